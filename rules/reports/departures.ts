// Where the timings departed from TR Notruf annex N6. The journal keeps this, so that a report can say how it watched.
import { N6_TIMINGS, TIMING_CLAUSES, type Timings } from '../monitoring/timings.ts';

export interface Departure {
  readonly timing: keyof Timings;
  /** Milliseconds, or a count. */
  readonly value: number;
  readonly standard: number;
  /** Null stands for all. */
  readonly connections: readonly string[] | null;
}

export interface Method {
  /** Those in force at any time of the period. */
  readonly departures: readonly Departure[];
  /** False if an earlier release watched some of the period. Today's configuration then stands in for its timings. */
  readonly timingsRecorded: boolean;
}

export function departuresOf(connections: readonly { readonly id: string; readonly timings: Timings }[]): Departure[] {
  // Thousands share a few objects, and mostly agree.
  const distinct = [...new Set(connections.map(({ timings }) => timings))];
  return (Object.keys(TIMING_CLAUSES) as (keyof Timings)[]).flatMap((timing): Departure[] => {
    const standard = N6_TIMINGS[timing];
    const [first = standard, ...others] = new Set(distinct.map((timings) => timings[timing]));
    if (others.length === 0) return first === standard ? [] : [{ timing, value: first, standard, connections: null }];
    const byValue = new Map<number, string[]>();
    for (const { id, timings } of connections) {
      const value = timings[timing];
      if (value !== standard && !byValue.get(value)?.push(id)) byValue.set(value, [id]);
    }
    return [...byValue].map(([value, ids]) => ({
      timing,
      value,
      standard,
      connections: ids.length === connections.length ? null : ids,
    }));
  });
}

/** `recorded` has an entry for each configuration that was in force: null if it left no record. `ids` were watched. */
export function methodOf(
  recorded: readonly (readonly Departure[] | null)[],
  configured: readonly Departure[],
  ids: ReadonlySet<string>,
): Method {
  if (ids.size === 0) return { departures: [], timingsRecorded: true };
  const joined = new Map<string, Departure>();
  for (const each of recorded.flatMap((departures) => departures ?? configured)) {
    const key = `${each.timing} ${each.value}`;
    const before = joined.get(key)?.connections;
    const own = each.connections && before !== null ? [...new Set([...(before ?? []), ...each.connections])] : null;
    const connections = own?.filter((id) => ids.has(id)) ?? null;
    if (connections?.length !== 0) joined.set(key, { ...each, connections });
  }
  return { departures: [...joined.values()], timingsRecorded: !recorded.includes(null) };
}
