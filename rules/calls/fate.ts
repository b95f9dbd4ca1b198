// What became of a call, and what that says of each connection that was offered it.
import type { CallAttempt } from './attempt.ts';

export const FATES = [
  /** Answered by the connection that it was for. */
  'delivered',
  /** Answered by another connection, or by the default destination. */
  'saved',
  /** It reached no person. */
  'lost',
  /** Busy or declined. */
  'busy',
  /** The caller's side was asked for credentials or a longer session. */
  'challenged',
  'cancelled',
  /** Answered with a 3xx, so its end was not seen. */
  'redirected',
  /** Mirrored, without its end. */
  'unknown',
  /** Its source may send us no calls. */
  'refused',
] as const;

export type Fate = (typeof FATES)[number];

export const BUSY: ReadonlySet<number | null> = new Set([486, 600, 603]);
/** An answering point has no test service, or is asked too often (ATIS-0500032 clause 11). */
const DECLINED_TESTS: ReadonlySet<number> = new Set([404, 488]);
export const CHALLENGES: ReadonlySet<number | null> = new Set([401, 407, 422]);

export interface CallResult {
  readonly addressed: string | null;
  /** The target whose final response the caller got, or the first that a 3xx names. */
  readonly delivered: string | null;
  /** 0 if the final response was not seen. */
  readonly status: number;
  readonly test?: boolean | number;
  /** The caller had cancelled, whatever response then crossed the CANCEL. */
  readonly hungUp?: boolean | undefined;
}

export function fateOf(
  { addressed, delivered, status, test, hungUp }: CallResult,
  attempts: readonly CallAttempt[] = [],
): Fate {
  if (status === 0 || (status < 300 && delivered === null)) return 'unknown';
  if ((delivered ?? attempts.at(-1)?.target) === 'announcement') return 'lost';
  if (status < 300) return addressed === null || delivered === addressed ? 'delivered' : 'saved';
  // A 487 that nobody asked for is the target's refusal.
  if (hungUp || (status === 487 && attempts.at(-1)?.outcome !== 'rejected')) return 'cancelled';
  if (status < 400) return 'redirected';
  if (CHALLENGES.has(status)) return 'challenged';
  if (test && DECLINED_TESTS.has(status)) return 'busy';
  const allBusy = attempts.length > 0 && attempts.every((attempt) => BUSY.has(attempt.status));
  return BUSY.has(status) || allBusy ? 'busy' : 'lost';
}

export function wasAnswered(fate: Fate): boolean {
  return fate === 'delivered' || fate === 'saved';
}

/** What `calls --failed` finds: the call was lost or refused, or some target failed it on the way. */
export function wentWrong({
  fate,
  test,
  attempts,
}: {
  fate: Fate;
  test: boolean;
  attempts: readonly CallAttempt[];
}): boolean {
  if (fate === 'lost' || fate === 'refused') return true;
  if (test && fate === 'busy') return false;
  return attempts.some(({ outcome, status }) =>
    outcome === 'rejected' ? isRefusal(status) : outcome !== 'answered' && outcome !== 'cancelled',
  );
}

function isRefusal(status: number | null): boolean {
  return status !== null && status >= 400 && status !== 487 && !BUSY.has(status) && !CHALLENGES.has(status);
}

export interface Finding {
  /**
   * `refused` is a failure only if a later target takes the call, since the call itself may be at fault.
   * `silent` is one only in mirrored SIP, since the proxy judges silence itself (TR Notruf N6.1.1.2).
   */
  readonly kind: 'answered' | 'failed' | 'silent' | 'refused' | 'busy' | 'challenged' | 'none';
  /** The attempt that shows it. */
  readonly attempt: CallAttempt;
}

/** The first kind that any attempt shows is the connection's. */
const PRECEDENCE: readonly Finding['kind'][] = [
  'answered',
  'busy',
  'challenged',
  'failed',
  'refused',
  'silent',
  'none',
];

function kindOf({ outcome, status }: CallAttempt): Finding['kind'] {
  if (outcome === 'answered') return 'answered';
  if (outcome === 'stalled') return 'failed';
  if (outcome === 'silence') return 'silent';
  if (outcome !== 'rejected' || status === null) return 'none';
  if (status === 408 || status === 480 || Math.floor(status / 100) === 5) return 'failed';
  if (isRefusal(status)) return 'refused';
  return BUSY.has(status) ? 'busy' : CHALLENGES.has(status) ? 'challenged' : 'none';
}

/** Judges one connection by all of a call's attempts at it: a path that fails does no harm while another works. */
export function findingOf(attempts: readonly CallAttempt[]): Finding | undefined {
  const last = attempts.at(-1);
  // Its last path had the call and did not fail it, so the earlier ones kept it from nobody.
  if (last && last.status !== null && kindOf(last) === 'none') return { kind: 'none', attempt: last };
  let best: Finding | undefined;
  for (const attempt of attempts) {
    const kind = kindOf(attempt);
    if (!best || PRECEDENCE.indexOf(kind) < PRECEDENCE.indexOf(best.kind)) best = { kind, attempt };
  }
  return best;
}

export function describeAttempt({ outcome, status }: Pick<CallAttempt, 'outcome' | 'status'>): string {
  const words: Record<CallAttempt['outcome'], string> = {
    answered: 'answered',
    rejected: `rejected with ${status ?? 'an error'}`,
    cancelled: 'cancelled',
    silence: 'no response',
    refused: 'could not be sent',
    stalled: '100 Trying, then nothing',
    unanswered: 'rang unanswered',
    transport: 'the way there was lost',
    overload: 'notrufd was too busy to hear a response',
  };
  return words[outcome];
}
