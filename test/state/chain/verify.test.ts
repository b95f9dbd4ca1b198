import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { checkpointText, readCheckpoints } from '../../../rules/chain/checkpoint.ts';
import { deleteCallsBefore, insertCalls, updateEnds, updateOutcomes } from '../../../state/calls.ts';
import { Checksums, strideOf } from '../../../state/chain/checksums.ts';
import { columnsOf, digestPart, landSealed, undoSealed } from '../../../state/chain/imports.ts';
import { closeLinks } from '../../../state/chain/seal.ts';
import { verifyDatabase, verifySources, verifyState } from '../../../state/chain/verify.ts';
import { openCopy } from '../../../state/cluster/copies.ts';
import { packBatch, readPosition, unpackBatch } from '../../../state/cluster/record-batches.ts';
import { insertEvent } from '../../../state/events.ts';
import { MIGRATIONS } from '../../../state/migrations/index.ts';
import { databasePath, forbidCreating, openDatabase } from '../../../state/storage/database.ts';
import { lockPath } from '../../../state/storage/running-daemon.ts';
import { execute } from '../../../state/storage/statement.ts';
import { saveWatched } from '../../../state/watched.ts';
import { scratchDir } from '../../support/processes.ts';

const event = (at, cause = 'Störung') =>
  insertEvent({ at, kind: 'unavailable', connection: 'c', cause, author: null, detail: {} });
const call = (at, more = {}) => ({
  at,
  callHash: `h${at}`,
  role: 'proxy',
  source: 's',
  trunk: 't',
  called: '112',
  status: 200,
  priority: false,
  test: false,
  fate: 'delivered',
  answeredBy: 'c',
  attempts: [],
  ...more,
});
const redirected = (at) => call(at, { role: 'redirect', status: 302, fate: 'redirected', answeredBy: null });
const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);

function opened(db) {
  db.pragma('synchronous = OFF');
  onTestFinished(() => void db.close());
  return db;
}

function addImport(db, id, kind, rows) {
  db.exec(`INSERT INTO imports (id, at, kind, state, began, ended) VALUES (${id}, 1, '${kind}', 'pending', 1000, 9000);
           INSERT INTO import_files (import, path, stamp) VALUES (${id}, 'file', '1 1'); ${rows}`);
  landSealed(db, id, () => db.exec(`UPDATE imports SET state = 'landed' WHERE id = ${id}`));
}

/** Events 1 to 10 are in a link, and 11 and 12 in the head. */
function filled(dir = scratchDir()) {
  const db = opened(openDatabase(dir));
  for (const at of range(1, 10)) execute(db, event(at * 1000));
  for (const ended of [2000, 5000]) execute(db, saveWatched('first', { began: 0, ended }));
  execute(db, insertCalls([...range(1, 600).map((at) => call(at)), redirected(601), redirected(602)]));
  execute(db, updateOutcomes([{ ...redirected(601), fate: 'lost' }]));
  execute(db, updateEnds([{ at: 7, callHash: 'h7', durationMs: 5, endedBy: 'caller' }]));
  addImport(
    db,
    1,
    'outages',
    `INSERT INTO imported_outages (import, connection, began, ended, cause, note)
    VALUES (1, 'c', 1000, 2000, '', ''), (1, 'c', 3000, 4000, '', ''), (1, 'c', 5000, 6000, '', '')`,
  );
  addImport(
    db,
    2,
    'cdr',
    `INSERT INTO imported_calls VALUES (2000, 'a', 't', '112', 'gw', 2), (4000, 'b', 't', '112', 'gw', 2)`,
  );
  addImport(db, 3, 'outages', '');
  undoSealed(db, 3, 'anna', () => db.exec(`UPDATE imports SET state = 'undone' WHERE id = 3`));
  closeLinks(db);
  for (const at of [11, 12]) execute(db, event(at * 1000));
  for (const ended of [7000, 9000]) execute(db, saveWatched('second', { began: 6000, ended }));
  return db;
}

test('what notrufd wrote verifies, whatever its text', () => {
  const db = filled();
  execute(db, event(13_000, 'a\0b\n\ud800'));
  closeLinks(db);
  expect(verifyDatabase(db)).toMatchObject({
    problems: [],
    historySealedAt: null,
    checked: { events: 13, calls: 602, watchedSpans: 2, imports: 2 },
  });
});

test.for([
  ['UPDATE events SET at = 1 WHERE seq IN (4, 8)', 'event 4 of 1970-01-01T00:00:04.000Z was changed'],
  [`UPDATE events SET cause = cause || char(0) || 'x' WHERE seq = 5`, 'event 5 of'],
  [`UPDATE events SET author = '' WHERE seq = 11`, 'event 11 of'],
  ['DELETE FROM events WHERE seq = 7', /event 7 .* deleted/],
  ['DELETE FROM events WHERE seq > 10', /event 11 .* deleted/],
  [`INSERT INTO events VALUES (13, 5, 'available', 'c', '', NULL, '{}')`, /event 13 .* inserted/],
  [`INSERT INTO events VALUES (-1, 5, 'available', 'c', '', NULL, '{}')`, /event -1 .* inserted/],
  [`UPDATE watched SET ended = 5500 WHERE id = 'first'`, /watched time .* changed/],
  [`UPDATE watched SET began = 5000 WHERE id = 'second'`, /watched time .* changed/],
  [`DELETE FROM watched WHERE id = 'first'`, /watched time .* deleted/],
  [`INSERT INTO watched VALUES ('third', 5000, 6000)`, /watched time .* inserted/],
  [`UPDATE watched SET rowid = 99 WHERE id = 'first'`, /watched time .* moved/],
  [`UPDATE calls SET trunk = 'ip' WHERE id = 300`, /call 300 .* changed/],
  ['DELETE FROM calls WHERE id = 1', /call 1 .* deleted/],
  [`UPDATE calls SET fate = 'redirected' WHERE id = 601`, /call update 3 .* inserted/],
  [`UPDATE calls SET fate = 'saved' WHERE id = 602; DELETE FROM call_updates WHERE id = 3`, 'the fate of call 602'],
  ['UPDATE imported_outages SET ended = 3001 WHERE began = 3000', /import 1: outage 2 of 3.* changed/],
  ['DELETE FROM imported_outages WHERE began = 5000', /import 1: outage 3 of 3 was deleted/],
  [`UPDATE import_files SET path = 'other' WHERE import = 2`, 'import 2: file 1'],
  ['UPDATE imports SET skipped = 1 WHERE id = 2', 'import 2: its entry was changed'],
  [`INSERT INTO imported_calls VALUES (3000, 'c', 't', '112', 'gw', 2)`, /import 2: call 2 .* inserted/],
  [`INSERT INTO imported_calls VALUES (99000, 'c', 't', '112', 'gw', 1)`, /import 1: a call .* inserted/],
  [`UPDATE imports SET state = 'undone' WHERE id = 1`, 'import 1 was deleted or set aside'],
  [`UPDATE imports SET state = 'landed' WHERE id = 3`, 'import 3 was undone, but counts again'],
  [`INSERT INTO imports (at, kind, state) VALUES (1, 'cdr', 'landed')`, 'import 4 was inserted'],
  [`UPDATE chain SET body = 'null' WHERE link = 4`, 'link 4 of the chain'],
  ['DELETE FROM chain WHERE link = 1', 'link 1 of the chain was deleted'],
  [`DELETE FROM chain WHERE link >= (SELECT link FROM chain WHERE kind = 'watched')`, 'the tail was cut off'],
  [
    `UPDATE chain_head SET head = json_remove(head, '$.events[1]'); DELETE FROM events WHERE seq = 12`,
    'the head of the chain',
  ],
  ['DELETE FROM chain_head', 'the head of the chain'],
  ['DROP TABLE chain', 'the records are not sealed'],
])('%s shows, and later records do not hide it', ([sql, place]) => {
  const db = filled();
  db.exec(sql);
  expect(verifyDatabase(db).problem).toMatch(place);
  execute(db, event(20_000));
  execute(db, insertCalls([call(700)]));
  execute(db, saveWatched('later', { began: 10_000, ended: 11_000 }));
  closeLinks(db);
  expect(verifyDatabase(db).verified).toBe(false);
});

test('a span that grows for a day takes one link an hour', () => {
  vi.useFakeTimers({ toFake: ['Date'], now: 0 });
  onTestFinished(() => void vi.useRealTimers());
  const db = opened(openDatabase(scratchDir()));
  for (const minute of range(1, 24 * 60)) {
    vi.setSystemTime(minute * 60_000);
    execute(db, saveWatched('run', { began: 0, ended: Date.now() }));
  }
  expect(verifyDatabase(db)).toMatchObject({ problems: [], checked: { links: 25 } });
});

test('pruning verifies at each step, frees the marks, and excuses no other deletion', () => {
  const db = filled();
  for (const limit of [100, 200, 1000]) {
    execute(db, deleteCallsBefore(400, limit));
    expect(verifyDatabase(db).problems).toEqual([]);
    closeLinks(db);
    execute(db, event(30_000));
    expect(verifyDatabase(db).problems).toEqual([]);
  }
  expect(db.prepare(`SELECT count(*) FROM chain WHERE kind = 'calls' AND marks IS NULL`).pluck().get()).toBe(1);

  // A clock that was far ahead prunes all, and the calls' numbers begin again.
  execute(db, deleteCallsBefore(1e12, 1000));
  closeLinks(db);
  execute(db, insertCalls([call(800), call(801)]));
  expect(verifyDatabase(db)).toMatchObject({ problems: [], checked: { calls: 2 } });
  db.exec('DELETE FROM calls WHERE at = 800');
  expect(verifyDatabase(db).problem).toMatch(/call 1 .* deleted/);
});

test("a report's check finds a call that was moved into its period, or out of it", () => {
  const db = filled();
  const problem = (began, ended) => verifySources([{ node: null, db, until: null }], { began, ended }).problem;
  db.exec('UPDATE calls SET at = 5000 WHERE id = 10');
  expect([problem(0, 100), problem(5000, 6000), problem(300, 400)]).toEqual([
    expect.stringMatching(/call 10 .* changed/),
    expect.stringMatching(/call 10 .* inserted/),
    null,
  ]);
});

test('a chain that was rewritten whole verifies, but not against a checkpoint', () => {
  const dir = scratchDir();
  const db = filled(dir);
  const before = verifyState(dir);
  execute(db, event(40_000));
  expect(verifyState(dir, [before])).toMatchObject({ verified: true, checkpoints: 1 });
  db.exec('DELETE FROM events WHERE seq = 3; DELETE FROM chain; UPDATE chain_head SET head = NULL');
  expect(verifyState(dir).verified).toBe(true);
  expect(verifyState(dir, [before]).problem).toMatch('rewritten');
  expect(() => verifyState(dir, [{ ...before, node: 'b' }])).toThrow('of node b');
});

test('the history is not sealed while a daemon of the first release still adds to it', () => {
  const dir = scratchDir();
  const old = opened(openDatabase(dir, MIGRATIONS.slice(0, 7)));
  const lock = new Sqlite(lockPath(dir)).exec('PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE');
  expect(verifyState(dir).problem).toMatch('not been restarted');
  old.exec(`INSERT INTO events VALUES (1, 5, 'stopped', NULL, '', NULL, '{}')`);
  lock.close();
  expect(verifyState(dir)).toMatchObject({ problems: [], historySealedAt: expect.any(String), checked: { events: 1 } });
});

test('a copy follows updates and undoing, verifies, and shows an edit or its own removal', () => {
  const [own, dir] = [filled(), scratchDir()];
  openDatabase(dir).close();
  const copy = opened(openCopy(dir, { node: 'b', generation: 1 }));
  function catchUp() {
    for (let more = true; more;) {
      const batch = JSON.parse(JSON.stringify(packBatch(own, readPosition(copy), 170)));
      unpackBatch(copy, batch);
      more = batch.more;
    }
  }
  catchUp();
  execute(own, updateOutcomes([{ ...redirected(602), fate: 'saved', answeredBy: 'c' }]));
  execute(own, updateEnds([{ at: 602, callHash: 'h602', durationMs: 9, endedBy: 'caller' }]));
  undoSealed(own, 2, null, () => own.exec(`UPDATE imports SET state = 'undone' WHERE id = 2`));
  catchUp();
  expect(copy.prepare('SELECT * FROM calls').all()).toEqual(own.prepare('SELECT * FROM calls').all());
  const before = verifyState(dir);
  expect(before).toMatchObject({ problems: [], copies: [{ copy: 'b.1' }] });
  copy.exec('DELETE FROM events WHERE seq = 2');
  expect(verifyState(dir).problem).toMatch('in nodes/b.1: event 2');
  rmSync(join(dir, 'nodes'), { recursive: true });
  expect(verifyState(dir, [before]).problem).toMatch('nodes/b.1, which a checkpoint names, is gone');
});

test('a copy does not bring back a stateDir that has vanished', () => {
  const dir = join(scratchDir(), 'state');
  forbidCreating(dir);
  expect(() => openCopy(dir, { node: 'b', generation: 1 })).toThrow(`${databasePath(dir)} is gone`);
  expect(existsSync(dir)).toBe(false);
});

const HEAD = `12:${'ab'.repeat(32)}`;

test.for([
  JSON.stringify({ report: 'tdm', integrity: { head: HEAD } }, null, 2),
  JSON.stringify([{ kind: 'checkpoint', detail: { checkpoint: { head: HEAD } } }]),
  `{"event":"raised"}\n{"event":"checkpoint","checkpoint":{"head":"${HEAD}"}}\n`,
  `Dec 21 00:05:00 host notrufd: the head of the hash chain is ${HEAD}`,
  `the head is ${HEAD.slice(0, 30)}=\r\n${HEAD.slice(30)}\r\n`,
])('a checkpoint is read from %s', (text) => {
  expect(readCheckpoints(text, 'file')).toEqual([{ node: null, head: HEAD, copies: [] }]);
});

const OF_A = { node: 'a', head: HEAD, copies: [{ copy: 'b.1', head: `7:${'cd'.repeat(32)}` }] };
const BODY = JSON.stringify({ event: 'checkpoint', checkpoint: OF_A });
const SAID = checkpointText({ ...OF_A, verified: true });

test.for([
  [`Dec 21 00:05:00 host hook[17]: ${BODY}`, OF_A.copies],
  [`> the head of the hash chain is ${HEAD}\n> ${JSON.stringify(OF_A)}`, OF_A.copies],
  [`${JSON.stringify({ _PID: '17', MESSAGE: `got ${BODY}` })}\n`.repeat(2), OF_A.copies],
  [`Dec 21 00:05:00 host hook[17]: ${BODY.slice(0, -4)}\n${SAID}`, []],
  [`Dec 21 00:05:00 host notrufd[17]: ${JSON.stringify({ event: 'checkpoint', msg: SAID })}`, []],
  [`${JSON.stringify(OF_A, null, 2).replace(/^/gm, 'host jq: ')}\n${SAID}`, []],
  [`<29>1 - host notrufd 17 checkpoint [notrufd@1 id="x" node="a"] CHECKPOINT: the head is ${HEAD}`, []],
])("neither a copy's head nor another node's is taken for ours in %s", ([text, copies]) => {
  expect(readCheckpoints(text, 'file')).toEqual([{ ...OF_A, copies }]);
});

test('the checksums of a large import are bounded, and still find the run of rows that was altered', () => {
  function sums(checksums, rows) {
    for (const row of rows) checksums.add(`row ${row}`);
    return checksums.bytes;
  }
  for (const count of [1, 8, 9, 16, 17, 63, 64, 65, 100]) {
    const stored = sums(new Checksums(8), range(1, count));
    expect(stored.length).toBeLessThanOrEqual(16);
    expect(sums(new Checksums(Infinity, strideOf(stored, count)), range(1, count))).toEqual(stored);
  }
  const db = filled();
  const rows = range(1, 100).map((at) => `(${1000 + at}, 'h', 't', '112', 'other', 4)`);
  addImport(db, 4, 'cdr', `INSERT INTO imported_calls VALUES ${rows.join()}`);
  const few = new Checksums(8);
  digestPart(db, 'imported_calls', { id: 4, calls: [1001, 1100] }, columnsOf(db, 'imported_calls'), few);
  db.prepare(
    `UPDATE chain SET marks = json_set(marks, '$.imported_calls', ?) WHERE kind = 'import' AND body ->> 'id' = 4`,
  ).run(few.bytes.toString('base64'));
  db.exec(`UPDATE imported_calls SET trunk = 'ip' WHERE at = 1040`);
  expect(verifyDatabase(db).problem).toMatch(/import 4: call 33 of 100, .* or one of the next 15 was changed/);
});

test('a file without a head is refused, so that nothing passes unchecked', () => {
  expect(() => readCheckpoints('{"report":"tdm"}', 'old.json')).toThrow('old.json names no head');
});
