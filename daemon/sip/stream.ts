// One TCP or TLS connection, ours or the peer's.
import type { Socket } from 'node:net';
import type { Clock, Timer } from '../runtime/clock.ts';
import { describeSocketError, type Endpoint, type Flow, type Listener } from './flow.ts';
import { Framer, PING, PONG, type Frame } from './framing.ts';
import { SEND_BACKLOG, type Limits } from './limits.ts';
import { serialize, type Message } from './message.ts';
import { refusal, responseTo } from './responses.ts';

/** A connection of ours that is silent for this long gets a keep-alive, which holds firewalls open. */
export const KEEP_ALIVE_MS = 45_000;
/** One that has carried no message for this long is no longer needed. */
const UNUSED_MS = 30 * 60_000;
/** How long a refused peer is given to read why. */
const LINGER_MS = 1000;
/** After this many bytes at once, the other sockets get their turn. */
const FAIR_SHARE = 16 * 1024;

export interface StreamOptions {
  readonly transport: 'tcp' | 'tls';
  readonly local: Endpoint;
  /** Undefined when we opened the connection. */
  readonly listener: Listener | undefined;
  readonly reachable: boolean;
  readonly clock: Clock;
  readonly limits: Limits;
  /** Whether the peer may send this much more. */
  admits(flow: StreamFlow, messages: number, bytes: number): boolean;
  receive(message: Message, flow: StreamFlow): void;
  refused(why: string, remote: Endpoint): void;
}

export class StreamFlow implements Flow {
  readonly transport: 'tcp' | 'tls';
  readonly remote: Endpoint;
  readonly local: Endpoint;
  readonly listener: Listener | undefined;
  readonly reachable: boolean;
  open = true;
  proven = false;
  retired = false;

  readonly #socket: Socket;
  readonly #options: StreamOptions;
  readonly #framer: Framer;
  readonly #watchers = new Set<(cause: string) => void>();
  #slowTimer: Timer | undefined;
  #keepAliveTimer: Timer | undefined;
  #lastMessageAt: number;

  constructor(socket: Socket, options: StreamOptions) {
    this.transport = options.transport;
    this.remote = { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
    this.local = options.local;
    this.listener = options.listener;
    this.reachable = options.reachable;
    this.#socket = socket;
    this.#options = options;
    this.#framer = new Framer(options.limits.messageSize);
    this.#lastMessageAt = options.clock.now();
    socket.setNoDelay(true).setKeepAlive(true, KEEP_ALIVE_MS);
    socket.on('data', (chunk: Buffer) => this.#read(chunk));
    socket.on('error', (error) => this.close(describeSocketError(error)));
    socket.on('end', () => this.#end('closed by the far end'));
    socket.on('close', () => this.#end('closed by the far end'));
    if (!this.listener) this.#keepAlive();
  }

  send(bytes: Buffer, onError?: (cause: string) => void): void {
    if (!this.open) {
      if (onError) queueMicrotask(() => onError('the connection is closed'));
      return;
    }
    this.#lastMessageAt = this.#options.clock.now();
    this.#socket.write(bytes);
    if (this.#socket.writableLength > SEND_BACKLOG) queueMicrotask(() => this.refuse('it does not read what we send'));
  }

  watch(onClose: (cause: string) => void): () => void {
    this.#watchers.add(onClose);
    return () => {
      if (this.#watchers.delete(onClose) && this.retired) this.retire();
    };
  }

  retire(): void {
    this.retired = true;
    if (this.#watchers.size === 0) this.#finish('rebuilt after a miss');
  }

  toPort(): Flow {
    return this;
  }

  close(cause: string): void {
    this.#socket.destroy();
    this.#end(cause);
  }

  refuse(why: string): void {
    if (!this.open) return;
    this.#options.refused(why, this.remote);
    this.#finish(why);
  }

  /** Closing a socket with unread bytes would reset it, and the peer would lose what we sent last. */
  #finish(cause: string): void {
    if (!this.open) return;
    this.#socket.end();
    this.#options.clock.after(LINGER_MS, () => this.#socket.destroy());
    this.#end(cause);
  }

  #end(cause: string): void {
    if (!this.open) return;
    this.open = false;
    this.#slowTimer?.cancel();
    this.#keepAliveTimer?.cancel();
    for (const watcher of [...this.#watchers]) watcher(cause);
    this.#watchers.clear();
  }

  #read(chunk: Buffer): void {
    if (chunk.length > FAIR_SHARE) {
      this.#socket.pause();
      setImmediate(() => this.#socket.resume());
    }
    if (!this.#options.admits(this, 0, chunk.length)) this.close('too many requests');
    if (!this.open) return;
    for (const frame of this.#framer.push(chunk)) this.#handle(frame);
    if (!this.#framer.partial) return;
    const { clock, limits } = this.#options;
    this.#slowTimer ??= clock.after(limits.messageTime, () => {
      this.refuse(`a message took more than ${limits.messageTime / 1000} s to arrive`);
    });
  }

  #handle(frame: Frame): void {
    if (!this.#options.admits(this, 1, 0)) this.close('too many requests');
    if (!this.open) return;
    if (frame.kind === 'ping') {
      // On a connection of ours these are the peer's pongs.
      if (this.listener) this.send(PONG);
    } else if (frame.kind === 'message') {
      this.proven = true;
      this.#lastMessageAt = this.#options.clock.now();
      this.#slowTimer?.cancel();
      this.#slowTimer = undefined;
      this.#options.receive(frame.message, this);
    } else {
      const { head, status, why } = frame;
      if (head?.kind === 'request' && head.method !== 'ACK')
        this.send(serialize(responseTo(head, refusal(status, why))));
      this.refuse(why);
    }
  }

  #keepAlive(): void {
    const { clock } = this.#options;
    this.#keepAliveTimer = clock.after(KEEP_ALIVE_MS, () => {
      const silence = clock.now() - this.#lastMessageAt;
      if (silence >= UNUSED_MS && this.#watchers.size === 0) return this.close('unused');
      if (silence >= KEEP_ALIVE_MS) this.#socket.write(PING);
      this.#keepAlive();
    });
  }
}
