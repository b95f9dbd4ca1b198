// What every import does: it waits its turn, and lands whole or not at all.
import { resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, Failure, messageOf } from '../../../rules/failure.ts';
import { openDatabase, type Database } from '../../../state/storage/database.ts';
import { PendingImport, sweepImports, tryImportLock, type ImportKind } from '../../../state/reports/imports.ts';
import { readRows, type FilesRead, type ReadingHooks, type ReadingOptions, type RowSource } from './rows.ts';

export interface ImportOptions extends ReadingOptions {
  readonly author: string | null;
  /** Reads and checks everything, and stores nothing. */
  readonly dryRun?: boolean;
}

export interface ImportHooks extends ReadingHooks {
  readonly onWait?: () => void;
}

export interface ImportResult extends FilesRead {
  /** Null after a dry run. */
  readonly id: number | null;
}

export type ImportRows = Pick<PendingImport, 'add' | 'addHours' | 'touch' | 'added'>;

export interface Importer extends RowSource {
  /** Adds what follows from all the rows. */
  finish(): void;
}

const RETRY_MS = 250;

export async function withImportLock<Result>(
  stateDir: string,
  onWait: (() => void) | undefined,
  work: (db: Database) => Result | Promise<Result>,
): Promise<Result> {
  const db = openDatabase(stateDir);
  let release: (() => void) | undefined;
  try {
    release = tryImportLock(stateDir);
    if (!release) onWait?.();
    while (!release) release = await sleep(RETRY_MS).then(() => tryImportLock(stateDir));
    return await work(db);
  } catch (error) {
    if (!codeOf(error)?.startsWith('SQLITE_')) throw error;
    throw new Failure(
      `cannot write to the database in ${stateDir} (${messageOf(error)}); check the disk and try again`,
    );
  } finally {
    release?.();
    db.close();
  }
}

const drop = (): void => undefined;

/** Without `into` it stores nothing. With it, the caller holds the import lock. */
export async function runImport(
  into: { db: Database; kind: ImportKind; source: string | null } | undefined,
  options: ImportOptions,
  hooks: ImportHooks,
  begin: (rows: ImportRows) => Importer,
): Promise<ImportResult> {
  const pending =
    into &&
    new PendingImport(into.db, { kind: into.kind, source: into.source, author: options.author, at: options.now });
  try {
    const importer = begin(pending ?? { add: drop, addHours: drop, touch: drop, added: new Map() });
    const read = await readRows(importer, options, { ...hooks, onDoomed: () => pending?.abandon() });
    for (const { path, stamp, sha256 } of read.files) pending?.add('import_files', resolve(path), stamp, sha256);
    importer.finish();
    pending?.land(read.lines, read.skipped);
    return { id: pending?.id ?? null, ...read };
  } catch (error) {
    // A database that fails now is left to the next import to tidy.
    if (into && error instanceof Failure) sweepImports(into.db);
    throw error;
  }
}
