// Reads the calls that count as traffic, and the time in which they were listened for.
import type { Span } from '../rules/reports/intervals.ts';
import type { Database } from './storage/database.ts';

export interface TrafficRow {
  readonly id: number;
  readonly at: number;
  readonly callHash: string;
  readonly source: string;
  readonly trunk: string;
  readonly addressed: string | null;
}

const ROWS = 'SELECT id, at, call_hash AS callHash, source, trunk, addressed FROM calls WHERE test = 0';

export function readTraffic(db: Database, { began, ended }: Span): Iterable<TrafficRow> {
  return db.prepare(`${ROWS} AND at >= ? AND at < ?`).iterate(began, ended) as Iterable<TrafficRow>;
}

export function readTrafficAfter(db: Database, id: number): TrafficRow[] {
  return db.prepare(`${ROWS} AND id > ? ORDER BY id`).all(id) as TrafficRow[];
}

/** The latest call of each trunk and source. */
export function readLatestTraffic(db: Database, since: number): Pick<TrafficRow, 'at' | 'trunk' | 'source'>[] {
  const sql = 'SELECT max(at) AS at, trunk, source FROM calls WHERE test = 0 AND at >= ? GROUP BY trunk, source';
  return db.prepare(sql).all(since) as TrafficRow[];
}

export function readLastCallId(db: Database): number {
  return db.prepare('SELECT coalesce(max(id), 0) FROM calls').pluck().get() as number;
}

export function readWatchedSince(db: Database, at: number): Span[] {
  return db.prepare('SELECT began, ended FROM watched WHERE ended > ?').all(at) as Span[];
}
