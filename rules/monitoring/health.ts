import type { Standing } from './service-level.ts';

/** A connection is as good as its best path: only with no usable path is it redirected (TR Notruf 6.2). */
export function connectionStanding(paths: readonly Standing[]): Standing {
  const held = paths.every((path) => path.held);
  if (paths.some((path) => path.state === 'available')) return { state: 'available', held };
  return { state: paths.every((path) => path.state === 'unavailable') ? 'unavailable' : 'unknown', held };
}

const FEWEST_FOR_CUT_OFF = 3;

/** When every connection is down at once, it may be the monitor that is cut off. */
export function monitorCutOff(connections: number, unavailable: number): boolean {
  return connections >= FEWEST_FOR_CUT_OFF && unavailable === connections;
}
