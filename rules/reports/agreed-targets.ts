// The availability agreed for each connection. The journal keeps it, so that a new agreement changes no past verdict.
import { addTo } from '../grouping.ts';

export interface AgreedTarget {
  /** In percent. */
  readonly target: number;
  /** Null stands for all. */
  readonly connections: readonly string[] | null;
}

export function agreedTargetsOf(
  connections: readonly { readonly id: string; readonly target?: number | undefined }[],
): AgreedTarget[] {
  const byTarget = new Map<number, string[]>();
  for (const { id, target } of connections) if (target !== undefined) addTo(byTarget, target, id);
  return [...byTarget].map(([target, ids]) => ({
    target,
    connections: ids.length === connections.length ? null : ids,
  }));
}

export function targetFinder(agreed: readonly AgreedTarget[]): (id: string) => number | undefined {
  const byId = new Map(agreed.flatMap(({ target, connections }) => (connections ?? [null]).map((id) => [id, target])));
  return (id) => byId.get(id) ?? byId.get(null);
}
