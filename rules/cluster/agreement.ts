// When two nodes that watch one connection can be said to disagree.
import type { Timings } from '../monitoring/timings.ts';

export type Seen = 'available' | 'unavailable';

/** The time for one node's view to reach another. */
const PASSAGE_MS = 3000;

/** How long after one node the other may come to the same finding. One can know at once, from a silent INVITE. */
export function longestLag(timings: Timings): number {
  const { probeInterval, probeTimeout, missesToFail, recheckInterval, answersToRecover } = timings;
  return Math.max(probeInterval * missesToFail, recheckInterval * answersToRecover) + probeTimeout + PASSAGE_MS;
}

/** The connections that a node has found one way or the other. It is stored in etcd: members may only be added. */
export type View = Readonly<Record<Seen, readonly string[]>>;

export interface Dissent {
  readonly connection: string;
  readonly node: string;
  /** What that node sees. */
  readonly sees: Seen;
}

/** A connection that either node has not probed, or does not have, is no matter of dissent. */
export function dissents(own: ReadonlyMap<string, Seen>, node: string, view: View): Dissent[] {
  return (['available', 'unavailable'] as const).flatMap((sees) =>
    view[sees].filter((id) => (own.get(id) ?? sees) !== sees).map((connection) => ({ connection, node, sees })),
  );
}
