// Puts a backup in the database's place. It is made ready beside that, so a crash leaves the old one or the new.
import {
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  mkdirSync,
  mkdtempSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { join } from 'node:path';
import { Failure, messageOf } from '../../rules/failure.ts';
import { carryOver, type CarriedOver } from '../carry-over.ts';
import { verifyDatabase } from '../chain/verify.ts';
import { insertEvent } from '../events.ts';
import type { Act } from '../tokens.ts';
import { databasePath, openDatabase, openDatabaseFile, type Database } from './database.ts';
import { fileId } from './file-id.ts';
import { StateLock } from './lock.ts';
import { isLocked, lockPath } from './running-daemon.ts';
import { execute } from './statement.ts';
import { syncPath } from './sync-path.ts';

export interface Restored {
  /** The time of the backup's last record. */
  readonly reach: number | null;
  /** The folder that now has the replaced database. */
  readonly replaced: string | null;
  /** What was carried over from that, or why nothing could be. */
  readonly carried: CarriedOver | string;
  /** The first place at which the backup does not verify. */
  readonly problem: string | null;
}

const REACH = `SELECT max(at) FROM (SELECT max(ended) AS at FROM watched
  UNION ALL SELECT at FROM events WHERE seq = (SELECT max(seq) FROM events))`;

export function restore(stateDir: string, file: string, act: Act): Restored {
  if (isLocked(stateDir)) throw new Failure(`notrufd is running on ${stateDir}; stop it first`);
  const target = databasePath(stateDir);
  if (existsSync(file) && fileId(file) === fileId(target))
    throw new Failure(`${file} is the database itself; name a backup`);
  const backup = openBackup(file);
  const lock = new StateLock(stateDir);
  const staging = join(stateDir, 'restoring');
  try {
    rmSync(staging, { recursive: true, force: true });
    mkdirSync(staging, { mode: 0o700 });
    backup.prepare('VACUUM INTO ?').run(databasePath(staging));
    const prepared = prepare(staging, target, file, act);
    return { ...prepared, replaced: putInPlace(databasePath(staging), stateDir) };
  } catch (error) {
    throw error instanceof Failure ? error : new Failure(`cannot restore ${file} in ${stateDir}: ${messageOf(error)}`);
  } finally {
    backup.close();
    rmSync(staging, { recursive: true, force: true });
    lock.release();
  }
}

function openBackup(file: string): Database {
  const db = openDatabaseFile(file);
  try {
    const damage = db.pragma('quick_check(1)', { simple: true });
    if (damage !== 'ok') throw new Error(String(damage).split('\n').at(-1));
    return db;
  } catch (error) {
    db.close();
    throw new Failure(`${file} is damaged (${messageOf(error)}); nothing was changed, so try another backup`);
  }
}

function prepare(staging: string, target: string, file: string, act: Act): Omit<Restored, 'replaced'> {
  const db = openDatabase(staging);
  try {
    const { problem, head } = verifyDatabase(db);
    const reach = db.prepare(REACH).pluck().get() as number | null;
    const cause = `the backup ${file} was restored`;
    execute(db, insertEvent({ ...act, kind: 'restored', connection: null, cause, detail: { head, until: reach } }));
    return { reach, problem, carried: carryFrom(target, db, act) };
  } finally {
    db.close();
  }
}

function carryFrom(target: string, db: Database, act: Act): Restored['carried'] {
  if (!existsSync(target)) return 'there was no database to replace';
  let replaced: Database | undefined;
  try {
    replaced = openDatabaseFile(target);
    return carryOver(replaced, db, act) ?? 'the replaced database does not descend from this backup';
  } catch (error) {
    return `the replaced database cannot be read: ${messageOf(error instanceof Failure ? (error.cause ?? error) : error)}`;
  } finally {
    replaced?.close();
  }
}

/** Returns the folder with the files that were there. */
function putInPlace(ready: string, stateDir: string): string | null {
  const target = databasePath(stateDir);
  const old = ['', '-wal', '-shm'].filter((suffix) => existsSync(target + suffix));
  const replaced = old.length > 0 ? mkdtempSync(join(stateDir, 'replaced-')) : null;
  // After `sudo notrufd restore` the daemon must still be able to write.
  const { uid, gid } = statSync(stateDir);
  if (process.getuid?.() === 0) for (const path of [ready, lockPath(stateDir)]) chownSync(path, uid, gid);
  chmodSync(ready, 0o640);
  syncPath(ready);
  if (replaced !== null) {
    for (const suffix of old) linkSync(target + suffix, databasePath(replaced) + suffix);
    syncPath(replaced);
  }
  // SQLite would apply the old write-ahead log to the new file.
  for (const suffix of ['-wal', '-shm']) rmSync(target + suffix, { force: true });
  renameSync(ready, target);
  syncPath(stateDir);
  return replaced;
}
