// Hears what becomes of every call, and makes its record of that. A record holds no caller's number and no location.
import type { CallAttempt, Party } from '../../rules/calls/attempt.ts';
import { fateOf, type Fate } from '../../rules/calls/fate.ts';
import { DAY_MS } from '../../rules/time-units.ts';
import { callHash } from '../../state/call-hash.ts';
import { selectCalls } from '../../state/call-search.ts';
import { NO_FACTS, type CallRecord } from '../../state/calls.ts';
import type { Env } from '../journal/env.ts';
import { CallEvidence } from '../monitor/call-evidence.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { concerned, withCall } from '../monitor/recent-calls.ts';
import type { Timer } from '../runtime/clock.ts';
import type { Endpoint } from '../sip/flow.ts';
import type { Request } from '../sip/message.ts';
import type { Answer } from '../sip/responses.ts';
import type { Call } from './call.ts';
import { AnsweredCalls, type Bye } from './calls/answered.ts';
import { BoundedMap } from './calls/bounded-map.ts';
import { CallJudge } from './calls/judge.ts';
import { LostCalls, type LostCallAlarms } from './calls/lost.ts';
import { callHashOf, identifierIn, isTest } from './calls/marks.ts';
import { Refusals } from './calls/refusals.ts';
import { Sources } from './calls/sources.ts';
import { RecordWriter } from './calls/writer.ts';
import { decidingRule, type Plan, type Router } from './router.ts';
import { trunkOf } from './trunks.ts';

/** Calls are read for their facts a few at a time, while the code for that is in the processor's cache. */
const READ_MS = 100;
const READ_CALLS = 32;
/** So many of the last day's records are read at the start, for the status and for the calls still in progress. */
const RECALLED = 1000;
/** A slow disk holds up the start no longer than this. */
const RECALL_MS = 300;
/** Our own calls that a mirror may yet show. */
const OWN_REMEMBERED = 50_000;

export type CallOutcome = Pick<CallRecord, 'at' | 'role' | 'delivered' | 'reason' | 'status' | 'setupMs'> &
  Partial<Pick<CallRecord, 'rule' | 'queuedMs'>> & { readonly hungUp?: boolean };

type Follower = (record: CallRecord) => void;
type Finished = readonly [Call, Endpoint, CallOutcome, Fate, readonly CallAttempt[]];

export class CallLog {
  readonly evidence: CallEvidence;
  /** Settles when what is needed of the earlier records has been read, or soon without it. */
  readonly recalled: Promise<void>;

  readonly #env: Env;
  readonly #router: Router;
  readonly #fleet: Fleet;
  readonly #judge: CallJudge;
  readonly #answered: AnsweredCalls;
  readonly #lost: LostCalls;
  readonly #sources: Sources;
  readonly #writer: RecordWriter;
  readonly #refusals: Refusals;
  readonly #followers = new Set<Follower>();
  readonly #fateFollowers = new Set<Follower>();
  readonly #own = new BoundedMap<Pick<CallRecord, 'at' | 'fate'>>(OWN_REMEMBERED);
  readonly #unread: Finished[] = [];
  readonly #unreadEnds: (readonly [callId: string, Bye])[] = [];
  readonly #justLost: CallRecord[] = [];
  #readTimer: Timer | undefined;

  constructor(env: Env, { router, fleet, alarms }: { router: Router; fleet: Fleet; alarms: LostCallAlarms }) {
    this.#env = env;
    this.#router = router;
    this.#fleet = fleet;
    const evidence = (this.evidence = new CallEvidence(env, { fleet, alarms }));
    this.#judge = new CallJudge(env.clock, { fleet, evidence });
    this.#answered = new AnsweredCalls(env, { evidence });
    this.#lost = new LostCalls(env, { alarms });
    this.#sources = new Sources(env, { fleet, alarms });
    this.#writer = new RecordWriter(env);
    this.#refusals = new Refusals(env, { router, sources: this.#sources, writer: this.#writer });
    this.recalled = new Promise((resolve) => {
      env.clock.after(RECALL_MS, () => resolve());
      void Promise.allSettled([this.#sources.loaded, this.#recall()]).then(() => resolve());
    });
  }

  /** The emergency calls that got a 403, since the start. */
  get refusals(): number {
    return this.#refusals.count;
  }

  /** Hears once of each call that was taken in, at the end of its set-up. Returns a function that unsubscribes. */
  follow(follower: Follower): () => void {
    this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }

  /** Likewise, but only once the call's fate is known, which for a redirected one takes a mirror. */
  followFates(follower: Follower): () => void {
    this.#fateFollowers.add(follower);
    return () => this.#fateFollowers.delete(follower);
  }

  /** The caller hung up while its location was being looked up. */
  abandoned(call: Call, source: Endpoint, role: 'redirect' | 'proxy'): void {
    const at = this.#env.clock.utc();
    this.record(call, source, { at, role, delivered: null, reason: null, status: 487, setupMs: null });
  }

  /** A redirect server knows where it sent the call, not whether it got there. */
  redirected(call: Call, source: Endpoint, plan: Plan, { status }: Answer): void {
    const { hops, reason } = plan;
    this.#router.applyEffects(call, plan);
    const delivered = hops[0]?.target.id ?? null;
    const at = this.#env.clock.utc();
    this.record(call, source, {
      at,
      role: 'redirect',
      delivered,
      reason,
      status,
      setupMs: null,
      rule: decidingRule(plan),
    });
  }

  /** An attempt begins. The target that the call had before is judged now, unless this is another way to it. */
  trying(call: Call, target: string): void {
    this.#judge.trying(call, target);
  }

  /** One attempt has ended. Each is reported before `record` is called for its call. */
  attempted(call: Call, attempt: CallAttempt): void {
    this.#judge.attempted(call, attempt);
  }

  /** The call's set-up is over. */
  record(call: Call, source: Endpoint, outcome: CallOutcome): void {
    const attempts = this.#judge.attemptsOf(call);
    const { delivered, status } = outcome;
    // Only a test URN has refusals that are ordinary.
    const test = isTest(call) && call.called.kind === 'urn';
    const fate = fateOf({ addressed: call.addressed, delivered, status, test, hungUp: outcome.hungUp }, attempts);
    this.#judge.finished(call, fate);
    this.#unread.push([call, source, outcome, fate, attempts]);
    this.#readSoon();
  }

  /** A BYE has passed. `at` is UTC, for one that was mirrored. A repeat, or an unknown Call-ID, does no harm. */
  ended(callId: string, by: Party, at: number = this.#env.clock.utc(), callee?: string): void {
    this.#unreadEnds.push([callId, { by, at, callee }]);
    this.#readSoon();
  }

  /** A call got a 503 for our own overload. */
  overloaded(call: Call, source: Endpoint, role: CallRecord['role']): void {
    const at = this.#env.clock.utc();
    if (this.#refusals.isRepeat(call, source, at)) return;
    this.record(call, source, { at, role, delivered: null, reason: 'overload', status: 503, setupMs: null });
  }

  /** An INVITE got a 403 for its source. One that is no emergency call is ignored. */
  refused(request: Request, source: Endpoint, answer: Answer, role: CallRecord['role']): void {
    // The source's first call may be among them.
    if (this.#unread.some(([, { address }]) => address === source.address)) this.#read();
    this.#refusals.forSource(request, source, answer, role);
  }

  flush(): void {
    this.#read();
    this.#writer.flush();
  }

  stop(): void {
    this.#read();
    this.#writer.stop();
  }

  #readSoon(): void {
    if (Math.max(this.#unread.length, this.#unreadEnds.length) >= READ_CALLS) this.#read();
    else this.#readTimer ??= this.#env.clock.after(READ_MS, () => this.#read());
  }

  #read(): void {
    if (!this.#readTimer) return;
    this.#readTimer.cancel();
    this.#readTimer = undefined;
    for (const finished of this.#unread.splice(0)) {
      const record = this.#recordOf(finished);
      const own = record.role === 'mirror' ? this.#own.get(record.callHash) : undefined;
      if (!own) this.#enter(record);
      else if (own.fate === 'redirected' && record.fate !== 'redirected') this.#complete({ ...record, at: own.at });
    }
    if (this.#justLost.length > 0) this.#lost.add(this.#justLost.splice(0));
    for (const [callId, bye] of this.#unreadEnds.splice(0)) {
      const end = this.#answered.end(callHash(callId), bye);
      if (end) this.#writer.add('ends', end);
    }
  }

  #enter(record: CallRecord): void {
    const { at, callHash, role, fate } = record;
    if (role !== 'mirror' && this.#env.config().hep) this.#own.set(callHash, { at, fate });
    this.#writer.add('calls', record);
    if (!record.test) this.#sources.carried(record);
    for (const follower of this.#followers) follower(record);
    this.#conclude(record);
  }

  /** A switch has mirrored the rest of a call that we redirected. */
  #complete(record: CallRecord): void {
    const { at, callHash, fate } = record;
    // After a challenge, the same call comes again.
    if (fate !== 'challenged') this.#own.set(callHash, { at, fate });
    this.#writer.add('outcomes', record);
    this.#conclude(record);
  }

  #conclude(record: CallRecord): void {
    this.#show(record);
    if (record.fate === 'redirected' || record.fate === 'unknown') return;
    if (record.answeredBy !== null) this.#answered.add(record);
    if (record.fate === 'lost' && !record.test) this.#justLost.push(record);
    for (const follower of this.#fateFollowers) follower(record);
  }

  #show(record: CallRecord): void {
    for (const id of concerned(record)) {
      const connection = id === null ? undefined : this.#fleet.connection(id);
      if (connection) connection.recentCalls = withCall(connection.recentCalls, connection.id, record);
    }
  }

  async #recall(): Promise<void> {
    const { clock, store } = this.#env;
    const until = clock.utc();
    for (const record of await store.read(selectCalls({ since: until - DAY_MS, until, limit: RECALLED }))) {
      this.#show(record);
      this.#answered.remember(record);
    }
  }

  #recordOf([call, source, outcome, fate, attempts]: Finished): CallRecord {
    const { at, role, delivered, reason, status, setupMs, rule = null, queuedMs = null } = outcome;
    const router = this.#router;
    const { request, addressed } = call;
    const { service, origin, access, technology, location, locationBy } =
      reason === 'overload' ? NO_FACTS : router.facts(call, delivered);
    return {
      at,
      callHash: callHashOf(call),
      role,
      source: source.address,
      trunk: trunkOf(this.#env.config().sip, request, source.address),
      called: role === 'test' && call.called.kind === 'number' ? call.called.number : router.recordable(call),
      addressed,
      delivered: status >= 400 ? null : delivered,
      reason:
        delivered === addressed && delivered !== null
          ? null
          : (reason ?? (addressed === null ? 'no-connection' : null)),
      status,
      setupMs,
      service: role === 'test' ? 'test' : service,
      origin,
      access,
      technology,
      location,
      locationBy,
      priority: router.hasPriority(call),
      rule,
      queuedMs,
      fate,
      test: isTest(call),
      attempts,
      answeredBy: status >= 200 && status < 300 ? delivered : null,
      durationMs: null,
      endedBy: null,
      chosenBy: call.chosenBy ?? null,
      callIdentifier: call.callIdentifier ?? identifierIn(request, 'callid'),
      incidentIdentifier: call.incidentIdentifier ?? identifierIn(request, 'incidentid'),
    };
  }
}
