// What people have added to the records, or taken from them, since a report was made.
import { basename } from 'node:path';
import { linkOf } from '../../rules/chain/checkpoint.ts';
import type { Amendment } from '../../rules/reports/revisions.ts';
import type { Span } from '../../rules/reports/intervals.ts';
import type { ImportKind } from '../reports/imports.ts';
import type { Database } from '../storage/database.ts';
import { compareHead } from './check-chain.ts';
import { timeText } from './findings.ts';

export interface AmendmentFilter {
  /** The head that the earlier report names for this database. Where that is of no use, its time decides. */
  readonly head: string | null | undefined;
  readonly since: number;
  readonly period: Span;
  readonly imports: ImportKind;
  /** The kinds of event to list. */
  readonly events: readonly string[];
}

interface Row {
  readonly kind: Amendment['kind'];
  readonly at: number;
  readonly by: string | null;
  readonly id: number | null;
  readonly text: string;
}

export function readAmendments(db: Database, { head, since, period, imports, events }: AmendmentFilter): Amendment[] {
  const link = head && compareHead(db, head) === 'same' ? linkOf(head).link : null;
  const rows = db
    .prepare(
      `SELECT chain.kind, iif(chain.kind = 'undo', chain.at, imports.at) AS at,
         iif(chain.kind = 'undo', body ->> 'author', author) AS by, id, coalesce(source, '') AS text
       FROM chain JOIN imports ON id = body ->> 'id'
       WHERE chain.kind IN ('import', 'undo') AND imports.kind = :imports AND ended >= :began AND began < :ended
         AND coalesce(link > :link, iif(chain.kind = 'undo', chain.at, imports.at) >= :since)
       UNION ALL
       SELECT iif(kind = 'restored', 'restore', 'note'), at, author, NULL, concat_ws(': ', connection, cause) FROM events
       WHERE kind IN (SELECT value FROM json_each(:events))
         AND iif(:link IS NULL, at >= :since, seq > (
           SELECT coalesce(max(body ->> 'last'), 0) FROM chain WHERE kind = 'events' AND link <= :link))
         AND coalesce(detail ->> 'outageAt' < :ended, true)
         AND coalesce(unixepoch(detail ->> 'month' || '-15') * 1000 BETWEEN :began AND :ended, true)
       ORDER BY 2`,
    )
    .all({ link, since, imports, events: JSON.stringify(events), began: period.began, ended: period.ended }) as Row[];
  const files = db.prepare('SELECT path FROM import_files WHERE import = ?').pluck();
  return rows.map(({ kind, at, by, id, text }) => {
    const names = (files.all(id) as string[]).map((path) => basename(path));
    const shown = names.length > 3 ? [...names.slice(0, 3), '…'] : names;
    return { kind, at: timeText(at), by, import: id, text: shown.join(', ') || text };
  });
}
