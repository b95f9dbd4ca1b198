// Whether a new call may wait for its turn, or is beyond what we can carry. Times are monotonic milliseconds.

/** In overload a call waits about this long, well short of its first repeat. */
const PERIOD_MS = 100;
/** The queue must be too long for so many periods in a row. A pause, however long, ends only one period. */
const PERIODS_TO_OVERLOAD = 10;
/** So that the queue does not run empty after a period in which we hardly ran. */
const LEAST_ROOM = 32;

/**
 * We are overloaded when, for a second, more calls have waited than we carry in a period, and more still come than go.
 * From then on only a period's work may wait. A burst that has ended is no overload, however long it takes to carry.
 */
export class OverloadControl {
  #periodEndsAt = -Infinity;
  #offered = 0;
  #carried = 0;
  #refused = false;
  #longPeriods = 0;
  #room = Infinity;

  /** A new call has come, and `waiting` others are before it. */
  admits(now: number, waiting: number): boolean {
    if (waiting === 0) [this.#longPeriods, this.#room, this.#refused] = [0, Infinity, false];
    if (now >= this.#periodEndsAt) this.#endPeriod(now, waiting);
    this.#offered++;
    if (waiting < this.#room) return true;
    this.#refused = true;
    return false;
  }

  /** A call has had its turn. */
  carried(): void {
    this.#carried++;
  }

  #endPeriod(now: number, waiting: number): void {
    this.#longPeriods = this.#refused || waiting > this.#carried ? this.#longPeriods + 1 : 0;
    const overloaded = this.#longPeriods > PERIODS_TO_OVERLOAD && this.#offered > this.#carried;
    this.#room = overloaded ? Math.max(this.#carried, LEAST_ROOM) : Infinity;
    [this.#periodEndsAt, this.#offered, this.#carried, this.#refused] = [now + PERIOD_MS, 0, 0, false];
  }
}
