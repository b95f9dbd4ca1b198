import { expect, onTestFinished, test } from 'vitest';
import { awaitCopies } from '../../../state/cluster/copies.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { insertEvent } from '../../../state/events.ts';
import { execute } from '../../../state/storage/statement.ts';
import { scratchDir } from '../../support/processes.ts';

function journal(events: Record<string, number>) {
  const db = openDatabase(scratchDir());
  onTestFinished(() => void db.close());
  for (const [kind, at] of Object.entries(events)) {
    execute(db, insertEvent({ kind, at: at * 1000, connection: 'c', author: null, cause: '', detail: {} }));
  }
  return db;
}

const UP = { available: 1 };
const DOWN = { available: 1, unavailable: 50 };

// A report is asked for at second 100. Each parcel is the second at which it comes, and the one to which it reaches.
test.each([
  ['waits for a copy that may deny our outage', DOWN, UP, 95, { 101: 99, 106: 104 }, 106],
  ['waits if that outage has only just ended', { unavailable: 50, available: 97 }, UP, 95, { 102: 100 }, 102],
  ['gives up on a node that has just died', DOWN, UP, 95, {}, 110],
  ['does not wait for a node that is away', DOWN, UP, 80, {}, 100],
  ['does not wait while all is up', UP, UP, 95, {}, 100],
  ['does not wait for an outage that both see', DOWN, DOWN, 95, {}, 100],
])('a report %s', (_, ours, theirs, until, parcels, begins) => {
  const copy = journal(theirs);
  const reach = (second: number) => copy.prepare('UPDATE copied SET until = ?').run(second * 1000);
  reach(until);
  let now = 100_000;
  function sleep(ms: number) {
    const parcel = parcels[(now += ms) / 1000];
    if (parcel) reach(parcel);
  }
  awaitCopies(journal(ours), [copy], { utc: () => now, sleep });
  expect(now / 1000).toBe(begins);
});
