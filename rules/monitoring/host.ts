// When the machine that we run on is worth an alarm. Only the time on battery has a clause; the rest is our choice.
import { HOUR_MS, MINUTE_MS } from '../time-units.ts';
import { formatDuration } from '../time.ts';

/** TR Notruf 6.1: how long the network must outlast a power failure. */
export const BATTERY_FOR_MS = 6 * HOUR_MS;

const MB = 2 ** 20;
/** How far above its limit a figure must get to clear the alarm, so that one near the limit raises a single alarm. */
const CLEAR_AT = 1.1;

export interface Space {
  readonly freeBytes: number;
  readonly totalBytes: number;
}

export interface Battery {
  readonly discharging: boolean;
  readonly percent: number | null;
  readonly minutesLeft: number | null;
}

/** An alarm's text; null if all is well; undefined if what was said last still holds. */
export type Verdict = string | null | undefined;

export function judgeSpace(what: string, { freeBytes }: Space, leastMb: number): Verdict {
  if (freeBytes < leastMb * MB) return `${what} has ${Math.floor(freeBytes / MB)} MB free, less than ${leastMb} MB`;
  return freeBytes >= leastMb * MB * CLEAR_AT ? null : undefined;
}

/** The hours count from the power failure, `elapsed` milliseconds ago. */
export function judgeBattery({ discharging, minutesLeft }: Battery, elapsed: number, needed: number): Verdict {
  if (!discharging || elapsed >= needed) return discharging && needed > 0 ? undefined : null;
  if (minutesLeft === null) return `the battery does not say whether it will last ${formatDuration(needed)}`;
  const toGo = Math.ceil((needed - elapsed) / MINUTE_MS);
  if (minutesLeft >= toGo) return minutesLeft >= toGo * CLEAR_AT ? null : undefined;
  return `the battery has ${minutesLeft} min left, but must last ${toGo} min more to reach ${formatDuration(needed)} (TR Notruf 6.1)`;
}
