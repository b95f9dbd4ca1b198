// Cuts a byte stream into messages (RFC 3261 18.3) and keep-alives (RFC 5626 3.5.1).
import { contentLength, endOfHead, headerValue, parseHead, skipLineEnds, type Message } from './message.ts';

export type Frame =
  | { readonly kind: 'message'; readonly message: Message }
  | { readonly kind: 'ping' }
  /** The stream cannot be read any further. `head` is what is known of the message at fault. */
  | { readonly kind: 'broken'; readonly status: 400 | 513; readonly why: string; readonly head: Message | undefined };

export const PING = Buffer.from('\r\n\r\n');
export const PONG = Buffer.from('\r\n');

export class Framer {
  readonly #maxSize: number;
  #store: Buffer = Buffer.alloc(0);
  /** The bytes not yet framed, a view of `#store`. */
  #unread: Buffer = this.#store;
  #searched = 0;
  #head: { message: Message; size: number; total: number } | undefined;
  #lineEndBytes = 0;

  constructor(maxSize: number) {
    this.#maxSize = maxSize;
  }

  /** Whether a message has begun and not ended. */
  get partial(): boolean {
    return this.#unread.length > 0;
  }

  /** Nothing may be pushed after a `broken` frame. */
  push(chunk: Buffer): Frame[] {
    this.#append(chunk);
    const frames: Frame[] = [];
    for (let frame = this.#next(); frame; frame = this.#next()) {
      frames.push(frame);
      if (frame.kind === 'broken') break;
    }
    if (!this.partial) this.#store = this.#unread = Buffer.alloc(0);
    return frames;
  }

  /** Room doubles, so a message that comes a byte at a time is not copied once for each. */
  #append(chunk: Buffer): void {
    const held = this.#unread.length;
    if (held === 0) {
      this.#store = this.#unread = chunk;
      return;
    }
    let start = this.#unread.byteOffset - this.#store.byteOffset;
    if (start + held + chunk.length > this.#store.length) {
      this.#store = Buffer.allocUnsafe(2 * (held + chunk.length));
      this.#unread.copy(this.#store);
      start = 0;
    }
    chunk.copy(this.#store, start + held);
    this.#unread = this.#store.subarray(start, start + held + chunk.length);
  }

  #next(): Frame | undefined {
    const early = this.#head ? undefined : (this.#keepAlive() ?? this.#readHead());
    if (early || !this.#head || this.#unread.length < this.#head.total) return early;
    const { message, size, total } = this.#head;
    const body = Buffer.from(this.#unread.subarray(size, total));
    this.#unread = this.#unread.subarray(total);
    this.#head = undefined;
    return { kind: 'message', message: { ...message, body } };
  }

  /** Any number of pings in a row are one. */
  #keepAlive(): Frame | undefined {
    const skipped = skipLineEnds(this.#unread, 0);
    if (skipped > 0) this.#unread = this.#unread.subarray(skipped);
    this.#lineEndBytes += skipped;
    const ping = this.#lineEndBytes >= PING.length;
    if (ping || this.partial) this.#lineEndBytes = 0;
    return ping ? { kind: 'ping' } : undefined;
  }

  #readHead(): Frame | undefined {
    const size = endOfHead(this.#unread, this.#searched);
    if (size === -1) {
      this.#searched = Math.max(0, this.#unread.length - 2);
      if (this.#unread.length <= this.#maxSize) return undefined;
      return this.#tooLarge(parseHead(this.#unread.toString('latin1', 0, this.#unread.lastIndexOf('\n') + 1)));
    }
    this.#searched = 0;
    const message = parseHead(this.#unread.toString('latin1', 0, size));
    if (!message) return { kind: 'broken', status: 400, why: 'what it sent is not SIP', head: undefined };
    const length = headerValue(message, 'content-length') === undefined ? 0 : contentLength(message);
    if (length === undefined) return { kind: 'broken', status: 400, why: 'unreadable Content-Length', head: message };
    if (size + length > this.#maxSize) return this.#tooLarge(message);
    this.#head = { message, size, total: size + length };
    return undefined;
  }

  #tooLarge(head: Message | undefined): Frame {
    return { kind: 'broken', status: 513, why: `a message of more than ${this.#maxSize} bytes`, head };
  }
}
