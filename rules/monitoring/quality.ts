// Transmission quality (TR Notruf 6.2), from the latest probes of a path.
import type { State } from './service-level.ts';
import type { CheckState } from './transport-level.ts';

export const QUALITY_WINDOW = 20;

/** Round-trip times in milliseconds, oldest first; null for a probe that went unanswered. */
export type Samples = readonly (number | null)[];

export interface Quality {
  readonly probes: number;
  /** That of the latest probe; null if it went unanswered. */
  readonly rttMs: number | null;
  readonly meanRttMs: number | null;
  /** The mean difference between one round trip and the next. */
  readonly jitterMs: number | null;
  /** The share of probes unanswered, from 0 to 1. */
  readonly loss: number | null;
}

export function addSample(samples: Samples, rttMs: number | null): Samples {
  // A spread would leave room for as many again, on each of thousands of paths.
  return samples.slice(1 - QUALITY_WINDOW).concat(rttMs);
}

export function quality(samples: Samples): Quality {
  const rtts = samples.filter((rtt) => rtt !== null);
  return {
    probes: samples.length,
    rttMs: samples.at(-1) === null ? null : mean(rtts.slice(-1)),
    meanRttMs: mean(rtts),
    jitterMs: mean(rtts.slice(1).map((rtt, index) => Math.abs(rtt - (rtts[index] ?? rtt)))),
    loss: mean(samples.map((rtt) => (rtt === null ? 1 : 0))),
  };
}

function mean(values: readonly number[]): number | null {
  if (values.length === 0) return null;
  return Math.round((values.reduce((sum, value) => sum + value) / values.length) * 1000) / 1000;
}

/** The round trips of a line that is down are those from before its fault, and would make it look alive. */
export function shownQuality(figures: Quality, state: State | CheckState): Quality {
  const down = state === 'unavailable' || state === 'down';
  return down ? { ...figures, rttMs: null, meanRttMs: null, jitterMs: null } : figures;
}
