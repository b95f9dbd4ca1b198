// Runs the policies for a call (ATIS-0500032 9.2.4.1). After a failed route the rules run again without that target,
// which comes to the same as going on to the next rule that matches. So one pass gives all targets in their order.
import { Failure, messageOf } from '../../failure.ts';
import { MAX_CONNECTIONS_OFFERED } from '../route.ts';
import { Examination, type Situation } from './conditions.ts';
import { shown } from './members.ts';
import { describePolicy, inForce, type Course, type Policy, type PolicyType, type Rule } from './policy.ts';

/** How deep policies may invoke each other. */
const MAX_DEPTH = 8;

export interface Library {
  /** In the order to run them. Without a name: those for this call's own queue or next hop. */
  find(type: PolicyType, name: string | undefined, invoker?: Policy): readonly Policy[];
  /** Whether the call could go there now. */
  usable(id: string): boolean;
}

export interface Match {
  readonly policy: Policy;
  readonly rule: Rule;
  /** Where its RouteAction leads. */
  readonly target: string | undefined;
  /** It is executed now, and not only if the call fails at the targets before it. */
  readonly executed: boolean;
}

export interface Verdict {
  readonly matches: readonly Match[];
  /** The call goes to no target but those of `matches`. */
  readonly busy: boolean;
  /** Then nothing has matched, and the call takes the ordinary route. */
  readonly failure?: { readonly policy: Policy; readonly problem: string };
}

export const NO_VERDICT: Verdict = { matches: [], busy: false };

export function evaluate(library: Library, situation: Situation): Verdict {
  const examination = new Examination(situation);
  const matches: Match[] = [];
  const usable = new Set<string>();
  const finished = new Set<Policy>();
  const running: Policy[] = [];
  let busy = false;

  /** These return whether the search is over. */
  function run(policy: Policy): boolean {
    if (finished.has(policy) || !inForce(policy, situation.at)) return false;
    if (running.includes(policy)) throw new Failure(`it invokes ${describePolicy(policy)}, which makes a loop`);
    if (running.length === MAX_DEPTH) throw new Failure(`policies invoke each other more than ${MAX_DEPTH} deep`);
    running.push(policy);
    let over = false;
    for (const rule of policy.rules) {
      if (!examination.matches(rule)) continue;
      const { course } = rule;
      const target = course?.kind === 'route' ? situation.target(course.recipient) : undefined;
      matches.push({ policy, rule, target, executed: usable.size === 0 });
      if (target !== undefined && library.usable(target)) usable.add(target);
      over = usable.size === MAX_CONNECTIONS_OFFERED || (course !== undefined && follow(course, policy));
      // Only the highest rule is executed, also if it does no more than log.
      if (over || !course) break;
    }
    finished.add(policy);
    running.pop();
    return over;
  }

  function follow(course: Course, invoker: Policy): boolean {
    if (course.kind === 'busy') busy = true;
    if (course.kind !== 'invoke') return busy;
    const invoked = library.find(course.type, course.name, invoker).filter((each) => inForce(each, situation.at));
    if (invoked.length === 0 && course.name !== undefined) {
      throw new Failure(`it invokes ${course.type} ${shown(course.name)}, which is not there or has expired`);
    }
    return invoked.some(run);
  }

  try {
    const own = (type: PolicyType): boolean => library.find(type, undefined).some(run);
    if (!own('OriginationRoutePolicy')) own('NormalNextHopRoutePolicy');
    return { matches, busy };
  } catch (error) {
    const policy = running.at(-1);
    if (!policy) throw error;
    // The call has not come as far as the rule that fails, and may never.
    if (usable.size > 0) return { matches, busy: false };
    return { ...NO_VERDICT, failure: { policy, problem: messageOf(error) } };
  }
}

/** The names in a policy that must each stand for one configured target, with where they are. */
export function* targetNames(policy: Policy): Generator<[name: string, where: string]> {
  if (policy.type === 'NormalNextHopRoutePolicy') yield [policy.name, 'policyQueueName'];
  for (const { id, conditions, course } of policy.rules) {
    const where = `rule ${shown(id)}`;
    if (course?.kind === 'route') yield [course.recipient, where];
    for (const condition of conditions) {
      if ('name' in condition) yield [condition.name, where];
      else if (condition.kind === 'next-hop' && condition.operator === 'EQ') yield [condition.content, where];
    }
  }
}
