// Which mirrored legs make up one call.
import { callerLeg, type Leg, type Reading } from './legs.ts';

/** Packets that are out of order have this long to arrive. */
export const SETTLE_MS = 400;

export interface SeenCall<Each = Leg & { readonly callId: string }> {
  readonly legs: ReadonlyMap<string, Each>;
  /** Its first INVITE to a listener of ours, whose record has this Call-ID. */
  toUs: { readonly callId: string; readonly at: number } | undefined;
}

/** The ACK of a 2xx, and the responses to a later INVITE, have transactions of their own that are no legs. */
export function legsOf<Each extends Leg>({ legs }: SeenCall<Each>): Each[] {
  const all = [...legs.values()];
  const answeredAt = Math.min(...all.map(({ final }) => (final && final.status < 300 ? final.at : Infinity)));
  return all.filter(({ invited, hops, beganAt }) => invited || (hops < Infinity && beganAt <= answeredAt));
}

/**
 * Whether `outgoing` has only attempts or an INVITE to us, and began while `incoming` waited without attempts under its own
 * Call-ID.
 */
export function continues(outgoing: SeenCall, incoming: SeenCall): boolean {
  if (outgoing === incoming || (outgoing.toUs && incoming.toUs)) return false;
  const [attempts, legs] = [legsOf(outgoing), legsOf(incoming)];
  const caller = callerLeg(legs);
  if (!caller?.invited || (attempts.length === 0 && !outgoing.toUs) || attempts.some(({ target }) => !target))
    return false;
  if (legs.some(({ target, callId }) => target && callId === caller.callId)) return false;
  const beganAt = Math.min(outgoing.toUs?.at ?? Infinity, ...attempts.map((leg) => leg.beganAt));
  // Two callers can look alike, as anonymous ones do. A call that is ringing or answered is not waiting for this attempt.
  const taken = legs.some(({ target, rangAt, final, cancelledAt }) => {
    const endedAt = Math.min(cancelledAt ?? Infinity, final && final.status >= 300 ? final.at : Infinity);
    return target && (rangAt ?? final?.at ?? Infinity) < beganAt && endedAt > beganAt + SETTLE_MS;
  });
  return !taken && beganAt >= caller.beganAt && beganAt <= (caller.final?.at ?? Infinity);
}

/** Why the call did not end where it was addressed to. The switch does not say why it passed a connection over. */
export function reasonOf({ attempts }: Reading<Leg>): string | null {
  const first = attempts[0]?.attempt;
  if (attempts.length < 2 || !first) return null;
  return first.outcome === 'rejected' ? `rejected-${first.status ?? 0}` : first.outcome;
}
