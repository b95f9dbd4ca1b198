// The replication thread reaches etcd through the thread that has gRPC loaded. A second copy would take 10 MB.
import { messageOf } from '../../rules/failure.ts';
import type { Entry, Listing } from './entries.ts';
import type { Etcd } from './etcd.ts';

export type EtcdKeys = Pick<Etcd, 'list' | 'get' | 'change'>;

export interface EtcdRequest {
  readonly kind: 'request';
  readonly method: keyof EtcdKeys;
  readonly args: unknown[];
}

export type EtcdReply = { readonly kind: 'reply' } & ({ readonly result: unknown } | { readonly error: string });

/** The replication thread's end. It makes one request at a time. */
export class RelayedEtcd implements EtcdKeys {
  readonly #send: (request: EtcdRequest) => void;
  #settle: ((reply: EtcdReply) => void) | undefined;

  constructor(send: (request: EtcdRequest) => void) {
    this.#send = send;
  }

  async list(...args: Parameters<Etcd['list']>): Promise<Listing> {
    const { revision, entries } = await this.#ask<Listing>('list', args);
    return { revision, entries: entries.map(withBuffer) };
  }

  async get(key: string): Promise<Entry | undefined> {
    const entry = await this.#ask<Entry | undefined>('get', [key]);
    return entry && withBuffer(entry);
  }

  change(...args: Parameters<Etcd['change']>): Promise<number | undefined> {
    return this.#ask('change', args);
  }

  take(reply: EtcdReply): void {
    this.#settle?.(reply);
  }

  #ask<Result>(method: keyof EtcdKeys, args: unknown[]): Promise<Result> {
    return new Promise((resolve, reject) => {
      this.#settle = (reply) => ('error' in reply ? reject(new Error(reply.error)) : resolve(reply.result as Result));
      this.#send({ kind: 'request', method, args });
    });
  }
}

/** A Buffer reaches another thread as a plain array of bytes. */
function withBuffer(entry: Entry): Entry {
  const { buffer, byteOffset, length } = entry.value;
  return { ...entry, value: Buffer.from(buffer, byteOffset, length) };
}

/** The other end. Its session is its own, so that no renewal of the lease waits behind a large batch. */
export class EtcdRelay {
  readonly #open: (endpoint: string) => Etcd;
  #session: { readonly endpoint: string; readonly etcd: Etcd } | undefined;

  constructor(open: (endpoint: string) => Etcd) {
    this.#open = open;
  }

  /** `endpoint` is the member that works, if one does. */
  async answer({ method, args }: EtcdRequest, endpoint: string | undefined): Promise<EtcdReply> {
    try {
      if (endpoint === undefined) throw new Error('etcd is out of reach');
      if (this.#session?.endpoint !== endpoint) this.hangUp();
      const fresh = !this.#session;
      const session = (this.#session ??= { endpoint, etcd: this.#open(endpoint) });
      if (fresh) await session.etcd.signIn();
      const etcd = session.etcd as Record<typeof method, (...args: unknown[]) => Promise<unknown>>;
      return { kind: 'reply', result: await etcd[method](...args) };
    } catch (error) {
      this.hangUp();
      return { kind: 'reply', error: messageOf(error) };
    }
  }

  hangUp(): void {
    this.#session?.etcd.close();
    this.#session = undefined;
  }
}
