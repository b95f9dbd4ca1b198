// The service level of one path: TR Notruf N6.1.1.1, N6.1.1.2 and 6.4.1. Times are monotonic milliseconds.
import { STALL_MS, type Timings } from './timings.ts';

export type State = 'unknown' | 'available' | 'unavailable';

export interface Standing {
  readonly state: State;
  /** Calls are kept away. This outlasts `unavailable` until the path has been stable for a minute (6.4.1). */
  readonly held: boolean;
}

export type Outcome = { readonly kind: 'answer' } | { readonly kind: 'miss'; readonly cause: string };

interface Probe {
  readonly id: number;
  readonly scheduledAt: number;
  readonly sentAt: number;
  readonly deadline: number;
  readonly result: { readonly outcome: Outcome; readonly at: number } | null;
}

interface Recovery {
  readonly answers: number;
  readonly firstScheduledAt: number;
  readonly firstAnswerAt: number;
  /** Set once every probe that the recovery needs is answered. */
  readonly liftAt: number | null;
}

export interface ServiceLevel extends Standing {
  readonly nextProbeAt: number;
  readonly nextProbeId: number;
  /** Probes not yet judged, oldest first. They are judged in this order, since N6 counts them "in a row". */
  readonly probes: readonly Probe[];
  readonly misses: { readonly count: number; readonly firstAt: number } | null;
  readonly recovery: Recovery | null;
}

export type Input =
  | { readonly kind: 'time' }
  | { readonly kind: 'result'; readonly probe: number; readonly outcome: Outcome }
  /** An INVITE sent at `sentAt` met silence or a refused connection (N6.1.1.2). */
  | { readonly kind: 'call-failed'; readonly sentAt: number; readonly cause: string }
  /** We could not watch, so what is under way proves nothing. */
  | { readonly kind: 'blind' };

export type Effect =
  | { readonly kind: 'send'; readonly probe: number }
  /** The probe is over. Without an outcome it counts for nothing. */
  | { readonly kind: 'judged'; readonly probe: number; readonly outcome: Outcome | null }
  | { readonly kind: 'unavailable'; readonly firstMissAt: number; readonly cause: string }
  | { readonly kind: 'available'; readonly firstAnswerAt: number; readonly cause: string }
  | { readonly kind: 'stable'; readonly cause: string };

/** Schedules are sums of fractions of a millisecond. */
const ROUNDING_MS = 0.01;

/** What is known after a restart or a change of address: a fault stands until it is disproved, health does not. */
export function carryOver({ state, held }: Standing): Standing {
  return { state: state === 'unavailable' ? state : 'unknown', held };
}

export function begin(before: Standing, firstProbeAt: number): ServiceLevel {
  return { ...carryOver(before), nextProbeAt: firstProbeAt, nextProbeId: 1, probes: [], misses: null, recovery: null };
}

export function interval({ held }: Standing, timings: Timings): number {
  return held ? timings.recheckInterval : timings.probeInterval;
}

/** When `step` next needs the input `time`. */
export function wakeAt(level: ServiceLevel): number {
  const deadlines = level.probes.filter((probe) => !probe.result).map((probe) => probe.deadline);
  return Math.min(level.nextProbeAt, level.recovery?.liftAt ?? Infinity, ...deadlines);
}

/** New timings take hold without a loss of state, counted from the last probe. */
export function retime(level: ServiceLevel, before: Timings, after: Timings, now: number): ServiceLevel {
  const period = interval(level, after);
  const next = level.nextProbeAt - interval(level, before) + period;
  return { ...level, nextProbeAt: slotFrom(next, period, now) };
}

export function step(
  before: ServiceLevel,
  input: Input,
  now: number,
  timings: Timings,
): { level: ServiceLevel; effects: Effect[] } {
  const effects: Effect[] = [];
  const context: StepContext = { now, timings, effects };
  let level = now - wakeAt(before) > STALL_MS ? resume(before, context) : before;
  level = expire(level, context);
  if (input.kind === 'result') level = record(level, input.probe, input.outcome, now);
  if (input.kind === 'blind') level = forget(level, context);
  if (input.kind === 'call-failed') level = callFailed(level, input.sentAt, input.cause, context);
  level = send(lift(judge(level, context), context), context);
  return { level, effects };
}

interface StepContext {
  readonly now: number;
  readonly timings: Timings;
  readonly effects: Effect[];
}

/** The first time at or after `now` on the grid through `slot`. Staying on its grid keeps a fleet spread out. */
function slotFrom(slot: number, period: number, now: number): number {
  return slot + Math.max(0, Math.ceil((now - slot) / period)) * period;
}

function forget(level: ServiceLevel, { effects }: StepContext): ServiceLevel {
  for (const { id } of level.probes) effects.push({ kind: 'judged', probe: id, outcome: null });
  return { ...level, probes: [], recovery: null };
}

function resume(level: ServiceLevel, context: StepContext): ServiceLevel {
  return {
    ...forget(level, context),
    nextProbeAt: slotFrom(level.nextProbeAt, interval(level, context.timings), context.now),
  };
}

function expire(level: ServiceLevel, { now }: StepContext): ServiceLevel {
  return level.probes
    .filter((probe) => !probe.result && now >= probe.deadline)
    .reduce((current, { id, sentAt, deadline }) => {
      const cause = `no response within ${Math.round(deadline - sentAt) / 1000} s`;
      return record(current, id, { kind: 'miss', cause }, now);
    }, level);
}

/** The first result stands, so a late answer counts for nothing. */
function record(level: ServiceLevel, id: number, outcome: Outcome, at: number): ServiceLevel {
  const probes = level.probes.map((probe) =>
    probe.id === id && !probe.result ? { ...probe, result: { outcome, at } } : probe,
  );
  return { ...level, probes };
}

function judge(level: ServiceLevel, context: StepContext): ServiceLevel {
  const [probe, ...probes] = level.probes;
  if (!probe?.result) return level;
  const { outcome, at } = probe.result;
  context.effects.push({ kind: 'judged', probe: probe.id, outcome });
  const rest = { ...level, probes };
  return judge(
    outcome.kind === 'answer' ? answered(rest, probe, at, context) : missed(rest, probe, outcome.cause, context),
    context,
  );
}

function missed(level: ServiceLevel, probe: Probe, cause: string, context: StepContext): ServiceLevel {
  const misses = { count: (level.misses?.count ?? 0) + 1, firstAt: level.misses?.firstAt ?? probe.sentAt };
  const counted = { ...level, misses, recovery: null };
  if (misses.count < context.timings.missesToFail) return counted;
  return fail(counted, misses.firstAt, `${misses.count} OPTIONS in a row unanswered: ${cause}`, context);
}

function callFailed(level: ServiceLevel, sentAt: number, cause: string, context: StepContext): ServiceLevel {
  const failed = fail(forget(level, context), Math.min(sentAt, level.misses?.firstAt ?? sentAt), cause, context);
  return { ...failed, nextProbeAt: slotFrom(failed.nextProbeAt, context.timings.recheckInterval, context.now) };
}

function fail(level: ServiceLevel, firstMissAt: number, cause: string, context: StepContext): ServiceLevel {
  if (level.state === 'unavailable') return level;
  context.effects.push({ kind: 'unavailable', firstMissAt, cause });
  return { ...hold(level, true, context), state: 'unavailable' };
}

function answered(level: ServiceLevel, probe: Probe, at: number, { timings, effects }: StepContext): ServiceLevel {
  const first = level.recovery ?? { answers: 0, firstScheduledAt: probe.scheduledAt, firstAnswerAt: at, liftAt: null };
  const answers = first.answers + 1;
  const recovered = answers >= timings.answersToRecover;
  const state = level.state === 'unavailable' && !recovered ? 'unavailable' : 'available';
  if (state !== level.state) {
    const cause = level.state === 'unknown' ? 'OPTIONS answered' : `${answers} OPTIONS in a row answered`;
    effects.push({ kind: 'available', firstAnswerAt: first.firstAnswerAt, cause });
  }
  // Six probes span 50 s, but 6.4.1 wants a minute: the probe scheduled a minute after the first must be answered too.
  const spanned = probe.scheduledAt + ROUNDING_MS >= first.firstScheduledAt + timings.stableFor;
  const liftAt = recovered && spanned ? first.firstAnswerAt + timings.stableFor : null;
  return { ...level, state, misses: null, recovery: level.held ? { ...first, answers, liftAt } : null };
}

function lift(level: ServiceLevel, context: StepContext): ServiceLevel {
  if (context.now < (level.recovery?.liftAt ?? Infinity)) return level;
  context.effects.push({ kind: 'stable', cause: `stable for ${context.timings.stableFor / 1000} s` });
  return { ...hold(level, false, context), recovery: null };
}

/** The interval follows `held`, start to start from the last probe. */
function hold(level: ServiceLevel, held: boolean, { timings }: StepContext): ServiceLevel {
  const next = { ...level, held };
  return { ...next, nextProbeAt: level.nextProbeAt - interval(level, timings) + interval(next, timings) };
}

function send(level: ServiceLevel, { now, timings, effects }: StepContext): ServiceLevel {
  if (now < level.nextProbeAt) return level;
  const period = interval(level, timings);
  const scheduledAt = level.nextProbeAt + Math.floor((now - level.nextProbeAt) / period) * period;
  const id = level.nextProbeId;
  effects.push({ kind: 'send', probe: id });
  const probe: Probe = { id, scheduledAt, sentAt: now, deadline: now + timings.probeTimeout, result: null };
  // A spread would leave room for 16 more, on each of thousands of paths.
  return { ...level, nextProbeAt: scheduledAt + period, nextProbeId: id + 1, probes: level.probes.concat(probe) };
}
