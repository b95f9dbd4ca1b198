import type { Standing } from './service-level.ts';
import { holds, type TransportLevel } from './transport-level.ts';

/**
 * Either level can take a path down (TR Notruf 6.2). Answered OPTIONS make it available, but with `needsCheck` they
 * do not cross all of it, and then its check must be up as well.
 */
export function pathStanding(options: Standing, check: TransportLevel | undefined, needsCheck: boolean): Standing {
  if (check?.state === 'down') return { state: 'unavailable', held: true };
  const doubted = check !== undefined && holds(check);
  const unproven = (doubted || needsCheck) && check?.state === 'unknown' && options.state === 'available';
  return { state: unproven ? 'unknown' : options.state, held: options.held || doubted };
}

export type Redundancy = 'intact' | 'lost' | 'unwatched';

/** Whether a second path stands ready. Paths that are unknown neither lose it nor bring it back. */
export function redundancyOf(paths: readonly Standing[], before: Redundancy): Redundancy {
  if (paths.length < 2) return 'unwatched';
  const usable = paths.filter((path) => !path.held);
  if (usable.length < 2) return 'lost';
  if (usable.filter((path) => path.state === 'available').length >= 2) return 'intact';
  return before === 'lost' ? 'unwatched' : before;
}

/** A connection is as good as its best path: only with no usable path is it redirected (TR Notruf 6.2). */
export function connectionStanding(paths: readonly Standing[]): Standing {
  const held = paths.every((path) => path.held);
  if (paths.some((path) => path.state === 'available')) return { state: 'available', held };
  return { state: paths.every((path) => path.state === 'unavailable') ? 'unavailable' : 'unknown', held };
}

const FEWEST_FOR_CUT_OFF = 3;

/** When every connection is down at once, it may be the monitor that is cut off. */
export function monitorCutOff(connections: number, faults: number): boolean {
  return connections >= FEWEST_FOR_CUT_OFF && faults === connections;
}
