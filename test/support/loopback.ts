import { once } from 'node:events';
import { createServer, type AddressInfo } from 'node:net';

let taken = 0;

/**
 * An address in 127.0.0.0/8 that no other test has, in this process or another, so that any port on it is free.
 * It holds the low bits of the process id, and ends in three digits, so that none is the beginning of another.
 */
export function loopback() {
  const block = (process.pid % 64_000) + 256;
  return `127.${block >> 8}.${block & 255}.${(taken++ % 155) + 100}`;
}

/** For ::1, of which there is only one. */
export async function freePort(host: string) {
  const server = createServer().listen(0, host);
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
