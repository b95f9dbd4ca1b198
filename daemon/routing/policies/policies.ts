// The route policies in force, from files and from the store, and what they say of a call.
import type { Signalling } from '../../../rules/profiles/facts/signalling.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';
import type { Situation } from '../../../rules/routing/policies/conditions.ts';
import { evaluate, type Library, type Verdict } from '../../../rules/routing/policies/evaluate.ts';
import { shiftedHours } from '../../../rules/routing/policies/shifted-hours.ts';
import { describePolicy, inForce, type Policy, type Rule } from '../../../rules/routing/policies/policy.ts';
import type { Known } from '../../../rules/routing/policies/states.ts';
import { seasonalOffsets } from '../../../rules/routing/policies/time-period.ts';
import type { Chains } from '../../../rules/routing/substitutes.ts';
import { zoneOffsets } from '../../../rules/time.ts';
import type { RoutingState } from '../../../state/routing-state.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import type { Fleet } from '../../monitor/fleet.ts';
import type { RoutingEnv } from '../env.ts';
import { TransientAlarm } from '../../alerts/transient-alarm.ts';
import { Declarations } from './declarations.ts';
import { TargetNames } from '../../config/target-names.ts';
import { misfit, queuesOf, PolicyIndex } from '../../config/policy-index.ts';
import { StoredPolicies } from './stored.ts';

const NOTICE_QUIET_MS = 300_000;

export class Policies {
  readonly stored: StoredPolicies;
  readonly declarations: Declarations;

  readonly #env: RoutingEnv;
  readonly #fleet: Fleet;
  readonly #alarms: Pick<Alarms, 'set' | 'clearWhere'>;
  readonly #full: (connection: string) => boolean;
  readonly #notices: TransientAlarm;
  #index: PolicyIndex;
  #offsets: (at: number) => number = () => 0;
  #ownOffsets: readonly number[] | undefined;
  /** Why a policy is failing, by `describePolicy`. */
  #problems = new Map<string, string>();

  /** `configure` must follow. */
  constructor(
    env: RoutingEnv,
    { fleet, alarms }: { fleet: Fleet; alarms: Pick<Alarms, 'set' | 'clearWhere'> },
    restored: RoutingState,
    full: (connection: string) => boolean,
  ) {
    this.#env = env;
    this.#fleet = fleet;
    this.#alarms = alarms;
    this.#full = full;
    this.#notices = new TransientAlarm(env, { alarms }, 'policy-notice', NOTICE_QUIET_MS);
    this.#index = new PolicyIndex([], new TargetNames(env.config()));
    this.stored = new StoredPolicies(env, restored.policies, () => this.#arrange(this.names));
    this.declarations = new Declarations(env, { fleet }, restored.declarations);
  }

  get names(): TargetNames {
    return this.#index.names;
  }

  configure(): void {
    const config = this.#env.config();
    this.#offsets = zoneOffsets(config.timeZone);
    this.#arrange(new TargetNames(config));
    this.declarations.expire();
  }

  problemOf(policy: Parameters<typeof describePolicy>[0]): string | undefined {
    return this.#problems.get(describePolicy(policy));
  }

  known(id: string, table: Chains = this.#fleet): Known {
    const connection = table.connection(id);
    return {
      fault: connection?.fault ?? false,
      requested: connection?.requested ?? false,
      full: this.#full(id),
      declared: this.declarations.of(id)?.state,
    };
  }

  concern(addressed: string | null): boolean {
    return this.#index.concerns(addressed);
  }

  /** What the policies say of a call. Asking changes nothing: `applyEffects` does. */
  verdict(call: Signalling, addressed: string | null, usable: Library['usable'], table: Chains): Verdict {
    const index = this.#index;
    const at = this.#env.clock.utc();
    let queue: string | undefined;
    const incomingQueue = (): string => (queue ??= (call.entries('route')[0]?.uri ?? call.uri).toLowerCase());
    let keys: readonly string[] | undefined;
    const queues = (): readonly string[] => (keys ??= queuesOf(incomingQueue()));
    const situation: Situation = {
      call,
      addressed,
      at,
      zoneOffset: this.#offsets(at),
      ownOffsets: this.#ownOffsets,
      target: (name) => index.names.target(name),
      known: (id) => this.known(id, table),
      nextHopNames: () => index.names.of(addressed),
      incomingQueue,
      cameBy: (name) => queues().includes(index.keyOfQueue(name)),
    };
    const find: Library['find'] = (type, name, invoker) => {
      if (name !== undefined) return index.named(type, name, invoker?.owner ?? '');
      return type === 'OriginationRoutePolicy' ? index.forQueues(queues) : index.forNextHop(addressed);
    };
    return evaluate({ find, usable }, situation);
  }

  /** Logs, notifies and alarms for a real call. `done` holds the rules that have done so for it before. */
  applyEffects({ matches, failure }: Verdict, connection: string | null, done: Set<Rule>): void {
    if (failure) this.#fail(describePolicy(failure.policy), `${failure.problem}; calls take the ordinary route`);
    for (const { policy, rule, executed } of matches) {
      if (!executed || rule.remarks.length === 0 || done.has(rule)) continue;
      done.add(rule);
      const subject = describeRule(policy, rule);
      for (const { kind, text } of rule.remarks) {
        if (kind === 'log') this.#env.log.info({ connection: connection ?? undefined, rule: subject }, text);
        else this.#notices.happened({ subject }, `${subject}: ${text}`);
      }
    }
  }

  /** A policy's alarm stands until the policies or the configuration change. */
  #arrange(names: TargetNames): void {
    const config = this.#env.config();
    const now = this.#env.clock.utc();
    const trusted = new Set(config.policies.authorities.map(({ digest }) => digest));
    const problems = new Map<string, string>();
    const policies: Policy[] = config.policies.files.flatMap((file) => file.policies);
    for (const stored of this.stored.all()) {
      const { policy, authority } = stored;
      const refuse = (why: string): unknown => problems.set(describePolicy(stored), `it is not in force: ${why}`);
      if (typeof policy === 'string') refuse(policy);
      else if (trusted.has(authority)) policies.push(policy);
      else refuse('the authority that vouched for it is no longer in policies.authorities');
    }
    const index = (this.#index = new PolicyIndex(policies, names));
    for (const policy of policies) {
      const problem = inForce(policy, now) ? (misfit(policy, names) ?? index.lacks(policy)) : undefined;
      if (problem !== undefined) problems.set(describePolicy(policy), problem);
    }
    this.#problems = new Map();
    this.#alarms.clearWhere(
      ({ alarm, subject }) => alarm === 'policy-failing' && !problems.has(subject ?? ''),
      ['policy-failing'],
    );
    for (const [subject, problem] of problems) this.#fail(subject, problem);
    if (policies.length === 0) return;
    // The first look at a time zone or a name is slow, and no call should be the one to take it.
    this.#offsets(now);
    names.prepare();
    this.#ownOffsets = PROFILES[config.profile].hoursByDateStart ? seasonalOffsets(this.#offsets, now) : undefined;
    // `check` says this of the files, but does not see the store.
    for (const { policy } of this.stored.all()) {
      const shifted = this.#ownOffsets && typeof policy !== 'string' && shiftedHours(policy, this.#ownOffsets);
      if (shifted) this.#env.log.warn(`${describePolicy(policy)}: ${shifted}`);
    }
  }

  #fail(subject: string, problem: string): void {
    this.#problems.set(subject, problem);
    this.#alarms.set({ alarm: 'policy-failing', subject }, `${subject}: ${problem}`);
  }
}

export function describeRule(policy: Policy, { id }: Rule): string {
  return `rule ${id} in ${describePolicy(policy)}`;
}
