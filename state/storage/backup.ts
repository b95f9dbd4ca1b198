import { closeSync, existsSync, openSync, renameSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { Failure, messageOf } from '../../rules/failure.ts';
import { openAsItIs } from './database.ts';
import { openDespiteDisk } from './failed-disk.ts';
import { syncPath } from './sync-path.ts';

/** Copies one consistent state of the database, also while a daemon writes to it. The file appears whole or not at all. */
export function backUp(stateDir: string, file: string): void {
  if (existsSync(file)) throw new Failure(`${file} exists; name a file that does not`);
  const db = openDespiteDisk(stateDir, openAsItIs);
  const partial = `${file}.${process.pid}.partial`;
  try {
    closeSync(openSync(partial, 'wx', 0o600));
    // SQLite counts this as a write, which the copy from a failed disk would refuse.
    db.pragma('query_only = OFF');
    db.prepare('VACUUM INTO ?').run(partial);
    syncPath(partial);
    renameSync(partial, file);
    syncPath(dirname(file));
  } catch (error) {
    rmSync(partial, { force: true });
    throw new Failure(`cannot write ${file}: ${messageOf(error)}`);
  } finally {
    db.close();
  }
}
