import type { Database } from './database.ts';

export type Value = string | number | null;

/** SQL as plain data, so that a command can run it on its own connection and the daemon on its storage thread. */
export interface Statement {
  readonly sql: string;
  readonly params: readonly Value[];
}

export interface Query<Result> extends Statement {
  read(rows: unknown[]): Result;
}

export function select<Result>(db: Database, query: Query<Result>): Result {
  return query.read(db.prepare(query.sql).all(...query.params));
}

export function execute(db: Database, statement: Statement): void {
  db.prepare(statement.sql).run(...statement.params);
}
