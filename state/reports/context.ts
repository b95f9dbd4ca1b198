// Reads what the journal says around the outages: the timings and targets in force, and the mails to answering points.
import type { AgreedTarget } from '../../rules/reports/agreed-targets.ts';
import type { ContactNotice } from '../../rules/reports/contact-notices.ts';
import type { Departure } from '../../rules/reports/departures.ts';
import type { Span } from '../../rules/reports/intervals.ts';
import type { Database } from '../storage/database.ts';

/** Of each configuration that was in force within a span; null for one that an earlier release ran with. */
export function readDepartures(db: Database, { began, ended }: Span): (Departure[] | null)[] {
  const rows = db
    .prepare(
      `WITH loaded AS (SELECT seq, at, detail FROM events WHERE kind IN ('started', 'reloaded') AND at < :ended)
       SELECT DISTINCT coalesce(detail -> 'departures', 'null') FROM loaded
       WHERE at >= :began OR (seq = (SELECT max(seq) FROM loaded WHERE at < :began) AND EXISTS (
         SELECT 1 FROM watched WHERE ended > :began
           AND began < (SELECT coalesce(min(at), :ended) FROM loaded WHERE at >= :began)))`,
    )
    .pluck()
    .all({ began, ended }) as string[];
  return rows.map((text) => JSON.parse(text) as Departure[] | null);
}

/** Of the last configuration that any node loaded before a time. Earlier releases recorded none. */
export function readAgreedTargets(journals: readonly Database[], before: number): AgreedTarget[] | undefined {
  const sql = `SELECT at, detail -> 'targets' AS targets FROM events
    WHERE kind IN ('started', 'reloaded') AND at < ? AND targets IS NOT NULL ORDER BY seq DESC LIMIT 1`;
  const [last] = journals
    .flatMap((db) => db.prepare(sql).all(before) as { at: number; targets: string }[])
    .sort((a, b) => b.at - a.at);
  return last && (JSON.parse(last.targets) as AgreedTarget[]);
}

/** Those that were sent within a span, or are about something that began in it. */
export function readContactNotices(db: Database, { began, ended }: Span): ContactNotice[] {
  const rows = db
    .prepare(
      `SELECT connection, at, kind = 'contact-notified' AS accepted, detail ->> 'notice' AS notice,
         detail ->> 'role' AS role, detail ->> 'recipient' AS recipient, detail ->> 'since' AS since
       FROM events WHERE kind IN ('contact-notified', 'contact-not-notified')
         AND (at >= :began AND at < :ended OR since >= :began AND since < :ended)`,
    )
    .all({ began, ended }) as (Omit<ContactNotice, 'accepted'> & { accepted: number })[];
  return rows.map((row) => ({ ...row, accepted: row.accepted === 1 }));
}
