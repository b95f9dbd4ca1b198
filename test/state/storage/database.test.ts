import { writeFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { databasePath, openDatabase } from '../../../state/storage/database.ts';
import { insertEvent, selectEvents } from '../../../state/events.ts';
import { MIGRATIONS } from '../../../state/migrations/index.ts';
import { execute, select } from '../../../state/storage/statement.ts';
import { scratchDir } from '../../support/processes.ts';

const EVENT = { at: 1, kind: 'added', connection: 'a', cause: 'configured', author: null, detail: { type: 1 } };

test.for(MIGRATIONS.map((_, index) => index + 1))('a database of format %i opens, whole', (format) => {
  const dir = scratchDir();
  const old = openDatabase(dir, MIGRATIONS.slice(0, format));
  execute(old, insertEvent(EVENT));
  old.close();
  const db = openDatabase(dir);
  expect(db.pragma('user_version', { simple: true })).toBe(MIGRATIONS.length);
  expect(select(db, selectEvents({}))).toEqual([{ ...EVENT, seq: 1 }]);
  db.close();
});

test('a migration that fails leaves the old format', () => {
  const dir = scratchDir();
  openDatabase(dir).close();
  expect(() => openDatabase(dir, [...MIGRATIONS, 'DROP TABLE events', 'not SQL'])).toThrow('cannot open');
  const db = openDatabase(dir);
  expect(select(db, selectEvents({}))).toEqual([]);
  db.close();
});

test("another program's database, and a file that is none, are refused", () => {
  const [other, garbage] = [scratchDir(), scratchDir()];
  new Sqlite(databasePath(other)).exec('CREATE TABLE t (a)').close();
  writeFileSync(databasePath(garbage), 'x'.repeat(5000));
  expect(() => openDatabase(other)).toThrow('is not a notrufd database');
  expect(() => openDatabase(garbage)).toThrow('restore a backup');
});
