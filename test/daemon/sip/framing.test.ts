import fc from 'fast-check';
import { expect, test } from 'vitest';
import { Framer } from '../../../daemon/sip/framing.ts';
import { serialize } from '../../../daemon/sip/message.ts';
import { INVITE } from '../../support/invite.ts';
import { mutated } from '../../support/mutations.ts';

const OK = Buffer.from('SIP/2.0 200 OK\r\nl: 0\r\n\r\n');

function frames(stream: Buffer | string, sizes = [Infinity], limit = 4096) {
  const framer = new Framer(limit);
  const found: string[] = [];
  for (let at = 0, turn = 0; at < stream.length && !/^\d/.test(found.at(-1) ?? '');) {
    const chunk = Buffer.from(stream).subarray(at, (at += sizes[turn++ % sizes.length]!));
    for (const frame of framer.push(chunk)) {
      found.push(
        frame.kind === 'message'
          ? `>${serialize(frame.message).toString('latin1')}`
          : frame.kind === 'ping'
            ? 'ping'
            : String(frame.status),
      );
    }
  }
  return found;
}

const chunkSizes = fc.array(fc.integer({ min: 1, max: 900 }), { minLength: 1 });

test('messages and keep-alives come out the same, however the stream is cut', () => {
  const stream = Buffer.concat([INVITE, Buffer.from('\r\n\r\n'), OK, Buffer.from('\r\n'), INVITE]);
  const [invite, ok] = [INVITE, OK].map((bytes) => `>${bytes.toString('latin1')}`);
  fc.assert(
    fc.property(chunkSizes, (sizes) => void expect(frames(stream, sizes)).toEqual([invite, 'ping', ok, invite])),
    { seed: 5626, numRuns: 300, examples: [[[1]]] },
  );
});

test('so do those of a mutated stream', () => {
  const messages = (found: string[]) => found.filter((frame) => frame !== 'ping');
  fc.assert(
    fc.property(mutated(Buffer.concat([INVITE, OK, INVITE])), chunkSizes, (stream, sizes) => {
      expect(messages(frames(stream, sizes))).toEqual(messages(frames(stream)));
    }),
    { seed: 18, numRuns: 1000 },
  );
});

test.for([
  ['a body too large is refused from its head alone', 'INVITE sip:a SIP/2.0\r\nContent-Length: 5000\r\n\r\n', '513'],
  ['a head without end is refused at the limit', `INVITE sip:a SIP/2.0\r\nX: ${'a'.repeat(5000)}`, '513'],
  ['an unreadable length ends the stream', 'INVITE sip:a SIP/2.0\r\nContent-Length: -1\r\n\r\n', '400'],
  ['so does another protocol', 'GET / HTTP/1.1\r\n\r\n', '400'],
])('%s', ([, stream, status]) => expect(frames(stream!)).toEqual([status]));

test('a message of exactly the limit passes', () => {
  expect(frames(INVITE, [100], INVITE.length)).toHaveLength(1);
  expect(frames(INVITE, [100], INVITE.length - 1)).toEqual(['513']);
});
