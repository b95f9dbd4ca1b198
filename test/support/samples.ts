import { existsSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { TestContext } from 'vitest';

/** The path of a file from outside the project. They are kept beside it; where they are not, the test is skipped. */
export function sample({ skip }: TestContext, name: string) {
  const path = fileURLToPath(new URL(`../../../shared/samples/${name}`, import.meta.url));
  skip(!existsSync(path), `../shared/samples/${name} is absent`);
  return path;
}
