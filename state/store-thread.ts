// The thread behind `Store`. It alone waits for the disk.
import { parentPort, workerData } from 'node:worker_threads';
import type Sqlite from 'better-sqlite3';
import { codeOf, messageOf } from '../rules/failure.ts';
import { openDatabase } from './database.ts';
import type { Statement } from './statement.ts';

export type Job =
  | { readonly kind: 'write'; readonly statements: readonly Statement[] }
  | { readonly kind: 'read'; readonly statement: Statement }
  | { readonly kind: 'close' };

/** One for each job, in their order. */
export type Reply = { readonly rows: unknown[] } | { readonly error: string };

const db = openDatabase(workerData as string);
const prepared = new Map<string, Sqlite.Statement>();

function prepare(sql: string): Sqlite.Statement {
  const statement = prepared.get(sql) ?? db.prepare(sql);
  prepared.set(sql, statement);
  return statement;
}

/** Returns why statements were refused. One that is wrong in itself would otherwise hold up all others for ever. */
const write = db.transaction((statements: readonly Statement[]) => {
  const refusals: string[] = [];
  for (const { sql, params } of statements) {
    try {
      prepare(sql).run(...params);
    } catch (error) {
      if (!db.inTransaction || !/^SQLITE_(CONSTRAINT|ERROR|MISMATCH|TOOBIG)/.test(codeOf(error) ?? 'SQLITE_ERROR'))
        throw error;
      refusals.push(`${messageOf(error)} in ${sql}`);
    }
  }
  return refusals;
});

function perform(job: Job): unknown[] {
  if (job.kind === 'read') return prepare(job.statement.sql).all(...job.statement.params);
  if (job.kind === 'write') return write.immediate(job.statements);
  db.close();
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
