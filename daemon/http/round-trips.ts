import { isoTime } from '../../rules/time.ts';
import type { Core } from '../core.ts';
import type { Path } from '../monitor/path.ts';

/** An hour at the probe interval of annex N6. */
export const PROBES_KEPT = 120;

export interface RoundTrip {
  readonly at: string;
  /** Null for a probe that went unanswered. */
  readonly rttMs: number | null;
}

interface Ring {
  /** Pairs of a time and a round trip, which is NaN for a miss. */
  readonly values: Float64Array;
  count: number;
}

/** The latest probes of each path, for the chart. A path's history goes with the path. */
export class RoundTrips {
  readonly #rings = new WeakMap<Path, Ring>();

  constructor({ fleet, clock }: Pick<Core, 'fleet' | 'clock'>) {
    fleet.followProbes((_, path, rttMs) => {
      const ring = this.#rings.get(path) ?? { values: new Float64Array(2 * PROBES_KEPT), count: 0 };
      this.#rings.set(path, ring);
      ring.values.set([clock.utc(), rttMs ?? NaN], 2 * (ring.count++ % PROBES_KEPT));
    });
  }

  /** Oldest first. */
  of(path: Path): RoundTrip[] {
    const ring = this.#rings.get(path);
    if (!ring) return [];
    const length = Math.min(ring.count, PROBES_KEPT);
    return Array.from({ length }, (_, index) => {
      const [at = 0, rtt = NaN] = ring.values.subarray(2 * ((ring.count - length + index) % PROBES_KEPT));
      return { at: isoTime(at), rttMs: Number.isNaN(rtt) ? null : Math.round(rtt * 1000) / 1000 };
    });
  }
}
