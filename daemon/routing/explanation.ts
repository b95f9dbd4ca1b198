// What `explain` and the API say of a call's route. Users script against these members.
import { describeRule } from './policies/policies.ts';
import { describePolicy, type PolicyName } from '../../rules/routing/policies/policy.ts';
import type { Match } from '../../rules/routing/policies/evaluate.ts';
import type { CallReason, Route } from '../../rules/routing/route.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { formatUri } from '../sip/uri.ts';
import type { Call } from './call.ts';
import { decidingRule, noTarget, type Router, type Plan } from './router.ts';
import type { Supposition } from './supposition.ts';

export interface RuleJson {
  readonly policy: PolicyName;
  readonly id: string;
  readonly priority: number;
  readonly description: string | null;
  readonly action: 'route' | 'busy' | 'invoke' | null;
  readonly target: string | null;
  /** False for a rule that only acts if the call fails at the targets before it. */
  readonly executed: boolean;
}

export interface RouteJson {
  readonly addressed: string | null;
  readonly reason: CallReason | null;
  readonly lastResort: Route['lastResort'];
  /** The proxy would hold it in the queue. */
  readonly queued: boolean;
  /** The response to a call that can go nowhere. */
  readonly refusal: number | null;
  readonly rules: readonly RuleJson[];
  readonly targets: readonly { id: string; path: string | null; uri: string }[];
  /** The decision in words, a step each. */
  readonly why: readonly string[];
}

export const NOT_A_CALL: RouteJson = {
  ...{ addressed: null, reason: null, lastResort: null, queued: false, refusal: 404, rules: [], targets: [] },
  why: ['it is refused with 404: it calls no connection and no emergency number'],
};

function ruleJson({ policy: { type, owner, name }, rule, target, executed }: Match): RuleJson {
  const { id, priority, description = null, course } = rule;
  const action = course?.kind ?? null;
  return { policy: { type, owner, name }, id, priority, description, action, target: target ?? null, executed };
}

export function explainRoute(router: Router, fleet: Fleet, call: Call, supposition?: Supposition): RouteJson {
  const plan = router.plan(call, { table: supposition?.table });
  return {
    addressed: call.addressed,
    reason: plan.reason,
    lastResort: plan.lastResort,
    queued: plan.waits,
    refusal: plan.hops.length === 0 ? noTarget(plan).status : null,
    rules: plan.verdict.matches.map(ruleJson),
    targets: plan.hops.map(({ target: { id }, path, uri }) => ({
      id,
      path: path?.config.name ?? null,
      uri: formatUri(uri),
    })),
    why: [...steps(router, fleet, call, plan, supposition?.down)],
  };
}

function* steps(router: Router, fleet: Fleet, call: Call, plan: Plan, down?: ReadonlySet<string>): Generator<string> {
  const { addressed } = call;
  const { verdict, full, targets, lastResort } = plan;
  const first = targets[0]?.id;
  yield addressed === null ? 'it is an emergency call for none of the connections' : `it is for ${addressed}`;
  if (verdict.failure) {
    yield `${describePolicy(verdict.failure.policy)} fails, so the ordinary route holds: ${verdict.failure.problem}`;
  }
  const passed = new Set<string>();
  for (const { policy, rule, target, executed } of verdict.matches) {
    if (!executed || target === undefined || target === first) continue;
    passed.add(target);
    yield `${describeRule(policy, rule)} names ${target}, which is passed over`;
  }
  const rule = decidingRule(plan);
  if (rule !== null) yield `${rule} ${first === undefined ? 'says busy' : `sends it to ${first}`}`;
  const own = new Set<string>();
  for (let id = addressed ?? undefined; rule === null && id !== undefined && !own.has(id);) {
    own.add(id);
    id = id === first ? undefined : fleet.connection(id)?.substitute;
  }
  for (const id of new Set([...passed, ...own, ...full])) {
    const connection = fleet.connection(id);
    const work = connection?.windows.find(({ phase }) => phase === 'active')?.window;
    if (down?.has(id)) yield `${id} is taken to be down, as asked`;
    else if (connection?.standing.state === 'unavailable') yield `${id} is unavailable: ${connection.cause}`;
    else if (connection?.fault) yield `${id} is not yet stable after a fault`;
    else if (connection?.request)
      yield `${id} is redirected on request of ${connection.request.by}: ${connection.request.reason}`;
    else if (work) yield `${id} is in the maintenance window ${work.id}: ${work.reason}`;
    else if (full.includes(id)) yield `${id} has no channel free`;
    else if (id !== first && router.losesLocation(call, id))
      yield `${id} is reached over TDM, which would lose the location`;
    else if (id !== first) yield `History-Info shows that the call has been at ${id}`;
  }
  if (lastResort === 'cut-off') yield 'all connections are down at once, so it may be this monitor that is cut off';
  if (lastResort === 'despite-request') yield 'no substitute is usable, so the request is overridden';
  if (lastResort === 'probes-answered')
    yield `no better target is left, and the latest probe of ${first ?? ''} was answered`;
  if (plan.waits) yield `it has priority, so the proxy holds it until a channel of ${full.join(' or ')} is free`;
  else if (fleet.watchesOnly) yield first === undefined ? 'no target is left for it' : `it should go to ${first}`;
  else yield first === undefined ? `it is refused with ${noTarget(plan).status}` : `it goes to ${first}`;
}
