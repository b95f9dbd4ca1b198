import type { Query, Statement } from './statement.ts';

/** A time in which the daemon was probing, in UTC milliseconds. */
export interface WatchedSpan {
  readonly began: number;
  readonly ended: number;
}

export function saveWatched(id: string, { began, ended }: WatchedSpan): Statement {
  return { sql: 'REPLACE INTO watched (id, began, ended) VALUES (?, ?, ?)', params: [id, began, ended] };
}

/** The spans that touch a period, uncut. They can overlap after the clock was set back. */
export function selectWatched(from: number, to: number): Query<WatchedSpan[]> {
  return {
    sql: 'SELECT began, ended FROM watched WHERE ended >= ? AND began < ? ORDER BY began',
    params: [from, to],
    read: (rows) => rows as WatchedSpan[],
  };
}
