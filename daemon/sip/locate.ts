// From a URI to addresses (RFC 3263 4.2). The transport is the URI's own, so NAPTR is not asked.
import { Resolver } from 'node:dns/promises';
import { readFile } from 'node:fs/promises';
import { isIP } from 'node:net';
import type { Endpoint } from './flow.ts';
import { portOf, transportOf, type SipUri } from './uri.ts';

export interface Location {
  /** In order of preference; never empty. */
  readonly endpoints: readonly Endpoint[];
  /** For how many milliseconds they may be used. */
  readonly ttl: number;
}

const MAX_ENDPOINTS = 8;
/** Node does not tell an SRV record's time to live, so nothing is kept for longer than this. */
const LONGEST_TTL_MS = 60_000;
const SRV_PREFIX = { udp: '_sip._udp', tcp: '_sip._tcp', tls: '_sips._tcp' } as const;

const DNS_ERRORS: Readonly<Record<string, string>> = {
  ENOTFOUND: 'no such name',
  ENODATA: 'the name has no address',
  ETIMEOUT: 'the DNS server does not answer',
  ECONNREFUSED: 'the DNS server cannot be reached',
  ESERVFAIL: 'the DNS server failed',
};

function codeOf(error: unknown): string {
  return (error as NodeJS.ErrnoException).code ?? String(error);
}

function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOTFOUND' || codeOf(error) === 'ENODATA';
}

/** The endpoint of a URI that needs no look-up. */
export function literalEndpoint(uri: SipUri): Endpoint | undefined {
  const maddr = uri.params.get('maddr')?.replace(/^\[|\]$/g, '');
  const address = maddr !== undefined && isIP(maddr) !== 0 ? maddr : uri.host;
  return isIP(address) === 0 ? undefined : { address, port: portOf(uri) };
}

/** Asks DNS on the event loop. `dns.lookup` has four threads, which one dead server would hold for all names. */
export class Locator {
  readonly #resolver = new Resolver({ timeout: 1000, tries: 2 });
  #hosts: Promise<ReadonlyMap<string, string[]>> | undefined;

  /** Without `servers`, the system's are asked. */
  constructor(servers: readonly string[] = []) {
    if (servers.length > 0) this.#resolver.setServers(servers);
  }

  /** Rejects with the cause in words. */
  async locate(uri: SipUri): Promise<Location> {
    const literal = literalEndpoint(uri);
    if (literal) return { endpoints: [literal], ttl: Infinity };
    try {
      const listed = (await (this.#hosts ??= readHosts())).get(uri.host);
      if (listed) return { endpoints: listed.map((address) => ({ address, port: portOf(uri) })), ttl: LONGEST_TTL_MS };
      const services = uri.port === undefined ? await this.#services(uri) : [];
      const hosts = services.length > 0 ? services : [{ name: uri.host, port: portOf(uri) }];
      return await merge(hosts.flatMap(({ name, port }) => this.#addresses(name, port)));
    } catch (error) {
      const code = codeOf(error);
      throw new Error(`DNS look-up of ${uri.host} failed: ${DNS_ERRORS[code] ?? 'error'} (${code})`, { cause: error });
    }
  }

  close(): void {
    this.#resolver.cancel();
  }

  /** By priority and then weight, not by lot: one answering point's calls should not wander between its servers. */
  async #services(uri: SipUri): Promise<{ name: string; port: number }[]> {
    try {
      const records = await this.#resolver.resolveSrv(`${SRV_PREFIX[transportOf(uri) ?? 'udp']}.${uri.host}`);
      return records
        .filter(({ name, port }) => name !== '' && port > 0)
        .sort(
          (a, b) => a.priority - b.priority || b.weight - a.weight || a.name.localeCompare(b.name) || a.port - b.port,
        )
        .slice(0, MAX_ENDPOINTS);
    } catch (error) {
      if (isAbsence(error)) return [];
      throw error;
    }
  }

  #addresses(name: string, port: number): Promise<Location>[] {
    return [this.#resolver.resolve4(name, { ttl: true }), this.#resolver.resolve6(name, { ttl: true })].map(
      async (query) => {
        const records = await query;
        return {
          endpoints: records
            .map(({ address }) => ({ address, port }))
            .sort((a, b) => a.address.localeCompare(b.address)),
          ttl: Math.min(...records.map(({ ttl }) => ttl * 1000)),
        };
      },
    );
  }
}

/** What was found, in order. With nothing found, a failure says more than an absence. */
async function merge(queries: Promise<Location>[]): Promise<Location> {
  const results = await Promise.allSettled(queries);
  const found = results.flatMap((result) => (result.status === 'fulfilled' ? [result.value] : []));
  const endpoints = found.flatMap((each) => each.endpoints).slice(0, MAX_ENDPOINTS);
  if (endpoints.length > 0) return { endpoints, ttl: Math.min(LONGEST_TTL_MS, ...found.map(({ ttl }) => ttl)) };
  const errors = results.flatMap((result) => (result.status === 'rejected' ? [result.reason as Error] : []));
  throw errors.find((error) => !isAbsence(error)) ?? errors[0] ?? Object.assign(new Error(), { code: 'ENODATA' });
}

async function readHosts(): Promise<ReadonlyMap<string, string[]>> {
  const hosts = new Map<string, string[]>();
  for (const line of (await readFile('/etc/hosts', 'utf8').catch(() => '')).toLowerCase().split('\n')) {
    const [address = '', ...names] = line.replace(/#.*/, '').trim().split(/\s+/);
    if (isIP(address) !== 0) for (const name of names) hosts.set(name, [...(hosts.get(name) ?? []), address]);
  }
  // RFC 6761 6.3.
  if (!hosts.has('localhost')) hosts.set('localhost', ['127.0.0.1', '::1']);
  return hosts;
}
