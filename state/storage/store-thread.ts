// The thread behind `Store`. It alone waits for the disk.
import { parentPort, workerData } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { codeOf, messageOf } from '../../rules/failure.ts';
import { openDatabase, type Database } from './database.ts';
import { openDespiteDisk } from './failed-disk.ts';
import type { Statement } from './statement.ts';

export type Job =
  | { readonly kind: 'write'; readonly statements: readonly Statement[] }
  | { readonly kind: 'read'; readonly statement: Statement }
  | { readonly kind: 'close' };

/** One for each job, in their order. */
export type Reply = { readonly rows: unknown[] } | { readonly error: string };

const stateDir = workerData as string;
/** Undefined for as long as the disk does not let it be opened. Until then reads go to `copy`. */
let db: Database | undefined;
let copy: Database | undefined;
const prepared = new Map<string, Sqlite.Statement>();

function opened(): Database {
  db ??= openDatabase(stateDir);
  copy?.close();
  copy = undefined;
  return db;
}

function prepare(sql: string): Sqlite.Statement {
  const statement = prepared.get(sql) ?? opened().prepare(sql);
  prepared.set(sql, statement);
  return statement;
}

function read({ sql, params }: Statement): unknown[] {
  return (db ? prepare(sql) : (copy ??= openDespiteDisk(stateDir)).prepare(sql)).all(...params);
}

/** Returns why statements were refused. One that is wrong in itself would otherwise hold up all others for ever. */
function write(statements: readonly Statement[]): string[] {
  const refusals: string[] = [];
  for (const { sql, params } of statements) {
    try {
      prepare(sql).run(...params);
    } catch (error) {
      const wrongInItself = /^SQLITE_(CONSTRAINT|ERROR|MISMATCH|TOOBIG)/.test(codeOf(error) ?? 'SQLITE_ERROR');
      if (!wrongInItself || !db?.inTransaction) throw error;
      refusals.push(`${messageOf(error)} in ${sql}`);
    }
  }
  return refusals;
}

function perform(job: Job): unknown[] {
  if (job.kind === 'read') return read(job.statement);
  if (job.kind === 'write') return opened().transaction(write).immediate(job.statements);
  db?.close();
  return [];
}

parentPort?.on('message', (job: Job) => {
  let reply: Reply;
  try {
    reply = { rows: perform(job) };
  } catch (error) {
    reply = { error: messageOf(error) };
  }
  parentPort?.postMessage(reply);
});
