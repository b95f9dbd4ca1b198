// Takes a call in and says where it goes. Every listener on every engine asks here, and it reads memory only.
import { PROFILES } from '../../rules/profiles/index.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import { addressedConnection, isEmergency, type Called } from '../../rules/routing/directory.ts';
import { route, type Route } from '../../rules/routing/route.ts';
import type { Config } from '../config/config.ts';
import type { Destination } from '../engine.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { listValues, parseAddress, type Via } from '../sip/fields.ts';
import type { Endpoint } from '../sip/flow.ts';
import { headerValue, type Request } from '../sip/message.ts';
import { refusal, type Answer } from '../sip/responses.ts';
import { defaultPort, parseUri } from '../sip/uri.ts';
import { calledBy } from './called.ts';
import { FarEnds } from './far-ends.ts';
import { historyUris } from './history-info.ts';
import { connectionHops, fallbackHop, type Hop } from './hops.ts';
import { subnetMatcher } from './sources.ts';

export interface Call {
  readonly request: Request;
  readonly called: Called;
  /** Null for an emergency call that is for none of our connections. */
  readonly addressed: string | null;
}

export interface Plan extends Route {
  readonly hops: readonly Hop[];
}

export const NO_TARGET = refusal(480, 'no answering point can take this call');

export class Desk {
  readonly #fleet: Fleet;
  readonly #farEnds: FarEnds;
  #config: Config;
  #trusts: (address: string) => boolean = () => false;

  /** The fleet must have been configured. */
  constructor(fleet: Fleet, config: Config) {
    this.#fleet = fleet;
    this.#farEnds = new FarEnds(fleet);
    this.#config = config;
    this.configure(config);
  }

  configure(config: Config): void {
    this.#config = config;
    this.#trusts = subnetMatcher(config.sip.trusted);
    this.#farEnds.rebuild();
  }

  get profile(): Profile {
    return PROFILES[this.#config.profile];
  }

  /** The configured way to a far end, for its certificate and source address. */
  destinationAt(endpoint: Endpoint): Destination | undefined {
    const paths = [...(this.#farEnds.at(endpoint) ?? [])].flatMap((connection) => connection.paths);
    const { address, port } = endpoint;
    return paths.find(
      (path) =>
        path.config.target.uri.host === address || (path.endpoint?.address === address && path.endpoint.port === port),
    )?.config.target;
  }

  knows(address: string): boolean {
    return this.#trusts(address) || this.#farEnds.has(address);
  }

  /** Why calls from this source are refused, if they are. */
  refuseSource(source: Endpoint, via: Via): Answer | undefined {
    if (!this.#trusts(source.address)) return refusal(403, `${source.address} is not in sip.trusted`);
    if (!this.#farEnds.has(source.address)) return undefined;
    // Over TCP the source port says nothing, but the Via's does.
    const ports = [source.port, via.host === source.address ? (via.port ?? defaultPort(via.transport)) : 0];
    const senders = ports.flatMap((port) => [...(this.#farEnds.at({ address: source.address, port }) ?? [])]);
    if (senders.length === 0 || senders.some(({ config }) => config.gateway)) return undefined;
    return refusal(403, 'no call may come out of an emergency connection (TR Notruf 6.3)');
  }

  /** The call in an INVITE, or the refusal of one that is no emergency call (TR Notruf N6.9). */
  take(request: Request): Call | Answer {
    const called = calledBy(request.uri);
    if (called) {
      const emergency = isEmergency(this.profile, called);
      const addressed = called.kind === 'urn' && emergency ? this.#addressOfUrn(request, called) : this.#lookUp(called);
      if (addressed !== null || emergency) return { request, called, addressed };
    }
    return refusal(404, 'not an emergency number');
  }

  /** `tried` names the targets that have already had this call from us. */
  plan(call: Call, tried?: ReadonlySet<string>): Plan {
    const found = this.#route(call, tried);
    const hops = found.targets.flatMap((target): Hop[] => {
      const connection = target.kind === 'connection' ? this.#fleet.connection(target.id) : undefined;
      if (connection) return connectionHops(call, target, connection, this.profile);
      const destination = target.kind === 'fallback' ? this.#config.fallbacks.get(target.id) : undefined;
      return destination ? [fallbackHop(call, target, destination, this.profile)] : [];
    });
    return { ...found, hops };
  }

  /**
   * A connection that History-Info shows the call to have left is not offered it again, which would loop it between
   * two carriers. Rather than refuse the call, one that it has left only once gets a second chance.
   */
  #route(call: Call, tried: ReadonlySet<string> | undefined): Route {
    const left = historyUris(call.request)
      .map((uri) => this.#named(uri))
      .filter((id): id is string => id !== null && id !== call.addressed);
    if (left.length === 0) return route(this.#fleet, call.addressed, tried);
    const avoiding = (ids: string[]): Route => route(this.#fleet, call.addressed, new Set([...(tried ?? []), ...ids]));
    const fresh = avoiding(left);
    if (fresh.targets.some(({ id }) => id !== 'announcement')) return fresh;
    const once = new Set<string>();
    return avoiding(left.filter((id) => once.has(id) || !once.add(id)));
  }

  #lookUp(called: Called | undefined): string | null {
    return called ? addressedConnection(this.profile, this.#config.directory, called) : null;
  }

  /** The connection that a URI in a header stands for. */
  #named(text: string): string | null {
    const byNumber = this.profile.matching === 'whole' ? this.#lookUp(calledBy(text)) : null;
    const uri = byNumber === null ? parseUri(text) : undefined;
    return byNumber ?? (uri && this.#farEnds.named(uri)?.id) ?? null;
  }

  /** A service URN names no place: the switch may have put that in a Route, or the number in To. */
  #addressOfUrn(request: Request, urn: Called): string | null {
    for (const entry of listValues(request, 'route')) {
      const { uri } = parseAddress(entry);
      const id = this.#named(uri) ?? this.#lookUp(calledBy(uri));
      if (id !== null) return id;
    }
    return this.#lookUp(urn) ?? this.#lookUp(calledBy(parseAddress(headerValue(request, 'to') ?? '').uri));
  }
}
