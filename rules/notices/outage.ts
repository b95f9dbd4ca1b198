// When an answering point is told of a fault. News is the difference between what it was last told and what is so now.
import { HOUR_MS, MINUTE_MS } from '../time-units.ts';
import { takerKey, type Cause, type News, type Taker } from './record.ts';

/** 47 CFR 4.9. */
const FOLLOW_UP_MS = 2 * HOUR_MS;
/** From the third fault or change in an hour, good news waits. News that nobody takes the calls never does. */
export const UNSTEADY = { times: 3, within: HOUR_MS, holdFor: 30 * MINUTE_MS };

/** A connection at present. Times are in UTC. */
export interface Situation {
  readonly fault: { readonly since: number; readonly provedByCalls: boolean } | null;
  /** Since when it works; null while it has a fault or has not been probed. */
  readonly worksSince: number | null;
  readonly taker: Taker;
  /** The maintenance window that it is in, and who was announced to take the calls. */
  readonly window: { readonly from: number; readonly taker: Taker } | null;
}

export interface Outage {
  readonly cause: Cause;
  readonly since: number;
  readonly taker: Taker;
  /** Null once it has been sent. */
  readonly followUpAt: number | null;
  readonly flapping: boolean;
  /** When the latest changes were told. */
  readonly updates: readonly number[];
  /** Since when a flapping connection has been seen without a fault. */
  readonly calmSince: number | null;
}

/** What the contacts of a connection know. It is stored in the journal: members may only be added. */
export interface Told {
  readonly outage: Outage | null;
  /** When the latest faults were told. */
  readonly onsets: readonly number[];
}

export const NOTHING_TOLD: Told = { outage: null, onsets: [] };

export interface Step {
  /** The same object if nothing has changed. */
  readonly told: Told;
  readonly news?: News;
  /** When to look again, even if nothing happens. */
  readonly wakeAt?: number | undefined;
}

type Trouble = Pick<Outage, 'cause' | 'since'>;

export function nextNews(told: Told, situation: Situation, now: number): Step {
  const { outage } = told;
  const trouble = troubleOf(situation, outage);
  if (!trouble) return outage ? ending(told, outage, situation, now) : { told };
  const outlastsWindow = outage?.cause === 'maintenance' && trouble.cause !== 'maintenance';
  if (!outage || outlastsWindow) return beginning(told, trouble, situation.taker, now);
  const lasting = outage.calmSince === null ? outage : { ...outage, calmSince: null };
  return continuing(lasting === outage ? told : { ...told, outage: lasting }, lasting, situation.taker, now);
}

/** A window explains a fault that was not told before it, as long as the calls go where it was announced that they would. */
function troubleOf({ fault, window, taker }: Situation, outage: Outage | null): Trouble | undefined {
  const explained = window !== null && (outage === null || outage.cause === 'maintenance');
  if (explained) return same(taker, window.taker) ? undefined : { cause: 'maintenance', since: window.from };
  return fault ? { cause: fault.provedByCalls ? 'calls' : 'fault', since: fault.since } : undefined;
}

function beginning(told: Told, trouble: Trouble, taker: Taker, now: number): Step {
  const onsets = withLatest(told.onsets, now);
  const followUpAt = now + FOLLOW_UP_MS;
  const flapping = onsets.length >= UNSTEADY.times;
  const outage = { ...trouble, taker, followUpAt, flapping, updates: [], calmSince: null };
  return { told: { outage, onsets }, news: newsOf(outage, 'fault'), wakeAt: followUpAt };
}

function continuing(told: Told, outage: Outage, taker: Taker, now: number): Step {
  const followUpAt = outage.followUpAt ?? Infinity;
  const heldUntil = outage.updates.length >= UNSTEADY.times ? (outage.updates.at(-1) ?? 0) + UNSTEADY.holdFor : now;
  const updateAt = same(taker, outage.taker) ? Infinity : taker.kind === 'nobody' ? now : heldUntil;
  const wakeAt = Math.min(followUpAt, updateAt);
  if (wakeAt > now) return { told, wakeAt: wakeAt < Infinity ? wakeAt : undefined };
  const next: Outage =
    followUpAt <= now
      ? { ...outage, taker, followUpAt: null }
      : { ...outage, taker, updates: withLatest(outage.updates, now) };
  const news = newsOf(next, followUpAt <= now ? 'follow-up' : 'update');
  return { told: { ...told, outage: next }, news, wakeAt: next.followUpAt ?? undefined };
}

function ending(told: Told, outage: Outage, { worksSince, taker, window }: Situation, now: number): Step {
  const planned = outage.cause === 'maintenance';
  if (worksSince === null && !(planned && window)) return { told };
  const calmSince = outage.calmSince ?? now;
  if (outage.flapping && now < calmSince + UNSTEADY.holdFor) {
    const calm = outage.calmSince === null ? { ...told, outage: { ...outage, calmSince } } : told;
    return { told: calm, wakeAt: calmSince + UNSTEADY.holdFor };
  }
  const { cause, since } = outage;
  // After a fault that calls proved, answered probes are not its end.
  const until = cause === 'fault' ? Math.max(since, worksSince ?? calmSince) : calmSince;
  return { told: { ...told, outage: null }, news: { notice: 'recovery', cause, since, until, taker } };
}

export function newsOf({ cause, since, taker, flapping, updates }: Outage, notice: News['notice']): News {
  return { notice, cause, since, taker, unsteady: flapping || updates.length >= UNSTEADY.times };
}

function withLatest(times: readonly number[], now: number): number[] {
  return [...times.filter((at) => now - at < UNSTEADY.within), now].slice(-UNSTEADY.times);
}

function same(one: Taker, other: Taker): boolean {
  return takerKey(one) === takerKey(other);
}
