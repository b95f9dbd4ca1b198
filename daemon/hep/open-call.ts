// A mirrored call that is being set up.
import type { SeenCall } from '../../rules/mirror/calls.ts';
import { callerLeg, type Leg } from '../../rules/mirror/legs.ts';
import type { Call } from '../routing/call.ts';
import type { Timer } from '../runtime/clock.ts';
import type { Endpoint } from '../sip/flow.ts';
import { header } from '../sip/message.ts';
import type { Sighting } from './sighting.ts';

export interface MirroredLeg extends Leg {
  readonly callId: string;
  /** Set if its INVITE was seen, and is an emergency call. */
  came: { readonly call: Call; readonly callId: string; readonly from: Endpoint } | undefined;
  told: 'nothing' | 'begun' | 'ended';
}

export interface OpenCall extends SeenCall<MirroredLeg> {
  /** The From tag under each of its Call-IDs. */
  readonly tags: Map<string, string>;
  readonly legs: Map<string, MirroredLeg>;
  readonly links: readonly string[];
  /** Added to the switch's times. */
  readonly skew: number;
  bytes: number;
  /** Fixed when the call log first hears of it. */
  came: MirroredLeg['came'];
  /** We carry it or placed it, and record it ourselves. */
  proxied: boolean;
  bye: Sighting | undefined;
  /** When a packet last told something new. */
  heardAt: number;
  timer: Timer | undefined;
  timerAt: number;
}

/** A call that we redirected takes the Call-ID under which the switch asked us, so that it adds to that record. */
export function cameBy({ toUs }: OpenCall, legs: readonly MirroredLeg[]): MirroredLeg['came'] {
  const came = callerLeg(legs)?.came ?? legs.toSorted((a, b) => a.beganAt - b.beganAt).find((leg) => leg.came)?.came;
  if (!came || !toUs || toUs.callId === came.callId) return came;
  const { request } = came.call;
  const headers = request.headers.map((each) => (each.name === 'call-id' ? header('Call-ID', toUs.callId) : each));
  return { ...came, callId: toUs.callId, call: { ...came.call, request: { ...request, headers } } };
}
