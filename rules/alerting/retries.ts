// When a receiver is tried, and when it counts as failing (our choices). Times are on the monotonic clock.
import { DAY_MS, MINUTE_MS } from '../time-units.ts';

/** A run of failed attempts. */
export interface Trouble {
  readonly since: number;
  readonly attempts: number;
}

const FIRST_RETRY_MS = 500;
/** A receiver that is only restarting raises no alarm. */
const FAILING = { afterMs: 3000, attempts: 3 };

/** One that keeps a notice waiting this long counts as failing, even if it has not failed. */
export const LONGEST_SILENCE_MS = 45_000;

export function failedAgain(trouble: Trouble | undefined, now: number): Trouble {
  return { since: trouble?.since ?? now, attempts: (trouble?.attempts ?? 0) + 1 };
}

export function retryDelay({ attempts }: Trouble, longest: number): number {
  return Math.min(FIRST_RETRY_MS * 2 ** (attempts - 1), longest);
}

export function isFailing(trouble: Trouble | undefined, now: number): boolean {
  return trouble !== undefined && trouble.attempts >= FAILING.attempts && now - trouble.since >= FAILING.afterMs;
}

/** `burst` messages may go at once, and then one every `spacing`. */
export interface Pace {
  readonly burst: number;
  readonly spacing: number;
}

/** The earliest time for the next message, after one sent at `now` that was allowed from `earliest`. */
export function nextInPace(earliest: number, now: number, { burst, spacing }: Pace): number {
  return Math.max(earliest, now - (burst - 1) * spacing) + spacing;
}

/** A receiver may ask for a pause (RFC 9110 section 10.2.3), but no alarm waits longer than this for its next try. */
const LONGEST_PAUSE_MS = 15 * MINUTE_MS;

/** The pause that a Retry-After header asks for. `utc` is the receiver's own time, if it gave one. */
export function retryAfter(header: string | undefined, utc: number): number | undefined {
  const pause = /^\d+$/.test(header ?? '') ? Number(header) * 1000 : Date.parse(header ?? '') - utc;
  return pause > 0 ? Math.min(pause, LONGEST_PAUSE_MS) : undefined;
}

/** When to try a recipient again whom a mail server has put off. RFC 5321 section 4.5.4.1 gives up after four days. */
export function deferralDelay(age: number): number | undefined {
  return age > 4 * DAY_MS ? undefined : Math.min(Math.max(age, 2000), 5 * MINUTE_MS);
}
