// Follows each call from target to target, and tells the evidence what every connection did with it.
import type { CallAttempt } from '../../../rules/calls/attempt.ts';
import { describeAttempt, findingOf, wasAnswered, type Fate } from '../../../rules/calls/fate.ts';
import type { CallEvidence } from '../../monitor/call-evidence.ts';
import type { Fleet } from '../../monitor/fleet.ts';
import type { Clock, Timer } from '../../runtime/clock.ts';
import type { Call } from '../call.ts';
import { callerOf, callHashOf, isTest } from './marks.ts';

/** How long a challenged call has to come again before it counts as given up. */
const RETRY_MS = 800;
const NO_ATTEMPTS: readonly CallAttempt[] = [];

interface Course {
  readonly attempts: CallAttempt[];
  /** So many of them have been judged. */
  judged: number;
  /** These count if the call is answered elsewhere. */
  readonly refusals: CallAttempt[];
}

export class CallJudge {
  readonly #clock: Clock;
  readonly #fleet: Fleet;
  readonly #evidence: CallEvidence;
  readonly #courses = new WeakMap<Call, Course>();
  /** By the hash of the Call-ID, which a retry keeps (RFC 3261 8.1.3.5). */
  readonly #challenged = new Map<string, Timer>();

  constructor(clock: Clock, { fleet, evidence }: { fleet: Fleet; evidence: CallEvidence }) {
    this.#clock = clock;
    this.#fleet = fleet;
    this.#evidence = evidence;
  }

  trying(call: Call, target: string): void {
    if (this.#challenged.size > 0) this.#forgetChallenge(callHashOf(call));
    const course = this.#courses.get(call);
    if (course && course.attempts.at(-1)?.target !== target) this.#judge(call, course);
  }

  attempted(call: Call, attempt: CallAttempt): void {
    this.trying(call, attempt.target);
    const course = this.#courses.get(call);
    if (course) course.attempts.push(attempt);
    else this.#courses.set(call, { attempts: [attempt], judged: 0, refusals: [] });
  }

  attemptsOf(call: Call): readonly CallAttempt[] {
    return this.#courses.get(call)?.attempts ?? NO_ATTEMPTS;
  }

  finished(call: Call, fate: Fate): void {
    const course = this.#courses.get(call);
    if (!course) return;
    this.#courses.delete(call);
    this.#judge(call, course);
    if (!wasAnswered(fate)) return;
    const taker = course.attempts.find(({ outcome }) => outcome === 'answered')?.target;
    for (const refusal of course.refusals) if (refusal.target !== taker) this.#failed(call, refusal);
  }

  /** Judges the target of the latest attempts, which the call has left. */
  #judge(call: Call, course: Course): void {
    const finding = findingOf(course.attempts.slice(course.judged));
    course.judged = course.attempts.length;
    if (!finding || isTest(call)) return;
    const { kind, attempt } = finding;
    const { target, at, rangMs } = attempt;
    const evidence = this.#evidence;
    if (kind === 'answered') return evidence.observe(target, { kind, at });
    if (rangMs !== null) evidence.observe(target, { kind: 'rang', forMs: rangMs });
    if (kind === 'busy') evidence.observe(target, { kind });
    else if (kind === 'refused') course.refusals.push(attempt);
    else if (kind === 'challenged') this.#awaitRetry(callHashOf(call), target);
    else if (kind === 'failed' || (kind === 'silent' && call.mirrored && !this.#fleet.connection(target)?.fault))
      this.#failed(call, attempt);
  }

  #failed({ request }: Call, attempt: CallAttempt): void {
    const { target, at } = attempt;
    this.#evidence.observe(target, { kind: 'failed', at, caller: callerOf(request), how: describeAttempt(attempt) });
  }

  #awaitRetry(hash: string, target: string): void {
    this.#forgetChallenge(hash);
    const givenUp = (): void => {
      this.#challenged.delete(hash);
      this.#evidence.observe(target, { kind: 'busy' });
    };
    this.#challenged.set(hash, this.#clock.after(RETRY_MS, givenUp));
  }

  #forgetChallenge(hash: string): void {
    this.#challenged.get(hash)?.cancel();
    this.#challenged.delete(hash);
  }
}
