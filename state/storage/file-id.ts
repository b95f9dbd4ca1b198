import { statSync } from 'node:fs';

/** Changes when another file comes to lie at `path`, as when a disk is mounted over its folder. Undefined for none. */
export function fileId(path: string): string | undefined {
  const stats = statSync(path, { bigint: true, throwIfNoEntry: false });
  return stats && `${stats.dev} ${stats.ino}`;
}
