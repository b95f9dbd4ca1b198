/** The figures of TR Notruf N6.1.1 and 6.4.1. Durations are in milliseconds. */
export interface Timings {
  readonly probeInterval: number;
  readonly probeTimeout: number;
  readonly missesToFail: number;
  readonly recheckInterval: number;
  readonly answersToRecover: number;
  readonly stableFor: number;
  readonly inviteTimeout: number;
  readonly ringTimeout: number;
}

export const N6_TIMINGS: Timings = {
  probeInterval: 30_000,
  probeTimeout: 10_000,
  missesToFail: 3,
  recheckInterval: 10_000,
  answersToRecover: 6,
  stableFor: 60_000,
  inviteTimeout: 10_000,
  // In effect no limit: it only frees a call that both ends have forgotten.
  ringTimeout: 86_400_000,
};

/** Where each figure is laid down. No text settles `probeTimeout` or `ringTimeout`. */
export const TIMING_CLAUSES: Readonly<Partial<Record<keyof Timings, string>>> = {
  probeInterval: 'TR Notruf N6.1.1.1',
  missesToFail: 'TR Notruf N6.1.1.1',
  recheckInterval: 'TR Notruf N6.1.1.1',
  answersToRecover: 'TR Notruf N6.1.1.1',
  stableFor: 'TR Notruf 6.4.1 and N6.1.1.1',
  inviteTimeout: 'TR Notruf N6.1.1.2',
};

/** A deadline met later than this means that we were not running: that time is unmonitored and proves no fault. */
export const STALL_MS = 2000;

const FIRST_PROBE_SPACING_MS = 10;

/** The gap between the first probes of `count` targets: a small fleet is known at once, a large one sends no burst. */
export function firstProbeSpacing(count: number, interval: number): number {
  return Math.min(FIRST_PROBE_SPACING_MS, interval / Math.max(count, 1));
}
