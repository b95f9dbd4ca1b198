import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { authority } from '../../support/certificates.ts';
import { scratchDir } from '../../support/processes.ts';

const GOOD = `profile: de
stateDir: /var/lib/notrufd
connections:
  - id: koeln-112
    name: Köln
    number: 221CC12
    type: 1
    uri: sip:198.51.100.10:5060
    substitute: bonn-112
  - id: bonn-112
    number: 228CC12
    type: 2
    uri: sip:198.51.100.20:5060
`;

function load(contents: string | Buffer) {
  const file = join(scratchDir(), 'n.yaml');
  writeFileSync(file, contents);
  const short = (text: string) => text.replaceAll(`${file}:`, '').replaceAll(join(file, '..'), '.');
  try {
    const { config, warnings } = loadConfig(file);
    return { config, said: short(warnings.join('\n')) };
  } catch (error) {
    return { said: short(error.message) };
  }
}

test('a name in another code page is warned of, and keeps no daemon from starting', () => {
  const { config, said } = load(iconv.encode(GOOD.replace('Köln', 'Москва'), 'windows-1251'));
  expect([config.connections.length, said]).toEqual([2, expect.stringMatching(/^5: warning: .* save it as UTF-8$/)]);
});

test('a source of the other IP version is warned of', () => {
  expect(load(`${GOOD}    source: "::1"\n`).said).toBe(
    '13: warning: 198.51.100.20 cannot be reached from ::1; give an IPv4 source',
  );
});

test.for([
  ['sip:0.0.0.0', 'sip:127.0.0.1', true],
  ['sip:[::]', 'sip:[::1]', true],
  ['sip:127.0.0.1', 'sip:psap.example;maddr=127.0.0.1', true],
  ['sip:0.0.0.0', 'sip:127.0.0.1:5070', false],
  ['sip:0.0.0.0', 'sip:198.51.100.10', false],
] as const)('with a listener on %s, a connection at %s is ourselves: %s', ([own, far, refused]) => {
  const listener = `sip: { listen: [{ uri: "${own}", role: redirect }] }\n`;
  const { said } = load(listener + GOOD.replace('sip:198.51.100.10:5060', `"${far}"`));
  expect(said.includes('where we listen')).toBe(refused);
});

test.for([
  [
    'substitute: bonn',
    'substitue: bonn',
    '9: error: unknown key "substitue" in connections[0]; did you mean "substitute"?',
  ],
  ['stateDir', 'statedir', '2: error: unknown key "statedir"; did you mean "stateDir"?'],
  [
    'substitute: bonn-112',
    'substitute: bon-112',
    '9: error: unknown substitute "bon-112": no connection has that id; did you mean "bonn-112"?',
  ],
  [
    'substitute: bonn-112',
    'substitute: koeln-112',
    '9: error: koeln-112 is its own substitute; name another connection, or none',
  ],
  [
    '228CC12',
    '221cc12',
    '11: error: duplicate number 221cc12: it is already that of koeln-112 on line 6; correct one of them',
  ],
  [
    '228CC12',
    '2211CC2',
    '11: error: 2211CC2 collides with 221CC12 of koeln-112 on line 6: both are called as 198222112; correct one of them',
  ],
  ['228CC12', '112', '11: error: number is "112", but must be an emergency code'],
  [
    'id: bonn-112',
    'id: KOELN-112',
    '10: error: duplicate id "KOELN-112", already used on line 4; give each connection its own',
  ],
  [
    'connections:',
    'sip: { listen: [{ uri: "sip:198.51.100.20", role: redirect }] }\nconnections:',
    '11: error: bonn-112 is at UDP 198.51.100.20:5060, where we listen',
  ],
  ['type: 2', 'type: 4', '12: error: connections[1].type is "4", but must be 1, 2 or 3 (TR Notruf 6.1)'],
  ['    type: 2\n', '', '10: error: connections[1].type is missing; it must be 1, 2 or 3'],
  ['    uri: sip:198.51.100.20:5060\n', '', '10: error: bonn-112 has no address; give it a uri, or paths'],
  ['100.20:', '100.256:', '13: error: connections[1].uri is "sip:198.51.100.256:5060", but must be a SIP URI'],
  [
    'sip:198.51.100.20',
    'sips:198.51.100.20',
    '13: error: TLS is mutual (TR Notruf N6.18) and needs a certificate, its key and an authority; set cert, key, ca under sip.tls',
  ],
  [
    'connections:',
    'sip:\n  tls:\n    cert: gone.pem\nconnections:',
    '5: error: sip.tls.cert names a file that is not to be had (cannot read ./gone.pem: there is no such file); correct the path or put the file there',
  ],
  [
    'connections:',
    'timings: { probeInterval: 30 }\nconnections:',
    '3: error: timings.probeInterval is "30", but must be a duration with its unit',
  ],
  [
    'connections:',
    'sip: { trusted: [192.0.2.0/33] }\nconnections:',
    '3: error: sip.trusted[0] is "192.0.2.0/33", but must be an IP address or a network',
  ],
  ['connections:', 'profile: pt\nconnections:', '3: error: this key is given twice; remove one'],
  ['    type: 1', '\ttype: 1', '7: error: a tab is used to indent; use spaces'],
  [GOOD, '', '1: error: profile is missing; it must be one of: de, pt, ie, us'],
  [
    'connections:',
    'timings: { probeInterval: 400ms }\nconnections:',
    '3: warning: probeInterval is 400ms, which departs from TR Notruf N6.1.1.1; set it to 30s to conform',
  ],
  [
    'type: 2',
    'type: 2\n    timings: { missesToFail: 5 }',
    '13: warning: missesToFail is 5, which departs from TR Notruf N6.1.1.1; set it to 3 to conform',
  ],
])('%j as %j is named with its line, its cause and its fix', ([right, wrong, message]) => {
  expect(load(GOOD.replace(right!, wrong!)).said).toContain(message);
});

test('a key that belongs to another certificate is refused', () => {
  const ca = authority();
  const tls = { ...ca.issue('DNS:a').files, key: ca.issue('DNS:b').files.key };
  expect(load(`${GOOD}sip:\n  tls: ${JSON.stringify(tls)}\n`).said).toContain(
    '15: error: the TLS key does not belong to the certificate',
  );
});

const crlf = GOOD.replaceAll('\n', '\r\n');

test.for([
  ['a byte-order mark and CRLF', Buffer.from(`\uFEFF${crlf}`)],
  ['UTF-16', iconv.encode(crlf, 'utf-16le', { addBOM: true })],
  ['UTF-16 without a mark', iconv.encode(crlf, 'utf-16le')],
  ['big-endian UTF-16', iconv.encode(crlf, 'utf-16be', { addBOM: true })],
  ['Windows-1252', iconv.encode(crlf, 'windows-1252')],
  ['no-break spaces', GOOD.replaceAll('  ', '\u00a0\u00a0').replaceAll(': ', ':\u00a0')],
] as const)('a file saved with %s reads as a clean one', ([, contents]) => {
  expect(load(contents)).toEqual(load(GOOD));
  expect(load(contents).config!.connections[0]!.name).toBe('Köln');
});

test('a number keeps its digits as they were written', () => {
  const { config } = load('profile: pt\nconnections: [{ id: 7, number: 0112, type: 1, uri: "sip:a.test" }]');
  expect(config!.connections[0]).toMatchObject({ id: '7', number: '0112' });
});

test('timings are laid over each other: profile, file, connection', () => {
  const { config } = load(
    `${GOOD}    timings: { probeTimeout: 1.5s }\ntimings: { probeTimeout: 5s, stableFor: 1m30s }\n`,
  );
  expect(
    config!.connections.map(({ timings }) => [timings.probeInterval, timings.probeTimeout, timings.stableFor]),
  ).toEqual([
    [30_000, 5000, 90_000],
    [30_000, 1500, 90_000],
  ]);
});
