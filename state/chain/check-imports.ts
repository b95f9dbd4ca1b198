// Compares the imports with what was sealed of them.
import type { Database } from 'better-sqlite3';
import type { Span } from '../../rules/reports/intervals.ts';
import { Checksums, strideOf } from './checksums.ts';
import { timeText, type Findings } from './findings.ts';
import { columnsOf, digestPart, IMPORT_PARTS, timeOfRow, type ImportPart } from './imports.ts';
import type { SealedImport, SealedTable } from './links.ts';

/** By their numbers. `link` is the last that concerns the import. */
export type SealedImports = Map<number, SealedImport & { readonly link: number; readonly undone: boolean }>;

const ROW_NAMES: Readonly<Record<ImportPart, string>> = {
  imports: 'entry',
  import_files: 'file',
  imported_covers: 'covered period',
  imported_outages: 'outage',
  imported_hours: 'recorded hour',
  imported_calls: 'call',
};

/** Imported calls outside `span` need not be checked. Returns how many imports count. */
export function checkImports(
  db: Database,
  sealed: SealedImports,
  span: Span,
  lastLink: number,
  findings: Findings,
): number {
  const landed = new Set(db.prepare(`SELECT id FROM imports WHERE state = 'landed'`).pluck().all() as number[]);
  for (const id of landed)
    if (!sealed.has(id)) findings.add(lastLink, 'imports', null, `import ${id} was inserted: nothing seals it`);
  for (const entry of sealed.values()) {
    const { id, link, undone, calls, tables } = entry;
    if (undone === landed.has(id)) {
      const what = undone ? 'was undone, but counts again' : 'was deleted or set aside without being undone';
      findings.add(link, 'imports', null, `import ${id} ${what}`);
    } else if (!undone) {
      for (const part of IMPORT_PARTS) {
        const outside = part === 'imported_calls' && (!calls || calls[1] < span.began || calls[0] >= span.ended);
        if (tables[part] && !outside) checkPart(db, entry, part, tables[part], findings);
      }
    }
  }
  // The digests cover each import's calls from its first to its last.
  const extents = db.prepare(
    'SELECT import, min(at), max(at) FROM imported_calls WHERE at >= ? AND at < ? GROUP BY import',
  );
  for (const [id, ...ends] of extents.raw().all(span.began, span.ended) as [number, number, number][]) {
    const entry = sealed.get(id);
    const stray = ends.find((at) => !entry?.calls || at < entry.calls[0] || at > entry.calls[1]);
    if (entry && landed.has(id) && stray !== undefined)
      findings.add(entry.link, 'imported_calls', stray, `import ${id}: a call of ${timeText(stray)} was inserted`);
  }
  return landed.size;
}

function checkPart(
  db: Database,
  entry: SealedImport & { readonly link: number },
  part: ImportPart,
  sealed: SealedTable,
  findings: Findings,
): void {
  const present = columnsOf(db, part);
  const columns = sealed.columns.filter((column) => present.includes(column));
  const { digest, count } = digestPart(db, part, entry, columns);
  if (digest === sealed.digest) return;
  const marks = readMarks(db, entry.link, part);
  const stride = strideOf(marks, sealed.count);
  const checksums = new Checksums(Infinity, stride);
  digestPart(db, part, entry, columns, checksums);
  const differing = checksums.bytes.findIndex((byte, place) => byte !== marks[place]);
  const index = differing < 0 ? count : Math.floor(differing / 2) * stride;
  const at = timeOfRow(db, part, entry, index);
  const what = count === sealed.count ? 'changed' : count < sealed.count ? 'deleted' : 'inserted';
  const when = at === null ? '' : `, ${what === 'deleted' && stride === 1 ? 'before that ' : ''}of ${timeText(at)},`;
  const near = stride > 1 ? ` or one of the next ${stride - 1}` : '';
  const row = part === 'imports' ? 'its entry' : `${ROW_NAMES[part]} ${index + 1} of ${sealed.count}${when}${near}`;
  findings.add(entry.link, part, at, `import ${entry.id}: ${row} was ${what}`);
}

function readMarks(db: Database, link: number, part: ImportPart): Buffer {
  const sql = 'SELECT iif(json_valid(marks), marks ->> ?, NULL) FROM chain WHERE link = ?';
  return Buffer.from(String((db.prepare(sql).pluck().get(part, link) as string | number | null) ?? ''), 'base64');
}
