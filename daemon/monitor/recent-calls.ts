// The last few calls of each connection, for its status. They name no other connection.
import type { AttemptOutcome } from '../../rules/calls/attempt.ts';
import type { Fate } from '../../rules/calls/fate.ts';
import type { CallRecord } from '../../state/calls.ts';

export interface RecentCall {
  readonly at: number;
  readonly callHash: string;
  readonly fate: Fate;
  /** It was for this connection, and did not come to it as a substitute. */
  readonly own: boolean;
  /** How the last attempt at this connection ended, and with which response; null if none is known. */
  readonly outcome: AttemptOutcome | null;
  readonly status: number | null;
  readonly test: boolean;
}

export const NO_CALLS: readonly RecentCall[] = [];
const KEPT = 5;

/** The connections that a call was for, or was offered to. */
export function concerned({ addressed, delivered, attempts }: CallRecord): Set<string | null> {
  const ids = new Set([addressed, delivered]);
  for (const { target } of attempts) ids.add(target);
  return ids;
}

/** A call that is known already, as one that we redirected and a switch then mirrored, is replaced. */
export function withCall(before: readonly RecentCall[], id: string, record: CallRecord): RecentCall[] {
  const { at, callHash, fate, addressed, attempts, test } = record;
  const { outcome = null, status = null } = attempts.findLast(({ target }) => target === id) ?? {};
  const calls = before.filter((each) => each.at !== at || each.callHash !== callHash);
  const place = calls.findLastIndex((each) => each.at <= at) + 1;
  calls.splice(place, 0, { at, callHash, fate, own: addressed === id, outcome, status, test });
  return calls.slice(-KEPT);
}
