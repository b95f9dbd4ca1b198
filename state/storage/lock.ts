import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { codeOf, Failure, messageOf } from '../../rules/failure.ts';
import { createStateDir } from './database.ts';
import { diskHasFailed } from './failed-disk.ts';

/**
 * Claims the state for one daemon and returns the release. The lock is the kernel's, taken through SQLite because
 * Node has no call for it, so it ends with the process however that ends.
 */
export function lockState(stateDir: string): () => void {
  createStateDir(stateDir);
  let db: Sqlite.Database | undefined;
  try {
    db = new Sqlite(join(stateDir, 'daemon.lock'), { timeout: 0 });
    db.pragma('journal_mode = MEMORY');
    db.exec('BEGIN EXCLUSIVE');
  } catch (error) {
    db?.close();
    // No daemon can write to that state, so none can harm it.
    if (codeOf(error) !== 'SQLITE_BUSY' && diskHasFailed(stateDir)) return () => undefined;
    throw new Failure(
      codeOf(error) === 'SQLITE_BUSY'
        ? `another notrufd is already running on ${stateDir}; stop it, or give this one another stateDir`
        : `cannot lock stateDir ${stateDir} (${messageOf(error)}); check that you may write to it`,
    );
  }
  return () => db.close();
}
