// On a host with few cores, work that can wait must not take the processor from the thread that answers calls.
// Linux has a priority for each thread.
import { existsSync, readdirSync } from 'node:fs';
import { constants, getPriority, setPriority } from 'node:os';
import { setFlagsFromString } from 'node:v8';

const THREADS = '/proc/self/task';
/** Such a thread gets about a tenth of the share of one that competes with it. */
const NICER = 10;

let favoured = false;

/**
 * Lowers the priority of Node's own threads, and so must come before ours are started. When a storm begins, V8
 * compiles the call path on four of them at once.
 */
export function favourCalls(): void {
  favoured = existsSync(THREADS);
  if (!favoured) return;
  for (const thread of readdirSync(THREADS).map(Number)) if (thread !== process.pid) lowerPriority(thread);
  // A call must not wait for them while the young generation is collected, and they save no time there.
  setFlagsFromString('--no-parallel-scavenge');
}

export function callsAreFavoured(): boolean {
  return favoured;
}

/** Without `thread`, of the one that asks. */
export function lowerPriority(thread = 0): void {
  try {
    setPriority(thread, Math.min(getPriority(thread) + NICER, constants.priority.PRIORITY_LOW));
  } catch {
    // The thread has ended, or a sandbox forbids it. Calls then only wait a little longer.
  }
}
