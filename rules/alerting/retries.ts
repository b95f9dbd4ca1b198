// When a receiver is tried, and when it counts as failing (our choices). Times are on the monotonic clock.

/** A run of failed attempts. */
export interface Trouble {
  readonly since: number;
  readonly attempts: number;
}

const FIRST_RETRY_MS = 500;
/** A receiver that is only restarting raises no alarm. */
const FAILING = { afterMs: 3000, attempts: 3 };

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
