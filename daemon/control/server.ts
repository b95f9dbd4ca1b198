import { once } from 'node:events';
import { chmodSync, rmSync } from 'node:fs';
import { createServer, type Server, type Socket } from 'node:net';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { z } from 'zod';
import { codeOf, Failure, messageOf } from '../../rules/failure.ts';
import { diskHasFailed } from '../../state/storage/failed-disk.ts';
import { fileId } from '../../state/storage/file-id.ts';
import type { Log } from '../runtime/log.ts';
import { socketAddress, socketFile, type ControlReply } from './socket.ts';

const MAX_REQUEST_BYTES = 1024 * 1024;
const REQUEST_TIMEOUT_MS = 10_000;
const RETRY_MS = 1000;

const envelope = z.object({ command: z.string(), args: z.unknown() });

async function* lineOf(reply: ControlReply): AsyncGenerator<string | Uint8Array> {
  if ('result' in reply && reply.result instanceof Readable) {
    yield '{"result":';
    yield* reply.result;
    yield '}\n';
  } else yield `${JSON.stringify(reply)}\n`;
}

export class ControlServer {
  readonly #stateDir: string;
  readonly #log: Log;
  readonly #handlers = new Map<string, (args: unknown) => unknown>();
  #server: Server | undefined;
  #file: string | undefined;
  #release: (() => void) | undefined;
  #retry: NodeJS.Timeout | undefined;

  constructor(stateDir: string, log: Log) {
    this.#stateDir = stateDir;
    this.#log = log;
  }

  /** A Failure that `handler` throws is shown to the user as it is. A long result is returned as a stream of its JSON. */
  handle<Args>(command: string, schema: z.ZodType<Args>, handler: (args: Args) => unknown): void {
    this.#handlers.set(command, (args) => {
      const parsed = schema.safeParse(args);
      if (!parsed.success) throw new Failure(`bad arguments for ${command}: ${z.prettifyError(parsed.error)}`);
      return handler(parsed.data);
    });
  }

  /** The state must be locked: a socket that is already there is taken for a dead daemon's. */
  async listen(): Promise<void> {
    try {
      await this.#open();
    } catch (error) {
      const problem = `cannot open the control socket ${socketFile(this.#stateDir)}: ${messageOf(error)}`;
      if (!diskHasFailed(this.#stateDir)) throw new Failure(problem);
      this.#log.error(`${problem}; commands fail until the disk works`);
      this.#retryLater();
    }
  }

  /** Listens anew if the socket in stateDir is no longer ours. */
  async renew(): Promise<void> {
    if (this.#server?.listening && fileId(socketFile(this.#stateDir)) !== this.#file) await this.listen();
  }

  close(): void {
    clearTimeout(this.#retry);
    this.#server?.close();
    this.#release?.();
    this.#server = this.#release = undefined;
  }

  async #open(): Promise<void> {
    const file = socketFile(this.#stateDir);
    this.close();
    rmSync(file, { force: true });
    const { path, release } = socketAddress(this.#stateDir);
    this.#release = release;
    const server = (this.#server = createServer((socket) => this.#serve(socket)));
    await once(server.listen(path), 'listening');
    server.on('error', (error) => this.#log.error({ err: error }, 'the control socket failed'));
    chmodSync(file, 0o660);
    this.#file = fileId(file);
  }

  #retryLater(): void {
    this.#retry = setTimeout(() => void this.#open().catch(() => this.#retryLater()), RETRY_MS);
  }

  #serve(socket: Socket): void {
    let line = '';
    socket.setEncoding('utf8').setTimeout(REQUEST_TIMEOUT_MS, () => socket.destroy());
    socket.on('error', () => socket.destroy());
    const read = (chunk: string): void => {
      line += chunk;
      if (!chunk.includes('\n') && line.length <= MAX_REQUEST_BYTES) return;
      socket.off('data', read).setTimeout(0);
      this.#answer(line)
        .then((reply) => pipeline(lineOf(reply), socket))
        .catch((error: unknown) => {
          // With a code, it is only that the command has gone away.
          if (codeOf(error) === undefined) this.#log.error({ err: error }, 'an answer to a command failed');
        });
    };
    socket.on('data', read);
  }

  async #answer(line: string): Promise<ControlReply> {
    if (line.length > MAX_REQUEST_BYTES) return { error: `a command may have at most ${MAX_REQUEST_BYTES} bytes` };
    try {
      const { command, args } = envelope.parse(JSON.parse(line));
      const handler = this.#handlers.get(command);
      if (!handler) return { error: `the running daemon has no command "${command}"; restart it after an upgrade` };
      return { result: (await handler(args)) ?? null };
    } catch (error) {
      if (!(error instanceof Failure)) this.#log.error({ err: error }, 'a command failed');
      return { error: messageOf(error) };
    }
  }
}
