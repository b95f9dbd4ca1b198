import { once } from 'node:events';
import { createServer as createHttpServer } from 'node:http';
import { createServer, type Socket } from 'node:net';
import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { Poster } from '../../../daemon/switches/kamailio/post.ts';
import { loopback } from '../../support/loopback.ts';

async function serve(server, timeout = 30_000) {
  const host = loopback();
  const sockets: Socket[] = [];
  server.on('connection', (socket) => sockets.push(socket.setNoDelay().on('error', () => undefined)));
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  await once(server.listen(0, host), 'listening');
  return { sockets, poster: new Poster(new URL(`http://${host}:${server.address().port}/RPC?a=b`), timeout) };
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
const CLOSED = 'the connection was closed before the reply was whole';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

test('a web server takes the request, and its long replies in chunks are read whole', async () => {
  const { poster } = await serve(
    createHttpServer(async (request, response) => {
      const body = Buffer.concat(await request.toArray());
      response.write(`${request.method} ${request.url} ${request.headers['content-type']} ${body} `);
      response.end('x'.repeat(1e6));
    }),
  );
  const body = `POST /RPC?a=b application/json "ö" ${'x'.repeat(1e6)}`;
  expect(await poster.post('"ö"')).toEqual({ status: 200, body });
});

test.for([
  ['a length', `${OK}content-length:5\r\n\r\nhello`, false],
  ['chunks and a trailer', `${CHUNKED}5\r\nhello\r\n0\r\nA: b\r\n\r\n`, false],
  ['the end of the connection', `${OK}\r\nhello`, true],
] as const)('a reply is delimited by %s', async ([, text, close]) => {
  const { poster } = await trickle(text, { close });
  const hello = { status: 200, body: 'hello' };
  expect([await poster.post('1'), await poster.post('2')]).toEqual([hello, hello]);
});

test('a server that never answers is given up', async () => {
  const { poster } = await serve(createServer(), 50);
  await expect(poster.post('1')).rejects.toThrow(/cannot ask .*: no answer within 50 ?ms/);
});

test.for([
  ['', CLOSED],
  [`${OK}Content-Length: 6\r\n\r\nhello`, CLOSED],
  [`${CHUNKED}5\r\nhello\r\n`, CLOSED],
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
  await once(sockets.at(-1)!.end(), 'close');
  expect((await poster.post('3')).body).toBe('a');
});
