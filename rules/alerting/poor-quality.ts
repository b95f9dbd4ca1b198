// When the transmission quality of a working path is worth an alarm. TR Notruf 6.2 gives no limits: ours are a choice.
import { quality, QUALITY_WINDOW, type Samples } from '../monitoring/quality.ts';

export interface QualityLimits {
  readonly lossPercent: number;
  readonly roundTrip: number;
}

export type QualityVerdict = { readonly kind: 'poor'; readonly why: string } | { readonly kind: 'good' | 'undecided' };

/** So many can show that a path is poor. Only a full window shows that it is good: the losses may be yet to come. */
const FEWEST_PROBES = 10;
/** The shares of the limits to get back under, so that a path near one raises a single alarm. */
const GOOD_LOSS = 0.5;
const GOOD_ROUND_TRIP = 0.8;

/** Misses count only once an answer has followed them: until then they may be the start of an outage. */
export function judgeQuality(samples: Samples, { lossPercent, roundTrip }: QualityLimits): QualityVerdict {
  if (samples.length < FEWEST_PROBES || samples.at(-1) === null) return { kind: 'undecided' };
  const lost = samples.filter((rtt) => rtt === null).length;
  const loss = (100 * lost) / QUALITY_WINDOW;
  const mean = quality(samples).meanRttMs ?? 0;
  const faults = [
    ...(loss >= lossPercent ? [`${lost} of the last ${samples.length} probes were lost`] : []),
    ...(mean > roundTrip ? [`the mean round trip is ${Math.ceil(mean)} ms, above ${roundTrip} ms`] : []),
  ];
  if (faults.length > 0) return { kind: 'poor', why: faults.join(', and ') };
  const lowLoss = samples.length >= QUALITY_WINDOW && loss <= lossPercent * GOOD_LOSS;
  return { kind: lowLoss && mean <= roundTrip * GOOD_ROUND_TRIP ? 'good' : 'undecided' };
}

/** An ISDN line has no round trip and loses no poll: its null samples are the polls that found new errors. */
export function judgeLineErrors(samples: Samples, { lossPercent }: QualityLimits): QualityVerdict {
  if (samples.length < FEWEST_PROBES) return { kind: 'undecided' };
  const errored = samples.filter((each) => each === null).length;
  const share = (100 * errored) / QUALITY_WINDOW;
  if (share >= lossPercent) return { kind: 'poor', why: `${errored} of the last ${samples.length} seconds had errors` };
  return { kind: samples.length >= QUALITY_WINDOW && share <= lossPercent * GOOD_LOSS ? 'good' : 'undecided' };
}
