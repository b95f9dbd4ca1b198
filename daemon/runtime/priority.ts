// Long work would take turns on the processors with the thread that answers calls. Linux has a priority for each thread.
import { getPriority, setPriority } from 'node:os';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** The key under which each thread inherits that it is to yield. */
const FAVOURED = 'notrufd-calls-favoured';

/** From now on `yieldToCalls` has an effect. */
export function favourCalls(): void {
  setEnvironmentData(FAVOURED, process.platform === 'linux');
}

/** Lowers this thread's priority. Only for one that no call, probe or alarm waits for. */
export function yieldToCalls(): void {
  if (getEnvironmentData(FAVOURED) !== true) return;
  try {
    setPriority(Math.min(19, getPriority() + 10));
  } catch {
    // A sandbox forbids it. Calls then only wait a little longer.
  }
}
