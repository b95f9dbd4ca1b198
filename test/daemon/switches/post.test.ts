import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Poster } from '../../../daemon/switches/kamailio/post.ts';
import { loopback } from '../../support/loopback.ts';

async function serve(server) {
  const host = loopback();
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.setNoDelay().on('error', () => undefined)));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, host), 'listening');
  return { sockets, poster: new Poster(new URL(`http://${host}:${server.address().port}/RPC?a=b`), 30_000) };
}

/** Answers each request with `text`, a byte at a time. */
const trickle = (text: string, { close = false } = {}) =>
  serve(
    createServer((socket) =>
      socket.on('data', async () => {
        for (const character of text) await setImmediate(socket.write(character));
        if (close) socket.end();
      }),
    ),
  );

const OK = 'HTTP/1.1 200 OK\r\n';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

test('a web server takes the request, and its long replies in chunks are read whole', async () => {
  const { poster, sockets } = await serve(
    createHttpServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      response.write(`${request.method} ${request.url} ${request.headers['content-type']} ${body.length} `);
      response.end('x'.repeat(1e6));
    }),
  );
  for (let count = 0; count < 3; count++) {
    expect(await poster.post('"ö"')).toEqual({
      status: 200,
      body: `POST /RPC?a=b application/json 4 ${'x'.repeat(1e6)}`,
    });
  }
  expect(sockets).toHaveLength(1);
});

test.for([
  ['a length', `${OK}content-length:5\r\n\r\nhello`, false, 1],
  ['chunks', `${CHUNKED}2;a=b\r\nhe\r\n3\r\nllo\r\n0\r\n\r\n`, false, 1],
  ['chunks and a trailer', `${CHUNKED}5\r\nhello\r\n0\r\nA: b\r\n\r\n`, false, 2],
  ['the end of the connection', `${OK}\r\nhello`, true, 2],
  ['a length, on a connection that is to close', `${OK}Connection: Close\r\nContent-Length: 5\r\n\r\nhello`, false, 2],
] as const)('a reply is delimited by %s', async ([, text, close, connections]) => {
  const { poster, sockets } = await trickle(text, { close });
  const hello = { status: 200, body: 'hello' };
  expect([await poster.post('1'), await poster.post('2')]).toEqual([hello, hello]);
  expect(sockets).toHaveLength(connections);
});

test.for([
  ['', 'the connection was closed'],
  [`${OK}Content-Length: 6\r\n\r\nhello`, 'the reply broke off'],
  [`${CHUNKED}5\r\nhello\r\n`, 'the reply broke off'],
  [`${CHUNKED}hello\r\n`, 'the reply is not HTTP'],
  ['SIP/2.0 400 Bad Request\r\n\r\n', 'the reply is not HTTP'],
])('bad reply %# is refused with its cause', async ([text, cause]) => {
  const { poster } = await trickle(text, { close: true });
  await expect(poster.post('1')).rejects.toThrow(cause);
});

test('a reply without end is cut off, and a connection that the server closed is not used again', async () => {
  let body = Buffer.alloc(2 ** 26 + 1);
  const { poster, sockets } = await serve(createHttpServer((_, response) => response.end(body)));
  await expect(poster.post('1')).rejects.toThrow('larger than 64 MiB');
  body = Buffer.from('a');
  await poster.post('2');
  await once(sockets[1].end(), 'close');
  expect((await poster.post('3')).body).toBe('a');
});
