// Commands reach the daemon by a Unix socket in stateDir: one line of JSON each way.
import { closeSync, openSync } from 'node:fs';
import { join } from 'node:path';

const NAME = 'control.sock';
const LONGEST_SOCKET_PATH = 100;

export type ControlReply = { readonly result: unknown } | { readonly error: string };

export function socketFile(stateDir: string): string {
  return join(stateDir, NAME);
}

/** The kernel limits a socket's path, so one in a deep folder is reached through that folder's descriptor. */
export function socketAddress(stateDir: string): { path: string; release: () => void } {
  const path = socketFile(stateDir);
  if (Buffer.byteLength(path) <= LONGEST_SOCKET_PATH) return { path, release: () => undefined };
  const fd = openSync(stateDir, 'r');
  return { path: `/proc/self/fd/${fd}/${NAME}`, release: () => closeSync(fd) };
}
