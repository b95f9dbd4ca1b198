import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { shareConnections } from '../../../daemon/http/connections.ts';
import { scanEvents, STRETCH } from '../../../daemon/http/event-scan.ts';
import { checkQuota } from '../../../daemon/http/quotas.ts';
import { selectEvents } from '../../../state/events.ts';
import { MIGRATIONS } from '../../../state/migrations/index.ts';
import { select } from '../../../state/storage/statement.ts';

test('a full server closes the longest unused connection of whoever holds the most', async () => {
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const claim = shareConnections(server, 4);
  const sockets = [];
  for (const holder of ['operator', null, null, null, 'greedy', 'greedy', 'greedy', null]) {
    const client = connect(server.address().port, '127.0.0.1').on('error', () => undefined);
    onTestFinished(() => void client.destroy());
    const [socket] = await once(server, 'connection');
    if (holder) claim(socket, holder);
    sockets.push(socket);
  }
  expect(sockets.flatMap((socket, index) => (socket.destroyed ? [] : index))).toEqual([0, 3, 6, 7]);
});

test('however many others ask, the quota leaves some for viewers and for operators', () => {
  const quota = { what: 'reports', all: 12, perToken: 4, perAnsweringPoint: 2 };
  const holders = [];
  const fill = (role: string, tokens: number) => {
    const before = holders.length;
    for (let asked = 0; asked < 100; asked++) {
      const token = { role, hash: role + (asked % tokens) };
      try {
        checkQuota(quota, holders, token);
        holders.push(token);
      } catch (error) {
        expect(error.message).toContain('too many reports');
      }
    }
    return holders.length - before;
  };
  expect([fill('answering-point', 1), fill('answering-point', 9), fill('viewer', 9), fill('operator', 9)]).toEqual([
    2, 4, 3, 3,
  ]);
});

test('a quota of two leaves one for an operator', () => {
  const quota = { what: 'verifications', all: 2, perToken: 1, perAnsweringPoint: 0 };
  const holders = [{ role: 'viewer', hash: 'a' }] as const;
  expect(() => checkQuota(quota, holders, { role: 'viewer', hash: 'b' })).toThrow('may have 1 at a time');
  expect(() => checkQuota(quota, holders, { role: 'operator', hash: 'c' })).not.toThrow();
});

test.for([
  { kinds: ['common'] },
  { kinds: ['rare'], afterSeq: 7 },
  { kinds: ['common'], afterSeq: 4990, beforeSeq: 10_002 },
  { since: 4000, until: 5100 },
  { connections: ['c1', 'c2'], kinds: ['common'] },
])('the journal is scanned for %j in short stretches, and nothing is missed', async (filter) => {
  const db = new Sqlite(':memory:');
  for (const sql of MIGRATIONS) db.exec(sql);
  db.exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < ${2 * STRETCH + 9})
    INSERT INTO events SELECT i, i, iif(i % 2500, 'common', 'rare'), 'c' || (i % 50), '', NULL, '{}' FROM n`);
  const plans = new Set<string>();
  const read = async (query) => {
    plans.add(JSON.stringify(db.prepare(`EXPLAIN QUERY PLAN ${query.sql}`).all(...query.params)));
    return select(db, query);
  };
  const found = [];
  for await (const { events } of scanEvents({ read }, filter)) found.push(...events.map(({ seq }) => seq));
  const all = select(db, selectEvents(filter)).map(({ seq }) => seq);
  expect(found).toEqual('afterSeq' in filter ? all : all.reverse());
  expect([...plans].at(-1)).toMatch(/SEARCH events .*rowid>\? AND rowid<\?/);
});
