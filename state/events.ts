import type { JournalEvent } from '../rules/monitoring/changes.ts';
import type { Query, Statement, Value } from './storage/statement.ts';

export type Stored<Event extends JournalEvent = JournalEvent> = Event & { readonly seq: number };

export function insertEvent({ at, kind, connection, cause, author, detail }: JournalEvent): Statement {
  return {
    sql: 'INSERT INTO events (at, kind, connection, cause, author, detail) VALUES (?, ?, ?, ?, ?, ?)',
    params: [at, kind, connection, cause, author, JSON.stringify(detail)],
  };
}

export function readEvents<Event extends JournalEvent>(rows: unknown[]): Stored<Event>[] {
  return (rows as { detail: string }[]).map(
    (row) => ({ ...row, detail: JSON.parse(row.detail) as object }) as Stored<Event>,
  );
}

export interface EventFilter {
  readonly connections?: readonly string[];
  readonly kinds?: readonly string[];
  readonly since?: number;
  readonly until?: number;
  readonly afterSeq?: number;
  readonly beforeSeq?: number;
  /** Keeps the newest so many; with `afterSeq`, the oldest, so that a reader can page forward. */
  readonly limit?: number;
}

/** The events after the one seq, and up to the other. */
export type SeqRange = readonly [after: number, last: number];

/** Oldest first. With a `range`, the work is bounded by its length, however rare or common the events are. */
export function selectEvents<Event extends JournalEvent>(
  filter: EventFilter,
  range?: SeqRange,
): Query<Stored<Event>[]> {
  // The + keeps SQLite off the index by kind, which is not in the order of seq.
  const kind = range ? '+kind' : 'kind';
  const terms: [string, Value | undefined][] = [
    ['connection IN (SELECT value FROM json_each(?))', filter.connections && JSON.stringify(filter.connections)],
    [`${kind} IN (SELECT value FROM json_each(?))`, filter.kinds && JSON.stringify(filter.kinds)],
    ['at >= ?', filter.since],
    ['at < ?', filter.until],
    ['seq > ?', range ? range[0] : filter.afterSeq],
    ['seq < ?', range ? range[1] + 1 : filter.beforeSeq],
  ];
  const used = terms.filter((term): term is [string, Value] => term[1] !== undefined);
  const where = used.map(([sql]) => sql).join(' AND ') || 'true';
  const order = filter.afterSeq === undefined ? 'DESC' : 'ASC';
  return {
    sql: `SELECT * FROM (SELECT * FROM events WHERE ${where} ORDER BY seq ${order} LIMIT ?) ORDER BY seq`,
    params: [...used.map(([, value]) => value), filter.limit ?? -1],
    read: readEvents<Event>,
  };
}

/** The newest event of each of these kinds for each connection and path, oldest first: enough to replay the present. */
export function selectLatestEvents<Event extends JournalEvent>(
  kinds: readonly Event['kind'][],
): Query<Stored<Event>[]> {
  return {
    sql: `SELECT * FROM events WHERE seq IN (
            SELECT max(seq) FROM events WHERE kind IN (SELECT value FROM json_each(?))
            GROUP BY kind, connection, detail ->> 'path'
          ) ORDER BY seq`,
    params: [JSON.stringify(kinds)],
    read: readEvents<Event>,
  };
}
