import { connect } from 'node:net';
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { INVITE } from '../support/invite.ts';
import { mutated } from '../support/mutations.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';

async function running(sip = {}) {
  const site = await new Site({ sip, connections: (await pair()).connections }).start();
  const to = { host: site.host, port: 5062 };
  const open = (localAddress = '127.0.0.1') => {
    const socket = connect({ ...to, localAddress }).on('error', () => undefined);
    onTestFinished(() => void socket.destroy());
    return socket;
  };
  return { site, to, open, caller: await sipPeer({ transport: 'tcp' }) };
}

test('a message over 256 kB gets a 513 and loses its connection; one just under is a call', async () => {
  const { to, caller } = await running();
  const socket = caller.connection(to);
  expect((await caller.call(to, KOELN, [], 'x'.repeat(263_000))).status).toBe(513);
  await until(() => socket.destroyed);
  expect((await caller.call(to, KOELN, [], 'x'.repeat(261_000))).status).toBe(302);
});

test('a slow sender is cut off, however steadily it drips', async () => {
  const { site, open } = await running({ limits: { messageTime: '300ms' } });
  const socket = open().resume();
  socket.write('INVITE sip:112@x SIP/2.0\r\nX: ');
  await until(() => socket.destroyed || !socket.write('x'));
  await until(() => site.daemon.output.stderr.includes('a message took more than 0.3 s'));
  expect(socket.bytesRead).toBe(0);
});

test('silent connections past the limit are closed, and keep no call out', async () => {
  const { to, open, caller } = await running({ limits: { connections: 10 } });
  const sockets = Array.from({ length: 40 }, () => open().resume());
  await until(() => sockets.filter(({ destroyed }) => destroyed).length === 30);
  expect((await caller.call(to, KOELN)).status).toBe(302);
});

test('strangers share 32 connections, apart from those of the switches', async () => {
  const caller = await sipPeer({ transport: 'tcp' });
  const { to, open } = await running({ trusted: [caller.host], limits: { connections: 1 } });
  const sockets = Array.from({ length: 40 }, () => open().resume());
  await until(() => sockets.filter(({ destroyed }) => destroyed).length >= 8);
  expect((await caller.call(to, KOELN)).status).toBe(302);
});

test('a header that must stand once is echoed once, however often it is sent', async () => {
  const { to, caller } = await running();
  const response = await caller.call(to, KOELN, Array(5000).fill('To: <sip:112@x>'));
  expect([response.status, response.all('To').length]).toEqual([302, 1]);
});

test('a keep-alive gets its pong', async () => {
  const socket = (await running()).open();
  socket.write('\r\n\r\n');
  expect(String(await until(() => socket.read()))).toBe('\r\n');
});

test('no datagram or stream stops the daemon', async () => {
  const { site, to, open, caller } = await running();
  const udp = await sipPeer();
  const head =
    'INVITE sip:112@x SIP/2.0\r\nVia: SIP/2.0/UDP 127.0.0.1:9;branch=z9hG4bK\r\nCall-ID: a\r\nCSeq: 1 INVITE\r\n';
  const worst = [' ', '"', '<', ';', ',', '%', '\\', '@', '\r\n ', '1.', 'a:b\r\n'].flatMap((piece) =>
    ['Via: SIP/2.0/UDP', 'To:', 'History-Info: <sip:a@b>;index=', 'Route: <sip:', 'Contact:'].map((name) =>
      Buffer.from(head.replace('\r\n', `\r\n${name} ${piece.repeat(60_000 / piece.length)}!\r\n`) + '\r\n'),
    ),
  );
  const repeats = ['t', 'f', 'i', 'v', 'l', 'Route'].map((name) =>
    Buffer.from(`${head}${name}: ${';a'.repeat(15_000)}\r\n${`${name}:\n`.repeat(4000)}\r\n`),
  );
  const inputs = [
    ...repeats,
    Buffer.alloc(0),
    Buffer.alloc(60_000),
    ...worst,
    ...fc.sample(mutated(INVITE), { seed: 2, numRuns: 300 }),
  ];
  for (const [index, bytes] of inputs.entries()) {
    udp.send(to, bytes);
    open().resume().end(bytes);
    if (index % 20 === 0) await udp.ask(to, udp.request('OPTIONS', 'sip:x'));
  }
  expect((await caller.call(to, KOELN)).status).toBe(302);
  expect(site.daemon.output.stderr).not.toContain('"err"');
});
