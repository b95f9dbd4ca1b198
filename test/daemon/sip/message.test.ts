import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { cseqOf, listValues, parseAddress, parseVia, tagOf, topVia } from '../../../daemon/sip/fields.ts';
import { header, headerValue, parse, serialize } from '../../../daemon/sip/message.ts';
import { acknowledgesOverload, OVERLOADED, refusal, responseTo } from '../../../daemon/sip/responses.ts';
import { formatUri, parseUri, transportOf } from '../../../daemon/sip/uri.ts';
import { BINARY_BODY, INVITE } from '../../support/invite.ts';
import { mutated } from '../../support/mutations.ts';
import { sample } from '../../support/samples.ts';

describe('the valid messages of RFC 4475', () => {
  const read = (context, name: string) => parse(readFileSync(sample(context, `rfc4475/${name}.dat`)))!;

  test('all 13 parse, and come back byte for byte', (context) => {
    const dir = sample(context, 'rfc4475');
    const files = readdirSync(dir);
    expect(files).toHaveLength(13);
    for (const file of files) {
      const bytes = readFileSync(`${dir}/${file}`);
      const message = parse(bytes)!;
      expect(listValues(message, 'via').map(parseVia), file).not.toContain(undefined);
      expect([topVia(message), cseqOf(message), headerValue(message, 'call-id')], file).not.toContain(undefined);
      if (message.kind === 'request') expect(parseUri(message.uri), file).toBeDefined();
      const whole = file === 'dblreq.dat' ? bytes.subarray(0, bytes.indexOf('\r\n\r\n') + 4) : bytes;
      expect(serialize(message).toString('latin1'), file).toBe(whole.toString('latin1'));
    }
  });

  test('wsinv has three Vias behind its white space', (context) => {
    const message = read(context, 'wsinv');
    expect(listValues(message, 'via').map((via) => parseVia(via)!.branch)).toEqual([
      '390skdjuw',
      'z9hG4bK9ikj8',
      'z9hG4bK30239',
    ]);
    expect([tagOf(message, 'from'), tagOf(message, 'to'), cseqOf(message)]).toEqual([
      '98asjd8',
      '1918181833n',
      { number: 9, method: 'INVITE' },
    ]);
  });

  test('longreq has 34 Vias, and mpart01 a binary body', (context) => {
    expect(listValues(read(context, 'longreq'), 'via')).toHaveLength(34);
    const multipart = read(context, 'mpart01');
    expect(multipart.body).toHaveLength(Number(headerValue(multipart, 'content-length')));
    expect(multipart.body.includes(0)).toBe(true);
  });
});

test('any message comes back byte for byte', () => {
  const bytes = (excluded: string) =>
    fc.string({
      unit: fc
        .nat(255)
        .map((code) => String.fromCharCode(code))
        .filter((char) => !excluded.includes(char)),
    });
  const lineEnd = fc.constantFrom('\r\n', '\n');
  const line = fc.tuple(
    fc.stringMatching(/^X-[A-Za-z]{1,9} ?$/),
    bytes('\r\n'),
    fc.constantFrom('', '\r\n\tmore'),
    lineEnd,
  );
  fc.assert(
    fc.property(fc.array(line), lineEnd, fc.uint8Array(), (lines, end, body) => {
      const head = lines.map(([name, value, fold, lineEnd]) => `${name}:${value}${fold}${lineEnd}`).join('');
      const wire = Buffer.concat([
        Buffer.from(`SIP/2.0 200 OK${end}${head}l: ${body.length}${end}${end}`, 'latin1'),
        body,
      ]);
      const message = parse(wire)!;
      expect(message.headers.map(({ name }) => name)).toEqual([
        ...lines.map(([name]) => name.trim().toLowerCase()),
        'content-length',
      ]);
      expect(serialize(message).equals(wire)).toBe(true);
      expect(message.body.equals(body)).toBe(true);
    }),
    { seed: 3261, numRuns: 2000 },
  );
});

test('a mutated message is refused or read, and no byte of it is changed', () => {
  let read = 0;
  fc.assert(
    fc.property(mutated(INVITE), (wire) => {
      const message = parse(wire);
      if (!message) return;
      read++;
      for (const { value } of message.headers) [parseVia, parseAddress, parseUri].forEach((reader) => reader(value));
      expect(wire.includes(serialize(message))).toBe(true);
    }),
    { seed: 4475, numRuns: 10_000 },
  );
  expect(read).toBeGreaterThan(5000);
});

test('a binary body and a name in UTF-8 are kept', () => {
  const message = parse(INVITE)!;
  expect(message.body.equals(BINARY_BODY)).toBe(true);
  expect(
    Buffer.from(
      headerValue(parse(Buffer.from('SIP/2.0 200 OK\r\ns: voilà\r\n\r\n'))!, 'subject')!,
      'latin1',
    ).toString(),
  ).toBe('voilà');
  expect(listValues(message, 'geolocation')).toHaveLength(3);
});

test('a value cannot add a header', () => {
  expect(header('Subject', 'a\r\nRoute: <sip:x>').raw).toBe('Subject: a Route: <sip:x>\r\n');
});

test.for([
  ['sip:psap.test', 'udp'],
  ['sip:+49;rn=1@[2001:db8::1]:5070;transport=tcp;lr', 'tcp'],
  ['sips:192.0.2.1:5061', 'tls'],
  ['sip:psap.test;transport=sctp', undefined],
])('%s is read and written back', ([text, transport]) => {
  expect([formatUri(parseUri(text!)!), transportOf(parseUri(text!)!)]).toEqual([text, transport]);
});

test.for(['sip:', 'sip:h:0', 'sip:h:65536', 'sip:[1]', 'http://h', 'sip:a b'])('%s is no SIP URI', (text) => {
  expect(parseUri(text)).toBeUndefined();
});

test('a tag is the parameter of its address, however that is written', () => {
  const pieces = fc.constantFrom(
    '<sip:a@b>',
    '<',
    '>',
    '"',
    '"A;tag=x" ',
    '\\',
    ';tag=1',
    ';TAG=2',
    ';tag=',
    ';x',
    ' ',
  );
  fc.assert(
    fc.property(fc.array(pieces, { maxLength: 5 }), (chosen) => {
      const message = parse(Buffer.from(`BYE sip:a SIP/2.0\r\nTo: ${chosen.join('')}\r\n\r\n`));
      const expected = parseAddress(headerValue(message, 'to')).params.get('tag') || undefined;
      expect(tagOf(message, 'to')).toBe(expected);
    }),
    { numRuns: 3000 },
  );
});

test('only the ACK of a refusal for overload is not worth parsing', () => {
  const invite = parse(Buffer.from('INVITE tel:112 SIP/2.0\r\nTo: <tel:112>\r\n\r\n'));
  const skips = (method, answer) =>
    acknowledgesOverload(
      Buffer.from(`${method} tel:112 SIP/2.0\r\nTo: ${headerValue(responseTo(invite, answer), 'to')}`),
    );
  expect(skips('ACK', OVERLOADED)).toBe(true);
  expect([skips('INVITE', OVERLOADED), skips('ACK', refusal(503, 'shutting down'))]).toEqual([false, false]);
});
