import type { Statement } from './storage/statement.ts';

/** A time in which the daemon was probing, in UTC milliseconds. */
export interface WatchedSpan {
  readonly began: number;
  readonly ended: number;
}

export function saveWatched(id: string, { began, ended }: WatchedSpan): Statement {
  return { sql: 'REPLACE INTO watched (id, began, ended) VALUES (?, ?, ?)', params: [id, began, ended] };
}
