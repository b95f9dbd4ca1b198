import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { Site } from '../../support/site.ts';

const a = { id: 'koeln-112', number: '221CC12', type: 1, uri: 'sip:198.51.100.10' };
const b = { id: 'bonn-112', number: '228CC12', type: 1, uri: 'sip:198.51.100.20' };
const kamailio = { name: 'k', kind: 'kamailio', url: 'http://127.0.0.1:5071/RPC', sets: { 'koeln-112': 1 } };
const command = { name: 'c', kind: 'command', command: 'sh' };
const drachtio = { engine: 'drachtio', drachtio: { secret: 'hidden' } };
const listen = (more: object) => ({
  ...drachtio,
  sip: { listen: [{ uri: 'sip:192.0.2.1', role: 'redirect', ...more }] },
});
const load = (config: object) => loadConfig(new Site({ connections: [a, b], ...config }).file);

test.for([
  [{ switches: [{ ...command, kind: 'opensips' }] }, 'switches[0].kind must be one of: kamailio, command'],
  [{ switches: ['kamailio'] }, 'must be a group of keys with a name and a kind'],
  [{ switches: [command, command] }, 'two switches are named c'],
  [{ switches: [{ ...command, retrys: 1 }] }, 'did you mean "retries"?'],
  [{ switches: [{ ...command, command: undefined }] }, 'must be a program and its arguments'],
  [{ switches: [{ ...command, command: [] }] }, 'must be a program and its arguments'],
  [{ switches: [{ ...command, command: 'flip --now' }] }, 'no shell reads the command'],
  [{ switches: [{ ...command, connections: ['koln-112'] }] }, 'did you mean "koeln-112"?'],
  [{ switches: [kamailio, { ...kamailio, name: 'l' }] }, 'another switch has this url'],
  [{ switches: [{ ...kamailio, url: 'http://user:hidden@127.0.0.1/' }] }, 'without user or password'],
  [{ switches: [{ ...kamailio, sets: {} }] }, 'the number of its dispatcher set'],
  [{ switches: [{ ...kamailio, sets: { 'koeln-112': 'one' } }] }, 'must be a whole number'],
  [{ switches: [{ ...kamailio, sets: { bonn: 1 } }] }, 'unknown connection "bonn"'],
  [{ switches: [{ ...kamailio, sets: { 'koeln-112': 1, 'bonn-112': 1 } }] }, 'set 1 is already that of koeln-112'],
  [{ engine: 'drachtio' }, 'needs its server'],
  [{ engine: 'drachtio', drachtio: { secret: 'hidden|x' } }, 'without a |'],
  [listen({ role: 'proxy' }), 'drachtio cannot be the proxy: it does not repeat an INVITE'],
  [listen({ uri: 'sips:192.0.2.1' }), 'never checks the name'],
  [{ ...drachtio, connections: [{ ...a, uri: 'sips:psap.invalid' }] }, 'never checks the name'],
  [{ ...drachtio, connections: [{ ...a, source: '192.0.2.1' }] }, 'chooses the address'],
] as const)('mistake %# is refused with its cause', ([config, message]) => {
  expect(() => load(config)).toThrow(message);
  expect(() => load(config)).not.toThrow('hidden');
});

test.for([
  [{ switches: [{ ...command, command: './absent' }] }, 'missing or not executable'],
  [{ drachtio: drachtio.drachtio }, 'drachtio is not used'],
  [{ ...drachtio, drachtio: { host: '192.0.2.9', secret: 'x' } }, 'unencrypted'],
  [{ ...drachtio, sip: { limits: { connections: 5 } } }, 'sip.limits has no effect'],
  [listen({}), 'a zero byte in its body'],
  [listen({ advertise: 'sip.invalid' }), 'advertise has no effect'],
] as const)('doubt %# is a warning', ([config, message]) => {
  expect(load(config).warnings.join('\n')).toContain(message);
});

test('arguments stay as they were written', () => {
  const { config } = load({ switches: [{ ...command, command: ['sh', '', ' a ', 7, true] }] });
  expect(config.switches[0]).toMatchObject({ command: { program: 'sh', args: ['', ' a ', '7', 'true'] } });
});
