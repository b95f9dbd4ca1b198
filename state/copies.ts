// Copies of the other nodes' records. Each is a database like our own, so whatever reads ours can read theirs.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { openDatabase, type Database } from './database.ts';

export interface CopyName {
  readonly node: string;
  /** A node whose database was replaced gets a further copy. The earlier one still has what the node has lost. */
  readonly generation: number;
}

/** By node, and then oldest first. */
export function listCopies(stateDir: string): CopyName[] {
  const folder = join(stateDir, 'nodes');
  return (existsSync(folder) ? readdirSync(folder) : [])
    .flatMap((entry) => {
      const [, node, generation] = /^(.+)\.(\d+)$/.exec(entry) ?? [];
      return node === undefined ? [] : [{ node, generation: Number(generation) }];
    })
    .sort((a, b) => Number(a.node > b.node) - Number(a.node < b.node) || a.generation - b.generation);
}

export function openCopy(stateDir: string, { node, generation }: CopyName): Database {
  return openDatabase(join(stateDir, 'nodes', `${node}.${generation}`));
}

/** The time up to which the copy has all that its node recorded; null before it first had. */
export function readCopiedUntil(copy: Database): number | null {
  return copy.prepare('SELECT until FROM copied').pluck().get() as number | null;
}

/** One database that a report draws on. */
export interface Source {
  /** Null for our own, if we have never been in a cluster. */
  readonly node: string | null;
  readonly db: Database;
  readonly until: number | null;
}

/**
 * Runs `work` on our own database and on all copies, each held in one state. They are in the order of the nodes'
 * names, so that every node comes to the same result.
 */
export function readSources<Result>(
  db: Database,
  stateDir: string,
  work: (sources: readonly Source[]) => Result,
): Result {
  const copies: Source[] = [];
  try {
    for (const name of listCopies(stateDir)) {
      const copy = openCopy(stateDir, name).exec('BEGIN');
      copies.push({ node: name.node, db: copy, until: readCopiedUntil(copy) });
    }
    return db.transaction(() => {
      const node = db.prepare('SELECT node FROM ledger').pluck().get() as string | null;
      const place = copies.filter((copy) => (copy.node ?? '') <= (node ?? '')).length;
      return work(copies.toSpliced(place, 0, { node, db, until: Infinity }));
    })();
  } finally {
    for (const copy of copies) copy.db.close();
  }
}
