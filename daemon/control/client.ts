import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { codeOf, Failure, messageOf } from '../../rules/failure.ts';
import { socketAddress, socketFile, type ControlReply } from './socket.ts';

const TIMEOUT_MS = 60_000;

export class NotRunning extends Failure {}

/** Has the daemon on `stateDir` carry out a command. */
export async function ask<Result>(stateDir: string, command: string, args: object = {}): Promise<Result> {
  let line: string;
  try {
    const { path, release } = socketAddress(stateDir);
    const socket = connect(path).once('close', release);
    socket.setTimeout(TIMEOUT_MS, () => socket.destroy(new Error(`no answer in ${TIMEOUT_MS / 1000} s`)));
    socket.write(`${JSON.stringify({ command, args })}\n`);
    line = await text(socket);
  } catch (error) {
    const code = codeOf(error);
    if (code === 'ENOENT' || code === 'ECONNREFUSED') {
      throw new NotRunning(`notrufd is not running on ${stateDir}; start it with \`notrufd run\``);
    }
    const why =
      code === 'EACCES' ? "permission denied; run this as the daemon's user or in its group" : messageOf(error);
    throw new Failure(`cannot reach the daemon at ${socketFile(stateDir)}: ${why}`);
  }
  if (!line.endsWith('\n')) throw new Failure('the daemon stopped before it answered; nothing is confirmed');
  const reply = JSON.parse(line) as ControlReply;
  if ('error' in reply) throw new Failure(reply.error);
  return reply.result as Result;
}
