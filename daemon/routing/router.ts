// Takes a call in and says where it goes. Every listener on every engine asks here, and it reads memory only.
import { afterTdm, readFacts, type CallFacts } from '../../rules/profiles/facts/facts.ts';
import { hasPriority } from '../../rules/profiles/facts/priority.ts';
import type { Signalling } from '../../rules/profiles/facts/signalling.ts';
import { PROFILES } from '../../rules/profiles/index.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import { sourceRefusal } from '../../rules/routing/admission.ts';
import { recordable } from '../../rules/routing/directory.ts';
import { leftRepeatedly, needsSecondChance } from '../../rules/routing/loop.ts';
import { NO_VERDICT, type Verdict } from '../../rules/routing/policies/evaluate.ts';
import type { Rule } from '../../rules/routing/policies/policy.ts';
import { routeCall, takesCalls } from '../../rules/routing/route.ts';
import type { CallRoute, Fallback, RoutingTable, Target } from '../../rules/routing/route.ts';
import type { RoutingState } from '../../state/routing-state.ts';
import type { Config } from '../config/config.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Destination } from '../config/destination.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { Addressing } from './location/addressing.ts';
import { describeRule, Policies } from './policies/policies.ts';
import type { Via } from '../sip/fields.ts';
import type { Endpoint } from '../sip/flow.ts';
import type { Request } from '../sip/message.ts';
import { refusal, type Answer } from '../sip/responses.ts';
import { defaultPort } from '../sip/uri.ts';
import type { Call } from './call.ts';
import { Channels } from './channels.ts';
import type { RoutingEnv } from './env.ts';
import { FarEnds } from './far-ends.ts';
import { retarget, type Retargeting } from './history-info.ts';
import { chosenUri, connectionHops, fallbackHop, type Hop } from './hops.ts';
import { TransientAlarm } from '../alerts/transient-alarm.ts';
import { Naming } from './naming.ts';
import { PriorityQueue } from './queue.ts';
import { signallingOf } from './signalling.ts';
import { atOnce, type Steps } from '../runtime/slices.ts';
import { subnetMatcher } from '../runtime/subnets.ts';

export interface Plan extends CallRoute {
  readonly hops: readonly Hop[];
  /** What the route policies said. */
  readonly verdict: Verdict;
}

/** How far a call has come that the proxy carries. */
export interface Progress {
  /** The targets that have already had the call from us. */
  readonly tried?: ReadonlySet<string>;
  /** The connection of which the call has a channel. */
  readonly holding?: string | undefined;
  /** The queue has no room for the call. */
  readonly mustNotWait?: boolean;
  /** In place of the fleet, to ask what would be. */
  readonly table?: RoutingTable | undefined;
}

const NONE: ReadonlySet<string> = new Set();
const NO_SENDERS: readonly never[] = [];
const OVERRIDDEN_QUIET_MS = 60_000;

/** The answer to a call whose plan has no hop. */
export function noTarget({ verdict, full }: Plan): Answer {
  if (verdict.busy) return refusal(600, 'a route policy says busy');
  return refusal(480, full.length > 0 ? 'no channel is free' : 'no answering point can take this call');
}

/** The rule that sends the call to its first target, or makes it busy. */
export function decidingRule({ verdict, targets: [first] }: Plan): string | null {
  const match = verdict.matches.find(({ target, rule }) =>
    first ? target === first.id : rule.course?.kind === 'busy',
  );
  return match ? describeRule(match.policy, match.rule) : null;
}

export class Router {
  readonly channels: Channels;
  readonly queue: PriorityQueue;
  readonly policies: Policies;
  readonly addressing: Addressing;

  readonly #fleet: Fleet;
  readonly #farEnds: FarEnds;
  readonly #naming: Naming;
  readonly #overridden: TransientAlarm;
  /** The addresses that DNS gave for the fallbacks. */
  readonly #fallbackAddresses = new Map<Fallback, readonly Endpoint[]>();
  #config: Config;
  #trusts: (address: string) => boolean = () => false;

  /** The fleet must have been configured. */
  constructor(
    env: RoutingEnv,
    { fleet, alarms }: { fleet: Fleet; alarms: Pick<Alarms, 'set' | 'clearWhere'> },
    restored: RoutingState,
  ) {
    this.#fleet = fleet;
    this.#farEnds = new FarEnds(fleet);
    this.#naming = new Naming(() => this.#config, { fleet, farEnds: this.#farEnds });
    this.#overridden = new TransientAlarm(env, { alarms }, 'request-overridden', OVERRIDDEN_QUIET_MS, 'call');
    this.#config = env.config();
    this.channels = new Channels(env, { fleet, alarms }, restored.channels);
    const full = (id: string): boolean => this.channels.full(id);
    this.queue = new PriorityQueue(env, full);
    this.channels.onFree = (id) => this.queue.offer(id);
    this.addressing = new Addressing(env, { alarms, router: this });
    this.policies = new Policies(env, { fleet, alarms }, restored, full);
    this.configure(env.config());
  }

  /** The long part of `configure`, which changes nothing yet. Its result is for that method. */
  prepare(config: Config, fleet: Pick<Fleet, 'connection'>): Steps<() => void> {
    return this.#farEnds.prepare(config, fleet);
  }

  /** `config` must already be what `env.config()` returns. */
  configure(config: Config, useFarEnds = atOnce(this.prepare(config, this.#fleet))): void {
    this.#config = config;
    this.#trusts = subnetMatcher(config.sip.trusted);
    useFarEnds();
    for (const id of this.#fallbackAddresses.keys()) if (!config.fallbacks.has(id)) this.#fallbackAddresses.delete(id);
    this.policies.configure();
    this.queue.changed();
  }

  get profile(): Profile {
    return PROFILES[this.#config.profile];
  }

  /** The configured destination at an endpoint, for its certificate and source address. */
  destinationAt(endpoint: Endpoint): Destination | undefined {
    const { address, port } = endpoint;
    for (const { paths } of this.#farEnds.at(endpoint) ?? []) {
      for (const { config, endpoints } of paths) {
        if (
          config.target.uri.host === address ||
          endpoints.some((each) => each.address === address && each.port === port)
        )
          return config.target;
      }
    }
    return undefined;
  }

  knows(address: string): boolean {
    if (this.#trusts(address) || this.#farEnds.has(address)) return true;
    for (const found of this.#fallbackAddresses.values())
      if (found.some((each) => each.address === address)) return true;
    return false;
  }

  /** A fallback that is given by name is no stranger either, whose messages a flood would crowd out. */
  fallbackFound(id: Fallback, endpoints: readonly Endpoint[]): void {
    this.#fallbackAddresses.set(id, endpoints);
  }

  get farEnds(): Pick<FarEnds, 'at' | 'alsoFrom'> {
    return this.#farEnds;
  }

  /** Why calls from this source are refused, if they are. */
  refuseSource(source: Endpoint, via: Via): Answer | undefined {
    const senders = this.#farEnds.has(source.address) ? this.#sendersAt(source, via) : NO_SENDERS;
    const also = this.#farEnds.alsoFrom(source.address);
    const all = also.length === 0 ? senders : [...senders, ...also.map(({ config }) => config)];
    const why = sourceRefusal(this.#trusts(source.address), all);
    if (why === null) return undefined;
    if (why === 'untrusted') return refusal(403, `${source.address} is not in sip.trusted`);
    return refusal(403, 'no call may come out of an emergency connection (TR Notruf 6.3)');
  }

  /** Over TCP the source port says nothing, but the Via's does. */
  #sendersAt({ address, port }: Endpoint, via: Via): { readonly gateway: boolean }[] {
    const ports = [port, via.host === address ? (via.port ?? defaultPort(via.transport)) : 0];
    return ports.flatMap((port) => Array.from(this.#farEnds.at({ address, port }) ?? [], ({ config }) => config));
  }

  /** The call in an INVITE, or the refusal of one that is no emergency call (TR Notruf N6.9). */
  admit(request: Request): Call | Answer {
    const named = this.#naming.of(request);
    if (!named) return refusal(404, 'not an emergency number');
    return { request, called: named.called, addressed: named.addressed, signalling: undefined, hash: undefined };
  }

  /** Whether the call says which connection it is for. */
  namesConnection(call: Call): boolean {
    return this.#naming.isExplicit(call);
  }

  /** What was called, as far as a record may hold it. */
  recordable({ called, addressed }: Call): string {
    return recordable(this.profile, called) ?? this.#fleet.connection(addressed ?? '')?.config.number ?? '';
  }

  /** Only routing by location needs these facts; otherwise they are read after the answer. */
  facts(call: Call, delivered: string | null = null): CallFacts {
    const facts = readFacts(this.profile, this.#signalling(call));
    return delivered !== null && this.losesLocation(call, delivered) ? afterTdm(facts) : facts;
  }

  /** The History-Info for a redirect of the call. None if its own must stay as it came, since its location lies there. */
  retargeting(call: Call, reasons: readonly string[] = []): Retargeting | undefined {
    if (this.profile.locatesByHistory?.(this.#signalling(call))) return undefined;
    return retarget(call.request, reasons, chosenUri(call, this.#fleet.connection(call.addressed ?? ''), this.profile));
  }

  hasPriority(call: Call): boolean {
    return hasPriority(this.#signalling(call), this.#config.priority.namespaces);
  }

  /** Where the call would go now. Asking changes nothing. */
  plan(call: Call, progress: Progress = {}): Plan {
    const { tried = NONE } = progress;
    const left = this.#naming.left(call);
    if (left.length === 0) return this.#decide(call, tried, progress);
    const fresh = this.#decide(call, new Set([...tried, ...left]), progress);
    if (!needsSecondChance(fresh.targets)) return fresh;
    return this.#decide(call, new Set([...tried, ...leftRepeatedly(left)]), progress);
  }

  /** What follows from a real call's plan: alarms and log lines. `done` keeps a rule from acting twice on one call. */
  applyEffects(call: Call, { verdict, full, lastResort, targets }: Plan, done?: Set<Rule>): void {
    if (verdict !== NO_VERDICT) this.policies.applyEffects(verdict, call.addressed, done ?? new Set());
    for (const id of full) this.channels.turnedAway(id);
    if (lastResort === 'despite-request') this.#overrides(call, targets[0]?.id ?? '');
  }

  /** Where every call of the connection goes that way, the monitor has raised the alarm. */
  #overrides({ addressed: connection }: Call, id: string): void {
    if (connection === null || this.#fleet.connection(connection)?.redirect?.to === id) return;
    const text = `a call of ${connection} went to ${id} in spite of its request for a redirect: no other could take it`;
    this.#overridden.happened({ connection, subject: 'call' }, text);
  }

  #decide(call: Call, tried: ReadonlySet<string>, { holding, mustNotWait, table }: Progress): Plan {
    const fleet = table ?? this.#fleet;
    const { addressed } = call;
    const full = (id: string): boolean => id !== holding && this.channels.full(id);
    const usable = (id: string): boolean => !tried.has(id) && takesCalls(fleet, id) && !full(id);
    const verdict = this.policies.concern(addressed)
      ? this.policies.verdict(this.#signalling(call), addressed, usable, fleet)
      : NO_VERDICT;
    const {
      targets,
      reason,
      lastResort,
      full: passed,
      waits,
    } = routeCall(fleet, addressed, {
      tried,
      directed: verdict.matches.map(({ target }) => target).filter((target) => typeof target === 'string'),
      confined: verdict.busy,
      full,
      mayWait: () => !mustNotWait && this.hasPriority(call),
      losesLocation: (id) => this.losesLocation(call, id),
    });
    return { targets, reason, lastResort, full: passed, waits, verdict, hops: this.#hops(call, targets) };
  }

  #hops(call: Call, targets: readonly Target[]): Hop[] {
    const hops: Hop[] = [];
    for (const target of targets) {
      const connection = target.kind === 'connection' ? this.#fleet.connection(target.id) : undefined;
      const destination = target.kind === 'fallback' ? this.#config.fallbacks.get(target.id) : undefined;
      if (connection) hops.push(...connectionHops(call, target, connection, this.profile));
      else if (destination) hops.push(fallbackHop(call, target, destination, this.profile));
    }
    return hops;
  }

  losesLocation(call: Call, id: string): boolean {
    return this.#fleet.connection(id)?.config.isdn === true && this.profile.needsSip?.(this.#signalling(call)) === true;
  }

  #signalling(call: Call): Signalling {
    const { request, called, addressed } = call;
    return (call.signalling ??= signallingOf(request, called, this.#fleet.connection(addressed ?? '')?.config.number));
  }
}
