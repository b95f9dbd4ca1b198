import type { Clock, Timer } from '../clock.ts';

/** The timers of one transaction (RFC 3261 section 17), in milliseconds. */
export interface TransactionTimers {
  /** The first gap between sendings on UDP. It doubles each time. */
  readonly t1: number;
  /** The longest such gap, except for an INVITE. */
  readonly t2: number;
  /** How long a message may stay in the network. */
  readonly t4: number;
  /** Timers B and F: how long a request waits for a response. */
  readonly timeout: number;
  /** Timers D, H, J, L and M: how long repeats and late responses are still expected. */
  readonly linger: number;
}

export const RFC_3261_TIMERS: TransactionTimers = { t1: 500, t2: 4000, t4: 5000, timeout: 32_000, linger: 32_000 };

const GRAIN_MS = 50;

/** For a transaction that only waits for repeats. Such timers run together, rather than each wake the process. */
export function lingerFor(clock: Clock, lifetime: number, end: () => void): Timer {
  return clock.at(Math.ceil((clock.now() + lifetime) / GRAIN_MS) * GRAIN_MS, end);
}
