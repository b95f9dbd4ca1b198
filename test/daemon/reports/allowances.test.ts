import { expect, test } from 'vitest';
import { reviewAllowances } from '../../../daemon/reports/review.ts';
import { insertEvent } from '../../../state/events.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { execute } from '../../../state/storage/statement.ts';
import { saveWatched } from '../../../state/watched.ts';
import { scratchDir } from '../../support/processes.ts';

const START = Date.parse('2025-01-01T00:00:00Z');

/** After `down` seconds in which the connection `a` was unavailable. All are of type 1. */
function review(targets: Record<string, number | undefined>, down: number) {
  const stateDir = scratchDir();
  const db = openDatabase(stateDir);
  const now = START + 86_400_000 + down * 1000;
  const record = (kind, connection, at, detail = {}) =>
    execute(db, insertEvent({ kind, connection, at, detail, cause: '', author: null }));
  const ids = Object.keys(targets);
  for (const id of ids) record('added', id, START, { type: 1 });
  for (const id of ids) record('available', id, START, { firstAnswerAt: START });
  if (down > 0) record('unavailable', 'a', now, { firstMissAt: now - down * 1000 });
  execute(db, saveWatched('span', { began: START, ended: now }));
  db.close();
  const connections = ids.map((id) => ({ id, type: 1, target: targets[id] }));
  const { alarms, marginSeconds } = reviewAllowances({ stateDir, timeZone: 'UTC', connections, inService: [] }, now);
  return [Math.round(marginSeconds), ...alarms.map(({ alarm }) => alarm)];
}

test('the margin is that of the connection nearest to an alarm, even if it was never down', () => {
  // Half of 1.5 % of the year is 236,520 s, and half of 0.01 % is 1,577 s.
  expect(review({ a: undefined, b: undefined }, 1000)).toEqual([235_520]);
  expect(review({ a: undefined, b: 99.99, c: undefined }, 1000)).toEqual([1577]);
  expect(review({ a: 99.99, b: undefined }, 2000)).toEqual([0, 'allowance-50']);
});
