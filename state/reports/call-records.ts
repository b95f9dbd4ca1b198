// Reads what the TDM report needs: the imported calls and the daemon's own.
import type { Span } from '../../rules/reports/intervals.ts';
import type { CallRecord } from '../../rules/reports/tdm-calls.ts';
import { HOUR_MS } from '../../rules/time-units.ts';
import type { Database } from '../storage/database.ts';
import { LANDED } from './history.ts';

/** A node of an earlier release does not mark test calls. */
export const IS_TEST = `(test OR called LIKE 'urn:service:test.%')`;

/** In order of time, and never all in memory. */
export function* readCallRecords(db: Database, { began, ended }: Span): Generator<CallRecord> {
  const rows = db
    .prepare(
      `SELECT at, call_hash, trunk, called, 0 FROM imported_calls WHERE at >= :began AND at < :ended AND ${LANDED}
       UNION ALL SELECT at, call_hash, trunk, called, 1 FROM calls WHERE at >= :began AND at < :ended AND NOT ${IS_TEST}
       ORDER BY at`,
    )
    .raw()
    .iterate({ began, ended }) as Iterable<[number, string, string, string, 0 | 1]>;
  for (const [at, hash, trunk, called, own] of rows) yield { at, hash, trunk, called, own };
}

/** For each source, the hours in which it has a record of any call. The daemon's own calls go by null. */
export function readRecordedHours(db: Database, { began, ended }: Span): Map<string | null, number[]> {
  const rows = db
    .prepare(
      `SELECT source, json_group_array(DISTINCT hour) FROM imported_hours JOIN imports ON id = import
       WHERE state = 'landed' AND hour >= :began / ${HOUR_MS} AND hour < :ended / ${HOUR_MS} GROUP BY source
       UNION ALL SELECT NULL, json_group_array(DISTINCT at / ${HOUR_MS}) FROM calls
       WHERE at >= :began AND at < :ended AND NOT ${IS_TEST}`,
    )
    .raw()
    .all({ began, ended }) as [string | null, string][];
  return new Map(rows.map(([source, hours]) => [source, JSON.parse(hours) as number[]]));
}

export function readFirstCallTime(db: Database): number | null {
  return db
    .prepare(
      `SELECT min(at) FROM (SELECT min(at) AS at FROM calls WHERE NOT ${IS_TEST}
       UNION ALL SELECT min(began) FROM imports WHERE kind = 'cdr' AND state = 'landed')`,
    )
    .pluck()
    .get() as number | null;
}
