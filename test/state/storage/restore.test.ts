import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { verifyState } from '../../../state/chain/verify.ts';
import { restore } from '../../../state/storage/restore.ts';
import { scratchDir } from '../../support/processes.ts';

test('a backup of an earlier format is migrated as a copy, and stays as it was', () => {
  const [stateDir, folder] = [scratchDir(), scratchDir()];
  const backup = join(folder, 'backup.db');
  new Sqlite(backup).exec(readFileSync(new URL('../../released/format-7.sql', import.meta.url), 'utf8')).close();
  const before = readFileSync(backup);
  restore(stateDir, backup, { at: 1, author: 'anna' });
  expect(verifyState(stateDir)).toMatchObject({ problems: [], checked: { imports: 2 } });
  expect(readFileSync(backup).equals(before)).toBe(true);
  expect(readdirSync(folder)).toEqual(['backup.db']);
});
