// An import is sealed by one link when it lands, and by another when it is undone.
import { createHash } from 'node:crypto';
import type { Database } from 'better-sqlite3';
import { Checksums } from './checksums.ts';
import { appendLink, extendChain, rowText, type SealedImport, type SealedTable } from './links.ts';

/** Each table that holds a part of an import: which rows, in what order, and the time by which a row is named. */
const PARTS = {
  imports: { rows: 'id = :id', order: 'id', time: 'at' },
  import_files: { rows: 'import = :id', order: 'path', time: 'NULL' },
  imported_covers: { rows: 'import = :id', order: 'rowid', time: 'began' },
  imported_outages: { rows: 'import = :id', order: 'rowid', time: 'began' },
  imported_hours: { rows: 'import = :id', order: 'rowid', time: 'hour * 3600000' },
  imported_calls: {
    rows: 'import = :id AND at BETWEEN :first AND :last',
    order: 'at, call_hash, trunk, called, source',
    time: 'at',
  },
} as const;

export type ImportPart = keyof typeof PARTS;
export const IMPORT_PARTS = Object.keys(PARTS) as ImportPart[];

type Scope = Pick<SealedImport, 'id' | 'calls'>;

/** Calls cross from SQLite in pages of about so many, which is much quicker than one by one. */
const PAGE = 1000;

function selectPart(db: Database, part: ImportPart, { id, calls }: Scope, what: string, offset = 0): Iterable<unknown> {
  const { rows, order } = PARTS[part];
  const [first, last] = calls ?? [1, 0];
  return db
    .prepare(`SELECT ${what} FROM ${part} WHERE ${rows} ORDER BY ${order} LIMIT -1 OFFSET ${offset}`)
    .pluck()
    .iterate({ id, first, last });
}

export function columnsOf(db: Database, part: ImportPart): string[] {
  const sql = `SELECT name FROM pragma_table_info(?) WHERE name NOT IN ('state', 'import')`;
  return db.prepare(sql).pluck().all(part) as string[];
}

export function digestPart(
  db: Database,
  part: ImportPart,
  scope: Scope,
  columns: readonly string[],
  checksums?: Checksums,
): SealedTable {
  const digest = createHash('sha256');
  let count = 0;
  const text = rowText([], columns);
  const pieces =
    part === 'imported_calls' ? callPages(db, scope, text) : (selectPart(db, part, scope, text) as Iterable<string>);
  for (const piece of pieces) {
    const rows = typeof piece === 'string' ? { count: 1, text: piece } : piece;
    count += rows.count;
    digest.update(rows.text).update('\n');
    if (checksums) for (const row of rows.count > 1 ? rows.text.split('\n') : [rows.text]) checksums.add(row);
  }
  return { columns, count, digest: digest.digest('hex') };
}

/** In the order of the table's key, by which they are found. */
function* callPages(db: Database, { id, calls }: Scope, text: string): Generator<{ count: number; text: string }> {
  const [first, last] = calls ?? [1, 0];
  const pageEnd = db.prepare(`SELECT at FROM imported_calls WHERE at >= ? ORDER BY at LIMIT 1 OFFSET ${PAGE}`).pluck();
  const page = db.prepare(
    `SELECT count(*) AS count, group_concat(${text}, char(10)) AS text FROM imported_calls
     WHERE at BETWEEN ? AND ? AND import = ?`,
  );
  for (let from = first; from <= last;) {
    const to = Math.min(last, (pageEnd.get(from) as number | undefined) ?? last);
    const rows = page.get(from, to, id) as { count: number; text: string };
    if (rows.count > 0) yield rows;
    from = to + 1;
  }
}

export function timeOfRow(db: Database, part: ImportPart, scope: Scope, index: number): number | null {
  const [time] = selectPart(db, part, scope, PARTS[part].time, index);
  return (time as number | null | undefined) ?? null;
}

/** For each part, its rows' checksums in base64. */
type ImportMarks = Partial<Record<ImportPart, string>>;

function digestParts(db: Database, parts: readonly ImportPart[], scope: Scope): [SealedImport['tables'], ImportMarks] {
  const tables: Record<string, SealedTable> = {};
  const marks: ImportMarks = {};
  for (const part of parts) {
    const checksums = new Checksums();
    tables[part] = digestPart(db, part, scope, columnsOf(db, part), checksums);
    marks[part] = checksums.bytes.toString('base64');
  }
  return [tables, marks];
}

/** Where an import's own calls lie. A file that has grown brings few, and the check need not pass all the others. */
function scopeOf(db: Database, id: number, began: number | null, ended: number | null): Scope {
  const [first, last] = ['ASC', 'DESC'].map(
    (order) =>
      db
        .prepare(`SELECT at FROM imported_calls WHERE at BETWEEN ? AND ? AND import = ? ORDER BY at ${order} LIMIT 1`)
        .pluck()
        .get(began ?? 0, ended ?? Number.MAX_SAFE_INTEGER, id) as number | undefined,
  );
  return { id, calls: first === undefined || last === undefined ? null : [first, last] };
}

/**
 * Runs `land`, which marks the import as landed, and seals it in the same transaction. Its rows are read before that,
 * so that the write lock is soon free again; the caller holds the import lock.
 */
export function landSealed(db: Database, id: number, land: () => unknown): void {
  const kindOf = db.prepare('SELECT kind FROM imports WHERE id = ?').pluck();
  const kind = kindOf.get(id) as string;
  const extent = db.prepare('SELECT began, ended FROM imports WHERE id = ?').raw().get(id) as [number, number];
  const scope = kind === 'cdr' ? scopeOf(db, id, ...extent) : { id, calls: null };
  const [rows, rowMarks] = digestParts(db, IMPORT_PARTS.slice(1), scope);
  db.transaction(() => {
    land();
    const [entry, entryMarks] = digestParts(db, ['imports'], scope);
    const body = { ...scope, kind, tables: { ...entry, ...rows } };
    extendChain(db, (head) =>
      appendLink(db, head, { kind: 'import', body }, JSON.stringify({ ...entryMarks, ...rowMarks })),
    );
  }).immediate();
}

/** Runs `undo`, after which the import no longer counts, and seals that in the same transaction. */
export function undoSealed(db: Database, id: number, author: string | null, undo: () => unknown): void {
  db.transaction(() => {
    undo();
    extendChain(db, (head) => appendLink(db, head, { kind: 'undo', body: { id, author } }));
    db.prepare(`UPDATE chain SET marks = NULL WHERE kind = 'import' AND body ->> 'id' = ?`).run(id);
  }).immediate();
}
