import { Failure } from '../../rules/failure.ts';
import type { Database } from '../../state/storage/database.ts';
import { ask } from '../control/client.ts';

/** Has a running daemon write what it holds, so that the database is current. Without one, it already is. */
export async function syncDaemon(stateDir: string): Promise<void> {
  try {
    await ask(stateDir, 'sync');
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
  }
}

/** Runs `work` on the current database, whether or not the daemon runs. */
export async function withDatabase<T>(stateDir: string, work: (db: Database) => T | Promise<T>): Promise<T> {
  await syncDaemon(stateDir);
  const db = (await import('../../state/storage/database.ts')).openDatabase(stateDir);
  try {
    return await work(db);
  } finally {
    db.close();
  }
}
