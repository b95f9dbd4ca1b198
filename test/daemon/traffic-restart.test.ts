import { expect, test } from 'vitest';
import { learn } from '../../daemon/traffic/learn.ts';
import { MINUTE_MS as MINUTE } from '../../rules/time-units.ts';
import { TrafficWatch } from '../../rules/traffic/watch.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { scratchDir } from '../support/processes.ts';

test('quietFor goes on after a restart, without the time in which nobody listened', async () => {
  const [stateDir, now] = [scratchDir(), Date.UTC(2026, 1, 2, 12)];
  const trunks = ['west', 'east', 'new'].map((name) => ({ name, from: [], quietFor: 30 * MINUTE }));
  const db = openDatabase(stateDir);
  db.prepare(`INSERT INTO watched VALUES ('past', ?, ?)`).run(now - 600 * MINUTE, now - 60 * MINUTE);
  const insert = db.prepare(
    `INSERT INTO calls (at, call_hash, role, source, trunk, called, status, test) VALUES (?, 'h', 'proxy', ?, ?, '112', 200, ?)`,
  );
  for (const { name } of trunks.slice(0, 2)) {
    insert.run(now - 80 * MINUTE, '192.0.2.1', name, 0);
    insert.run(now - 200 * MINUTE, '192.0.2.2', name, 0);
    insert.run(now - 65 * MINUTE, '192.0.2.1', name, 1);
  }
  db.close();
  const { quietMs } = await learn({ stateDir, profile: 'de', timeZone: 'UTC', trunks, now });

  const watch = new TrafficWatch(
    'UTC',
    trunks.map((trunk) => ({ ...trunk, scope: 'trunk' })),
  );
  // This call comes while the records are being read.
  watch.called({ trunk: 'east', connection: null });
  watch.step(now, 0);
  for (const [key, ms] of quietMs) watch.wasQuiet(key, ms);
  const raised = Array.from({ length: 30 }, (_, n) => n + 1).flatMap((minute) =>
    watch.step(now + minute * MINUTE, MINUTE).map(({ subject }) => `${subject.name} ${minute}`),
  );
  expect(raised).toEqual(['west 10', 'east 30', 'new 30']);
});
