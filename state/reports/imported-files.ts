import type { Query } from '../storage/statement.ts';

/** Changes whenever the file does. */
export function stampOf({ size, mtimeMs }: { size: number; mtimeMs: number }): string {
  return `${size} ${Math.floor(mtimeMs)}`;
}

/** The files of a source that need no importing, each as its path, a line feed and its stamp. */
export function selectImportedFiles(source: string): Query<Set<string>> {
  return {
    sql: `SELECT path || char(10) || stamp AS file FROM import_files JOIN imports ON id = import
          WHERE source = ? AND state != 'pending'`,
    params: [source],
    read: (rows) => new Set((rows as { file: string }[]).map(({ file }) => file)),
  };
}
