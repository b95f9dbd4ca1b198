import type { Clock, Timer } from '../runtime/clock.ts';

/** Calls `send` after `first`, and then at gaps that double up to `longest`, without drift, until cancelled. */
export function repeat(clock: Clock, first: number, longest: number, send: () => void): Timer {
  let gap = first;
  let due = clock.now() + gap;
  let timer = clock.at(due, fire);
  function fire(): void {
    gap = Math.min(2 * gap, longest);
    due = Math.max(due + gap, clock.now());
    timer = clock.at(due, fire);
    send();
  }
  return { cancel: () => timer.cancel() };
}
