// Waits that must not hold up a notice or a stop for long.
import type { Env } from '../journal/env.ts';
import type { Clock } from '../runtime/clock.ts';

/** An alarm matters more than its record (TR Notruf 6.2). */
export const COMMIT_WAIT_MS = 200;

/** Resolves when `work` has ended, well or not, or else after `limit` ms. */
export function within(clock: Clock, limit: number, work: Promise<unknown>): Promise<void> {
  return new Promise((resolve) => {
    const timer = clock.after(limit, resolve);
    const done = (): void => {
      timer.cancel();
      resolve();
    };
    work.then(done, done);
  });
}

/** What leaves before its commit would leave again after a crash, under a new id. */
export function committed({ clock, store }: Pick<Env, 'clock' | 'store'>): Promise<void> {
  return within(clock, COMMIT_WAIT_MS, store.synced());
}
