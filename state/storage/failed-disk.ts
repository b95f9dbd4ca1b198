// A daemon must also start on a disk that is full or read-only: callers do not wait for it to be mended.
import { copyFileSync, existsSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { threadId } from 'node:worker_threads';
import { codeOf } from '../../rules/failure.ts';
import { databasePath, openDatabase, type Database } from './database.ts';

/** A folder that we may not write to is a mistake of set-up, not among these. */
const DISK_FAULTS: ReadonlySet<string | undefined> = new Set(['ENOSPC', 'EDQUOT', 'EROFS', 'EIO']);
/** More than SQLite needs to open a database. */
const TRIAL_BYTES = 256 * 1024;

export function diskHasFailed(stateDir: string): boolean {
  const trial = join(stateDir, `trial.${process.pid}.${threadId}`);
  try {
    try {
      writeFileSync(trial, Buffer.alloc(TRIAL_BYTES));
    } finally {
      if (existsSync(trial)) rmSync(trial);
    }
    return false;
  } catch (error) {
    return DISK_FAULTS.has(codeOf(error));
  }
}

/** Even to read, SQLite needs some room beside the file. So on a failed disk this opens a copy, which refuses writes. */
export function openDespiteDisk(stateDir: string, open: (stateDir: string) => Database = openDatabase): Database {
  try {
    return open(stateDir);
  } catch (error) {
    if (!diskHasFailed(stateDir)) throw error;
    for (const place of ['/dev/shm', tmpdir()]) {
      try {
        return openCopy(stateDir, place, open);
      } catch {
        // No room there either.
      }
    }
    throw error;
  }
}

/** The copy has no name once it is open, so it goes with the connection. */
function openCopy(stateDir: string, place: string, open: (stateDir: string) => Database): Database {
  const dir = mkdtempSync(join(place, 'notrufd-'));
  try {
    for (const suffix of ['', '-wal']) {
      if (existsSync(databasePath(stateDir) + suffix))
        copyFileSync(databasePath(stateDir) + suffix, databasePath(dir) + suffix);
    }
    const db = open(dir);
    db.pragma('query_only = ON');
    return db;
  } finally {
    rmSync(dir, { recursive: true });
  }
}
