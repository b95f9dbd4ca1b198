// One LoST or HELD server: requests to it, and the alarm when it fails. No text here holds a request, a reply or a path.
import http from 'node:http';
import https from 'node:https';
import type { LookupFunction } from 'node:net';
import { codeOf } from '../../../rules/failure.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import { lookupOf } from '../../alerts/receivers/addresses.ts';
import type { GivenTlsFiles } from '../../config/tls.ts';
import { VERSION } from '../../runtime/version.ts';

/** `body` has one character a byte. */
type Reply = { readonly status: number; readonly body: string } | { readonly problem: string };

const MAX_REPLY_BYTES = 64 * 1024;
const MAX_OPEN_REQUESTS = 256;
/** A request outlives its try by this much, so that a slow handshake still leaves a connection for the next call. */
const GRACE_MS = 2000;

export class Server {
  /** The alarm's subject, such as `lost ecrf.example.net`. */
  readonly subject: string;
  /** On the monotonic clock; undefined if its last try worked. */
  failedAt: number | undefined;
  /** Its alarm may be open. Until it has answered, that may be one from before a restart or a reload. */
  inDoubt = true;

  readonly #alarms: Pick<Alarms, 'set'>;
  readonly #name: string;
  readonly #contentType: string;
  readonly #timeout: number;
  readonly #lookup: LookupFunction;
  readonly #plain = new http.Agent({ keepAlive: true });
  readonly #secure: https.Agent;
  #open = 0;
  #closed = false;

  constructor(
    { alarms }: { alarms: Pick<Alarms, 'set'> },
    protocol: 'lost' | 'held',
    host: string,
    { timeout, tls }: { readonly timeout: number; readonly tls: GivenTlsFiles },
  ) {
    this.subject = `${protocol} ${host}`;
    this.#name = `the ${protocol === 'lost' ? 'LoST' : 'HELD'} server ${host}`;
    this.#alarms = alarms;
    this.#contentType = `application/${protocol}+xml`;
    this.#timeout = timeout;
    this.#lookup = lookupOf(new URL(`http://${host}`).hostname);
    this.#secure = new https.Agent({ keepAlive: true, ...tls });
  }

  /** Never rejects, and follows no redirect. `url` must be at this server. */
  post(url: URL, body: string): Promise<Reply> {
    if (this.#open >= MAX_OPEN_REQUESTS) return Promise.resolve({ problem: `${this.#open} requests to it are open` });
    const type = this.#contentType;
    const headers = { 'content-type': `${type};charset=utf-8`, accept: type, 'user-agent': `notrufd/${VERSION}` };
    const [protocol, agent] = url.protocol === 'https:' ? [https, this.#secure] : [http, this.#plain];
    return new Promise((resolve) => {
      const request = protocol.request(url, { method: 'POST', agent, headers, lookup: this.#lookup });
      const giveUp = (problem: string): void => {
        resolve({ problem });
        request.destroy();
      };
      let awaited = true;
      const timer = setTimeout(() => {
        awaited = false;
        giveUp('it did not answer');
      }, this.#timeout + GRACE_MS).unref();
      this.#open++;
      request.on('close', () => {
        this.#open--;
        clearTimeout(timer);
      });
      request.on('error', (error) => {
        // The server closed an idle connection just as we used it.
        if (awaited && !this.#closed && request.reusedSocket && codeOf(error) === 'ECONNRESET')
          resolve(this.post(url, body));
        else resolve({ problem: `it cannot be reached (${codeOf(error) ?? 'its name has no address'})` });
      });
      request.on('response', (response) => {
        awaited = false;
        let text = '';
        response.setEncoding('latin1').on('data', (chunk: string) => {
          if ((text += chunk).length > MAX_REPLY_BYTES) giveUp(`its reply is larger than ${MAX_REPLY_BYTES / 1024} kB`);
        });
        response.on('end', () => resolve({ status: response.statusCode ?? 0, body: text }));
        response.on('error', () => resolve({ problem: 'its reply was cut short' }));
      });
      request.end(body);
    });
  }

  worked(): void {
    this.failedAt = undefined;
    this.alarm(null);
  }

  alarm(problem: string | null): void {
    this.inDoubt = problem !== null;
    this.#alarms.set({ alarm: 'lookup-failing', subject: this.subject }, problem && `${this.#name} fails: ${problem}`);
  }

  close(): void {
    this.#closed = true;
    this.#plain.destroy();
    this.#secure.destroy();
  }
}

export function httpProblem(status: number): { readonly problem: string } {
  return {
    problem: `it answered HTTP ${status}${status >= 300 && status < 400 ? ', and no redirect is followed' : ''}`,
  };
}
