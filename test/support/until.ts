import { setTimeout as sleep } from 'node:timers/promises';

/** Waits for `look` to return something true. The limit only ends a test that hangs; it measures nothing. */
export async function until<T>(look: () => T | Promise<T>, limit = 90_000): Promise<NonNullable<T>> {
  const began = Date.now();
  for (;;) {
    const found = await look();
    if (found) return found;
    const waited = Date.now() - began;
    if (waited > limit) throw new Error(`still waiting for ${look}`);
    // Each look costs the daemon time too, so a long wait looks less often.
    await sleep(Math.min(20 + waited / 20, 100));
  }
}
