// A session with one member of etcd. After an error its owner closes it and opens another, and takes nothing for
// granted. So only the library's channels are used: its retries, watches and leases would hide such a break.
import type { IAuthenticateResponse, IKeyValue, ILeaseGrantResponse, ILeaseKeepAliveResponse } from 'etcd3';
import type { IRangeResponse, ITxnResponse } from 'etcd3';
import { ConnectionPool } from 'etcd3/lib/connection-pool.js';
import { isIP } from 'node:net';
import type { Duplex } from 'node:stream';
import tls, { type ConnectionOptions } from 'node:tls';
import { messageOf } from '../../rules/failure.ts';
import type { ClusterConfig } from '../config/cluster.ts';
import { LONG_TIMEOUT_MS, type Change, type Entry, type Guard, type Listing } from './entries.ts';

type Service = 'KV' | 'Lease' | 'Auth';
type Method = (...args: unknown[]) => unknown;

const TIMEOUT_MS = 2000;
const STALE_TOKEN = /invalid auth token|revision of auth store is old|revision in header is old/;

const CHANNEL = {
  'grpc.enable_http_proxy': 0,
  'grpc.use_local_subchannel_pool': 1,
  'grpc.max_receive_message_length': -1,
};

// gRPC gives an address as the server's name, which RFC 6066 section 3 forbids and Node 25 refuses, and it has no
// option to leave the name out. The certificate is then checked against `host`. Only etcd's thread loads this.
const connect = tls.connect as Method;
tls.connect = ((options: ConnectionOptions, ...rest: unknown[]) =>
  connect(
    isIP(options.servername ?? '') ? { ...options, servername: undefined } : options,
    ...rest,
  )) as typeof tls.connect;

export class Etcd {
  readonly #config: ClusterConfig;
  readonly #pool: ConnectionPool;
  #token: string | undefined;

  constructor(config: ClusterConfig, endpoint: string) {
    const { ca, key, cert } = config.tls ?? {};
    // Without an authority, the library takes those that Node trusts.
    const [rootCertificate, privateKey, certChain] = [ca, key, cert].map((pem) => (pem ? Buffer.from(pem) : undefined));
    const credentials = config.tls && { rootCertificate: rootCertificate as Buffer, privateKey, certChain };
    this.#config = config;
    this.#pool = new ConnectionPool({ hosts: endpoint, credentials, grpcOptions: CHANNEL });
  }

  /** A member that is dead is found out before the long wait for a token. */
  async signIn(): Promise<void> {
    if (this.#config.user === undefined) return;
    await this.#once('Lease', 'leaseTimeToLive', { ID: 0 }, TIMEOUT_MS).catch((error: unknown) => {
      if (!/user name is empty|permission denied/.test(messageOf(error))) throw error;
    });
    await this.#authenticate();
  }

  /** In the order of the keys, as a majority of the members has them. */
  async list(prefix: string, { after = 0, limit = 0, keysOnly = false, timeout = TIMEOUT_MS } = {}): Promise<Listing> {
    const request = { ...this.#span(prefix), min_mod_revision: after && after + 1, limit, keys_only: keysOnly };
    const { header, kvs } = await this.#call<IRangeResponse>('KV', 'range', request, timeout);
    return { revision: Number(header.revision), entries: kvs.map((each) => this.#entry(each)) };
  }

  async get(key: string): Promise<Entry | undefined> {
    const [found] = (await this.#call<IRangeResponse>('KV', 'range', { key: this.#key(key) })).kvs;
    return found && this.#entry(found);
  }

  /** All changes or none. Resolves to their revision, or to undefined if a guard did not hold. */
  async change(
    guards: readonly Guard[],
    changes: readonly Change[],
    timeout = TIMEOUT_MS,
  ): Promise<number | undefined> {
    const compare = guards.map(([key, mod_revision]) => ({
      key: this.#key(key),
      target: 'Mod',
      result: 'Equal',
      mod_revision,
    }));
    const success = changes.map((change) =>
      'put' in change
        ? { request_put: { key: this.#key(change.put), value: Buffer.from(change.value), lease: change.lease } }
        : {
            request_delete_range: 'remove' in change ? { key: this.#key(change.remove) } : this.#span(change.removeAll),
          },
    );
    const { succeeded, header } = await this.#call<ITxnResponse>('KV', 'txn', { compare, success }, timeout);
    return succeeded ? Number(header.revision) : undefined;
  }

  async grant(seconds: number): Promise<string> {
    return (await this.#call<ILeaseGrantResponse>('Lease', 'leaseGrant', { TTL: seconds })).ID;
  }

  /** Resolves to false if the lease has run out. */
  async renew(lease: string): Promise<boolean> {
    return Number((await this.#call<ILeaseKeepAliveResponse>('Lease', 'leaseKeepAlive', { ID: lease })).TTL) > 0;
  }

  async revoke(lease: string): Promise<void> {
    await this.#call('Lease', 'leaseRevoke', { ID: lease });
  }

  close(): void {
    this.#pool.close();
  }

  #key(key: string): Buffer {
    return Buffer.from(this.#config.prefix + key);
  }

  /** `prefix` ends in a slash, and "0" is the character after that. */
  #span(prefix: string): { key: Buffer; range_end: Buffer } {
    return { key: this.#key(prefix), range_end: this.#key(`${prefix.slice(0, -1)}0`) };
  }

  #entry({ key, value, mod_revision, lease }: IKeyValue): Entry {
    return { key: key.toString().slice(this.#config.prefix.length), value, revision: Number(mod_revision), lease };
  }

  async #authenticate(): Promise<void> {
    const { user: name, password } = this.#config;
    this.#token = undefined;
    const request = { name, password };
    this.#token = (await this.#once<IAuthenticateResponse>('Auth', 'authenticate', request, LONG_TIMEOUT_MS)).token;
  }

  /** A token runs out, and a change of etcd's users ends it. The call was then not carried out, so it is repeated. */
  async #call<Reply>(service: Service, method: string, request: object, timeout = TIMEOUT_MS): Promise<Reply> {
    const token = this.#token;
    try {
      return await this.#once<Reply>(service, method, request, timeout);
    } catch (error) {
      if (token === undefined || !STALE_TOKEN.test(messageOf(error))) throw error;
      if (token === this.#token) await this.#authenticate();
      return this.#once<Reply>(service, method, request, timeout);
    }
  }

  async #once<Reply>(service: Service, method: string, request: object, timeout: number): Promise<Reply> {
    const outcome = await this.#pool.withConnection(service, ({ client, metadata }) => {
      if (this.#token !== undefined) metadata.set('token', this.#token);
      const invoke = (client as unknown as Record<string, Method>)[method]?.bind(client);
      const options = { deadline: Date.now() + timeout };
      return new Promise<{ error: Error | null; reply?: Reply }>((resolve) => {
        if (method !== 'leaseKeepAlive') {
          invoke?.(request, metadata, options, (error: Error | null, reply: Reply) => resolve({ error, reply }));
          return;
        }
        (invoke?.(metadata, options) as Duplex)
          .on('data', (reply: Reply) => resolve({ error: null, reply }))
          .on('error', (error) => resolve({ error }))
          .on('end', () => setImmediate(resolve, { error: new Error('it ended the call without an answer') }))
          .end(request);
      });
    });
    if (outcome.error) throw new Error(explained(outcome.error.message, timeout));
    return outcome.reply as Reply;
  }
}

const ADVICE: readonly (readonly [RegExp, string])[] = [
  [/user name is empty/, 'set cluster.user and cluster.password'],
  [/authentication failed/, 'check cluster.user and cluster.password'],
  [/authentication is not enabled/, 'enable it in etcd, or take out cluster.user'],
  [/permission denied/, "let the user's role read and write the keys under cluster.prefix"],
  [
    /space exceeded/,
    'compact and defragment etcd, then run `etcdctl alarm disarm`; give etcd --auto-compaction-retention',
  ],
  [/certificate|ssl|tls/i, "check cluster.tls, and the URL's scheme"],
  [/^Failed to connect/, "check the URL's scheme and port"],
];

function explained(message: string, timeout: number): string {
  if (message.includes('DEADLINE_EXCEEDED'))
    return `no answer in ${timeout / 1000} s; it is cut off, or has no majority`;
  const cause = message
    .replace(/^\d+ [A-Z_]+: (No connection established\. Last error: (Error: )?)?|\.? Resolution note:.*/gs, '')
    // The time of the attempt and OpenSSL's own places would make the same cause read differently each time.
    .replace(/ \(\d{4}-[\d-]+T[\d:.]+Z\)/g, '')
    .replace(/[\dA-F]+:error:[\dA-F]+:SSL routines:\w*:([^:]+):.*/s, '$1')
    .replace(/\s+/g, ' ')
    .trim();
  const advice = ADVICE.find(([pattern]) => pattern.test(cause))?.[1];
  return advice === undefined ? cause : `${cause}; ${advice}`;
}
