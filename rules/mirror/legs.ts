// What mirrored SIP proves about a call. Packets may be lost, repeated and out of order, so each fact is kept by the time
// that the switch gave it, and a packet that is missing is never taken as evidence.
import type { AttemptOutcome, CallAttempt } from '../calls/attempt.ts';
import { BUSY, CHALLENGES } from '../calls/fate.ts';

/** One INVITE transaction. Times are the switch's. */
export interface Leg {
  /** The answering point or fallback that it went to; undefined if it went elsewhere, as to the switch itself. */
  target: Pick<CallAttempt, 'target' | 'path' | 'address'> | undefined;
  /** How many Vias it has: the fewer, the nearer it is to the caller. Infinity until a packet shows it. */
  hops: number;
  readonly sequence: number;
  /** Its earliest packet, which is the INVITE unless that was lost. */
  beganAt: number;
  invited: boolean;
  /** The highest provisional status. */
  provisional: number | undefined;
  rangAt: number | undefined;
  final: { readonly status: number; readonly at: number } | undefined;
  cancelledAt: number | undefined;
  /** An ACK within the transaction shows that it had a final response other than 2xx. */
  acknowledged: boolean;
}

/** A request's method, or a response's status. */
export type Seen = 'INVITE' | 'CANCEL' | 'ACK' | number;

export function newLeg(sequence: number): Leg {
  const unseen = { provisional: undefined, rangAt: undefined, final: undefined, cancelledAt: undefined };
  return {
    target: undefined,
    hops: Infinity,
    sequence,
    beganAt: Infinity,
    invited: false,
    acknowledged: false,
    ...unseen,
  };
}

/** Returns false for a repeat, and for an ACK, which moves no call on. */
export function note(leg: Leg, seen: Seen, at: number): boolean {
  const { invited, provisional, final, cancelledAt } = leg;
  leg.beganAt = Math.min(leg.beganAt, at);
  if (seen === 'INVITE') leg.invited = true;
  else if (seen === 'ACK') leg.acknowledged = true;
  else if (seen === 'CANCEL') leg.cancelledAt = Math.min(leg.cancelledAt ?? at, at);
  else if (seen < 200) {
    leg.provisional = Math.max(leg.provisional ?? seen, seen);
    if (seen > 100) leg.rangAt = Math.min(leg.rangAt ?? at, at);
  } else {
    // A 2xx sets up the call even after another final response.
    const sameKind = final && final.status < 300 === seen < 300;
    if (!final || (sameKind ? at < final.at : seen < 300)) leg.final = { status: seen, at };
  }
  const same = invited === leg.invited && provisional === leg.provisional && cancelledAt === leg.cancelledAt;
  return !same || final !== leg.final;
}

/** The leg by which the call came to the switch. After a challenge that is the caller's latest INVITE. */
export function callerLeg<Each extends Leg>(legs: readonly Each[]): Each | undefined {
  const nearestAttempt = Math.min(...legs.map(({ target, hops }) => (target ? hops : Infinity)));
  return legs
    .filter(({ target, hops, invited }) => !target && (invited || hops < nearestAttempt))
    .sort((a, b) => a.hops - b.hops || b.sequence - a.sequence || b.beganAt - a.beganAt)[0];
}

/** Legs that begin closer together may be a parallel fork, or the switch's answer to a response that we missed. */
const SHORTEST_WAIT_MS = 500;
/** A switch's timer may be a little quicker than ours. */
const TIMER_TOLERANCE = 0.9;

export interface Reading<Each> {
  /** In order. `attempt` is undefined while the packets do not show how the leg ended. */
  readonly attempts: readonly { readonly leg: Each; readonly attempt: CallAttempt | undefined }[];
  /** The caller's final response; 0 while it is not known. */
  readonly status: number;
  readonly delivered: string | null;
  readonly setupMs: number | null;
  /** `perhaps`: nothing is under way, but a further INVITE may follow. */
  readonly over: 'yes' | 'perhaps' | 'no';
}

/** `patience` is how long a target may leave an INVITE without ringing (TR Notruf N6.1.1.2). */
export function readCall<Each extends Leg>(legs: readonly Each[], patience: number): Reading<Each> {
  const caller = callerLeg(legs);
  const tried = legs.filter(({ target }) => target).sort((a, b) => a.beganAt - b.beganAt);
  const answered = tried.find(({ final }) => final && final.status < 300);
  const attempts = tried.map((leg, index) => ({
    leg,
    attempt: attemptOf(leg, { caller, answered, next: tried[index + 1], patience }),
  }));
  const last = attempts.at(-1)?.attempt;
  const status = answered?.final?.status ?? caller?.final?.status ?? impliedStatus(caller, last);
  const passedOn = last?.outcome === 'rejected' && last.status === status ? last.target : null;

  const first = caller ?? tried[0];
  const heardAt = caller?.rangAt ?? caller?.final?.at ?? answered?.rangAt ?? answered?.final?.at;
  const mayBeRetried = CHALLENGES.has(status) || (status >= 300 && status < 400);
  const settled = Boolean(answered ?? caller?.final) && !mayBeRetried;
  return {
    attempts,
    status,
    delivered: answered?.target?.target ?? passedOn,
    setupMs: first?.invited && heardAt !== undefined ? Math.max(0, Math.round(heardAt - first.beganAt)) : null,
    over: settled ? 'yes' : status !== 0 || (last && !caller) ? 'perhaps' : 'no',
  };
}

/** A failed last attempt implies nothing: the next one may be what we missed. */
function impliedStatus(caller: Leg | undefined, last: CallAttempt | undefined): number {
  if (caller?.cancelledAt !== undefined || (!caller && last?.outcome === 'cancelled')) return 487;
  return !caller && last?.outcome === 'rejected' && BUSY.has(last.status) ? (last.status ?? 0) : 0;
}

interface Around {
  readonly caller: Leg | undefined;
  readonly answered: Leg | undefined;
  readonly next: Leg | undefined;
  readonly patience: number;
}

function attemptOf(leg: Leg, around: Around): CallAttempt | undefined {
  const [outcome, endedAt] = endOf(leg, around) ?? [];
  if (!leg.target || outcome === undefined || endedAt === undefined) return undefined;
  const since = (at: number): number => Math.max(0, Math.round(endedAt - at));
  const byResponse = outcome === 'answered' || outcome === 'rejected';
  return {
    ...leg.target,
    outcome,
    status: (byResponse ? leg.final?.status : leg.provisional) ?? null,
    at: Math.round(leg.beganAt),
    durationMs: since(leg.beganAt),
    rangMs: leg.rangAt === undefined ? null : since(leg.rangAt),
  };
}

function endOf(leg: Leg, around: Around): [AttemptOutcome, number] | undefined {
  const { final, cancelledAt, rangAt, provisional, beganAt } = leg;
  if (final && final.status < 300) return ['answered', final.at];
  if (final && final.status !== 487 && final.at <= (cancelledAt ?? Infinity)) return ['rejected', final.at];
  const cutAt = cancelledAt ?? final?.at;
  if (cutAt !== undefined) {
    const outcome = afterCancel(leg, cutAt, around);
    return outcome && [outcome, cutAt];
  }
  // Without a CANCEL only the next attempt shows an end, and a leg that rang or was acknowledged had a response.
  const { next } = around;
  if (!next || !leg.invited || leg.acknowledged || rangAt !== undefined) return undefined;
  if (next.beganAt - beganAt < SHORTEST_WAIT_MS || rangMeanwhile(leg, next.beganAt, around)) return undefined;
  return [provisional === undefined ? 'silence' : 'stalled', next.beganAt];
}

/** A CANCEL says that the leg had no final response, but not whether the caller or the switch gave up. */
function afterCancel(leg: Leg, at: number, around: Around): AttemptOutcome | undefined {
  const { caller, answered, next, patience } = around;
  if (answered && (answered.final?.at ?? at) < at) return 'cancelled';
  const callerGaveUp = caller?.final?.status === 487 || (caller?.cancelledAt ?? Infinity) <= at + SHORTEST_WAIT_MS;
  const callerHeard = caller?.final && caller.final.status >= 400 && caller.final.status !== 487;
  const movedOn = next !== undefined && (!callerGaveUp || (next.beganAt >= at && next.beganAt > leg.beganAt));
  const switchGaveUp = movedOn || callerHeard === true;
  if (leg.rangAt !== undefined) return switchGaveUp ? 'unanswered' : 'cancelled';
  if (rangMeanwhile(leg, at, around)) return 'cancelled';
  if (switchGaveUp || (leg.invited && at - leg.beganAt >= TIMER_TOLERANCE * patience)) return 'stalled';
  // The next attempt may yet be mirrored, which would make this a stall.
  return callerGaveUp || !caller ? 'cancelled' : undefined;
}

/** The caller heard ringing during this leg, so its own 180 was lost. */
function rangMeanwhile({ beganAt }: Leg, until: number, { caller }: Around): boolean {
  return caller?.rangAt !== undefined && caller.rangAt >= beganAt && caller.rangAt < until;
}
