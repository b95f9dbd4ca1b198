// POSTs to one URL over kept connections (RFC 9112). Kamailio takes a request for each destination, and node:http
// spends four times as long on one as Kamailio does: too long for thousands of them in a second.
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import { Failure } from '../../../rules/failure.ts';
import { formatDuration } from '../../../rules/time.ts';
import { describeSocketError } from '../../sip/flow.ts';

const MAX_REPLY_BYTES = 64 * 1024 * 1024;
const MAX_HEAD_BYTES = 16 * 1024;

export interface Reply {
  readonly status: number;
  /** A character for each byte. */
  readonly body: string;
}

/** No whole reply came. */
export class Unanswered extends Failure {}

export class Poster {
  readonly #url: URL;
  readonly #timeout: number;
  readonly #head: string;
  readonly #idle = new Set<Socket>();

  constructor(url: URL, timeout: number) {
    this.#url = url;
    this.#timeout = timeout;
    this.#head = `POST ${url.pathname}${url.search} HTTP/1.1\r\nHost: ${url.host}\r\nContent-Type: application/json\r\n`;
  }

  post(json: string): Promise<Reply> {
    const [socket = this.#connect()] = this.#idle;
    this.#idle.delete(socket);
    return new Promise((resolve, reject) => {
      const reader = new ReplyReader();
      const end = (outcome: Reply | string): void => {
        clearTimeout(limit);
        socket.off('data', onData).off('end', onEnd).off('error', onError);
        if (typeof outcome === 'string' || !reader.reusable) socket.destroy();
        else this.#idle.add(socket);
        if (typeof outcome === 'string') reject(new Unanswered(`cannot ask ${this.#url.origin}: ${outcome}`));
        else resolve(outcome);
      };
      const onData = (bytes: Buffer): void => {
        const outcome = reader.read(bytes.toString('latin1'));
        if (outcome !== undefined) end(outcome);
      };
      const onEnd = (): void => end(reader.end());
      const onError = (error: Error): void => end(describeSocketError(error));
      const limit = setTimeout(() => end(`no answer within ${formatDuration(this.#timeout)}`), this.#timeout);
      socket.on('data', onData).on('end', onEnd).on('error', onError);
      socket.write(`${this.#head}Content-Length: ${Buffer.byteLength(json)}\r\n\r\n${json}`);
    });
  }

  #connect(): Socket {
    const { protocol, hostname, port } = this.#url;
    const host = hostname.replace(/^\[|\]$/g, '');
    const socket =
      protocol === 'https:'
        ? connectTls({ host, port: Number(port || 443), ...(isIP(host) === 0 && { servername: host }) })
        : connect({ host, port: Number(port || 80) });
    // Whatever happens on an idle connection is its end.
    const drop = (): void => {
      if (this.#idle.delete(socket)) socket.destroy();
    };
    return socket.setNoDelay().on('data', drop).on('end', drop).on('error', drop);
  }
}

/** Its methods return the reply once it is whole, or what is wrong with it. */
class ReplyReader {
  /** The connection may carry another request. */
  reusable = false;

  #status = 0;
  /** Where the body ends. Undefined until the head is read. */
  #framing: number | 'chunked' | 'close' | undefined;
  #size = 0;
  #unread = '';
  #chunks = '';
  /** How much must be unread for the next chunk to be whole. */
  #needed = 0;

  read(text: string): Reply | string | undefined {
    if ((this.#size += text.length) > MAX_REPLY_BYTES) return 'the reply is larger than 64 MiB';
    this.#unread += text;
    if (this.#framing === undefined) {
      const end = this.#unread.indexOf('\r\n\r\n');
      if (end === -1 && this.#size <= MAX_HEAD_BYTES) return undefined;
      if (end === -1 || !this.#readHead(this.#unread.slice(0, end))) return 'the reply is not HTTP';
      this.#unread = this.#unread.slice(end + 4);
    }
    if (this.#framing === 'chunked') return this.#readChunks();
    if (typeof this.#framing !== 'number' || this.#unread.length < this.#framing) return undefined;
    this.reusable &&= this.#unread.length === this.#framing;
    return { status: this.#status, body: this.#unread.slice(0, this.#framing) };
  }

  end(): Reply | string {
    this.reusable = false;
    if (this.#framing === 'close') return { status: this.#status, body: this.#unread };
    return this.#size === 0 ? 'the connection was closed' : 'the reply broke off';
  }

  #readHead(head: string): boolean {
    const [, minor, status] = /^HTTP\/1\.([01]) (\d{3})/.exec(head) ?? [];
    const length = /^content-length:[ \t]*(\d+)/im.exec(head)?.[1];
    const chunked = /^transfer-encoding:.*chunked/im.test(head);
    this.#status = Number(status);
    this.#framing = chunked ? 'chunked' : length === undefined ? 'close' : Number(length);
    this.reusable = minor === '1' && !/^connection:.*close/im.test(head);
    return status !== undefined;
  }

  /** Kamailio sends none, but a proxy before it may. */
  #readChunks(): Reply | string | undefined {
    while (this.#unread.length >= this.#needed) {
      const start = this.#unread.indexOf('\r\n') + 2;
      if (start < 2) return this.#unread.length > MAX_HEAD_BYTES ? 'the reply is not HTTP' : undefined;
      const size = parseInt(this.#unread.slice(0, start), 16);
      if (!(size >= 0)) return 'the reply is not HTTP';
      this.#needed = start + size + 2;
      if (this.#unread.length < this.#needed) break;
      if (size === 0) {
        // Otherwise trailers follow, which nobody waits for.
        this.reusable &&= this.#unread.slice(start) === '\r\n';
        return { status: this.#status, body: this.#chunks };
      }
      this.#chunks += this.#unread.slice(start, start + size);
      this.#unread = this.#unread.slice(this.#needed);
      this.#needed = 0;
    }
    return undefined;
  }
}
