import type { Clock, Timer } from '../runtime/clock.ts';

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

class Wait implements Timer {
  end: (() => void) | undefined;

  constructor(end: () => void) {
    this.end = end;
  }

  cancel(): void {
    this.end = undefined;
  }
}

/**
 * The timers of transactions that only wait for repeats. Those of one grain share one timer of the clock, so thousands
 * of them neither wake the process each by itself nor slow the timers that must be exact.
 */
export class Lingering {
  readonly #clock: Clock;
  readonly #grains = new Map<number, Wait[]>();

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  after(lifetime: number, end: () => void): Timer {
    const deadline = Math.ceil((this.#clock.now() + lifetime) / GRAIN_MS) * GRAIN_MS;
    const wait = new Wait(end);
    (this.#grains.get(deadline) ?? this.#open(deadline)).push(wait);
    return wait;
  }

  #open(deadline: number): Wait[] {
    const waits: Wait[] = [];
    this.#grains.set(deadline, waits);
    this.#clock.at(deadline, () => {
      this.#grains.delete(deadline);
      for (const { end } of waits) end?.();
    });
    return waits;
  }
}
