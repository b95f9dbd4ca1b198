import { expect, test, vi } from 'vitest';
import { mergedCallCounts } from '../../../daemon/reports/merged.ts';
import { turnedAway } from '../../../daemon/routing/calls/sources.ts';
import { parse } from '../../../daemon/sip/message.ts';
import { selectCalls, selectRefusedCalls } from '../../../state/call-search.ts';
import { saveCarried, selectSources, SOURCES_KEPT } from '../../../state/carried.ts';
import { insertRefused, REFUSALS_KEPT, trimRefused } from '../../../state/refused-calls.ts';
import { execute, select } from '../../../state/storage/statement.ts';
import { ring, takesCalls, threeCities } from '../../support/answering.ts';
import { KOELN } from '../../support/pair.ts';
import { PROXY, type Rig } from '../../support/rig.ts';

let callers = 0;
const anotherCaller = () => `From: <sip:+49151${++callers}@caller.invalid>;tag=caller`;
const callAlarms = (rig: Rig) => [...rig.alarms.keys()].filter((key) => key.includes('call'));
const stored = (rig: Rig, filter = {}) => (rig.calls.flush(), select(rig.db, selectCalls(filter)));

async function calls(rig: Rig, count: number, more: string[] = []) {
  for (let n = 0; n < count; n++) await ring(rig, [anotherCaller(), ...more]);
  await rig.clock.run(1000);
}

test('a refusal counts once the substitute has taken that same call', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln, 403);
  await calls(rig, 3);
  expect(rig.status('koeln')).toMatchObject({ state: 'unavailable', redirect: { to: 'bonn' } });
  expect(stored(rig, { failed: true, connections: ['bonn'] })).toHaveLength(3);
  expect(stored(rig, { connections: ['essen'] })).toEqual([]);
});

test('a path that fails while the other takes the call is no failure, and a fault of both switches no path', async () => {
  const rig = threeCities();
  const standby = rig.addStandby();
  await rig.start();
  await rig.to(1);
  takesCalls(rig.koeln, 503);
  takesCalls(standby, 200);
  await calls(rig, 6);
  expect(callAlarms(rig)).toEqual([]);

  takesCalls(standby, 503);
  await calls(rig, 2);
  expect(rig.status('koeln').state).toBe('available');
  await calls(rig, 1);
  expect(rig.status('koeln')).toMatchObject({ state: 'unavailable', activePath: null });
  expect(rig.journal.filter((line) => line.includes('path-switched'))).toEqual([]);
});

test('the redirect ends after a minute of answered probes, and the alarm at a successful test call', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln, 500);
  await calls(rig, 3);
  await rig.to(60);
  expect(rig.status('koeln').redirect).not.toBeNull();
  await rig.to(1000);
  expect(rig.status('koeln').redirect).toBeNull();
  expect(callAlarms(rig)).toEqual(['calls-failing koeln']);

  rig.calls.evidence.tested('koeln', 'it answered 500');
  expect(rig.status('koeln').redirect).toBeNull();
  expect(callAlarms(rig)).toEqual(['calls-failing koeln', 'test-call-failed koeln']);
  rig.calls.evidence.tested('koeln', null);
  expect(callAlarms(rig)).toEqual([]);
  await rig.start();
  expect(rig.status('koeln').calls.failingSince).toBeNull();
});

test('a challenged call counts only if it does not come again', async () => {
  const rig = await threeCities().start();
  const again = Array.from({ length: 5 }, (_, n) => `Call-ID: challenged-${n}`);
  takesCalls(rig.koeln, 407);
  for (const id of again) await ring(rig, [id]);
  takesCalls(rig.koeln, 180);
  for (const id of again) await ring(rig, [id, 'CSeq: 2 INVITE']);
  await rig.to(5);
  expect(callAlarms(rig)).toEqual([]);
  takesCalls(rig.koeln, 407);
  await calls(rig, 5);
  expect(callAlarms(rig)).toEqual(['calls-degraded koeln']);
});

test('a call that we redirected and a switch then mirrors has one record, with its attempts and its end', async () => {
  const rig = await threeCities().start({ hep: { listen: '192.0.2.1:9060', from: ['192.0.2.0/24'] } });
  await rig.redirect(KOELN, ['Call-ID: both']);
  await rig.to(1);
  const call = rig.router.admit(parse(rig.caller.request('INVITE', `sip:${KOELN}@192.0.2.9`, ['Call-ID: both'])));
  const at = rig.clock.utc();
  const attempt = { path: null, address: null, at, durationMs: 0, rangMs: null };
  rig.calls.attempted(call, { ...attempt, target: 'koeln', outcome: 'rejected', status: 503 });
  rig.calls.attempted(call, { ...attempt, target: 'bonn', outcome: 'answered', status: 200 });
  const outcome = { at, role: 'mirror', delivered: 'bonn', reason: null, status: 200, setupMs: 0 };
  rig.calls.record(call, { address: '192.0.2.77', port: 5060 }, outcome);
  rig.calls.ended('both', 'caller', at + 9000);

  expect(rig.records).toHaveLength(1);
  expect(stored(rig)).toMatchObject([{ role: 'redirect', fate: 'saved', answeredBy: 'bonn', durationMs: 9000 }]);
  expect(rig.status('koeln').calls.recent).toMatchObject([{ fate: 'saved', outcome: 'rejected' }]);
});

test('a call is found by the identifiers in its Call-Info, which are kept only in their own form', async () => {
  const rig = await threeCities().start();
  const [callId, incidentId] = ['callid', 'incidentid'].map(
    (kind) => `urn:emergency:uid:${kind}:a56e556d871:bcf.example`,
  );
  await ring(rig, [`Call-Info: <${callId}>;purpose=emergency-CallId, <${incidentId}>;purpose=emergency-IncidentId`]);
  await ring(rig, ['Call-Info: <tel:+4915112345678>;purpose=emergency-CallId']);
  expect([stored(rig, { callId }), stored(rig, { incidentId })].map(({ length }) => length)).toEqual([1, 1]);
  expect(JSON.stringify(stored(rig))).not.toContain('4915112345678');
});

test('refused calls are bounded, and a repeated INVITE is one call', async () => {
  const rig = await threeCities().start();
  const scanner = rig.party('203.0.113.66');
  const refused = () => (rig.calls.flush(), select(rig.db, selectRefusedCalls({})));
  scanner.send(PROXY, scanner.dial(PROXY, KOELN).bytes);
  await rig.to(1);
  const [first] = refused();
  expect(refused()).toMatchObject([{ fate: 'refused', reason: 'stranger' }]);
  for (let n = 0; n < 100; n++) scanner.dial(PROXY, KOELN);
  await rig.to(2);
  expect(refused()).toHaveLength(21);
  expect([stored(rig), callAlarms(rig)]).toEqual([[], ['calls-refused strangers']]);

  execute(rig.db, insertRefused([{ ...first, reason: 'untrusted' }, ...Array(REFUSALS_KEPT).fill(first)]));
  execute(rig.db, trimRefused(0));
  expect(refused()).toHaveLength(REFUSALS_KEPT + 1);
  expect(refused().filter(({ reason }) => reason === 'untrusted')).toHaveLength(1);
});

test('the counts of calls say from when they are known, once records have been deleted', async () => {
  const rig = await threeCities().start({ callRecords: { retention: '1m' } });
  const began = rig.clock.utc();
  const counted = () => (rig.calls.flush(), mergedCallCounts([{ db: rig.db }], { began, ended: Infinity }));
  await calls(rig, 2);
  expect(counted()).toMatchObject({
    since: began,
    counts: new Map([['koeln', expect.objectContaining({ delivered: 2 })]]),
  });
  await rig.to(70);
  await calls(rig, 1);
  expect(counted().since).toBeGreaterThan(began);
  expect(counted().counts.get('koeln')).toMatchObject({ offered: 1 });
});

test('a call is not lost when a rejection crosses its CANCEL', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln, 180);
  const { invite } = await ring(rig);
  rig.koeln.onRequest = (cancel) => cancel.method === 'CANCEL' && rig.koeln.requests('INVITE')[0].reply(480);
  rig.caller.follow(PROXY, invite, 'CANCEL');
  await rig.to(1);
  expect([stored(rig), callAlarms(rig)]).toMatchObject([[{ status: 480, fate: 'cancelled' }], []]);
});

test('silence during our own stall takes nothing down', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln);
  for (let n = 0; n < 3; n++) await ring(rig, [anotherCaller()]);
  rig.clock.freeze(20_000);
  await rig.to(22);
  expect(stored(rig).map(({ fate }) => fate)).toEqual(['saved', 'saved', 'saved']);
  expect([rig.status('koeln').state, callAlarms(rig)]).toEqual(['available', []]);
});

test('a test call that meets silence takes nothing down', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln);
  const call = await ring(rig, [`To: <tel:${KOELN}>`], 'urn:service:test.sos');
  await rig.to(11);
  expect([call.reached(), rig.status('koeln').state]).toEqual([[rig.koeln, rig.bonn], 'available']);
});

test.for([
  ['calls-lost', [488], 1],
  ['calls-degraded', [500], 2],
  ['calls-failing', [500], 3],
  ['calls-degraded', [486], 5],
  ['calls-degraded', [407], 5],
] as const)('%s follows within 1 s of the call that proves it (%j, %i calls)', async ([alarm, statuses, count]) => {
  const rig = await threeCities().start();
  for (const party of [rig.koeln, rig.bonn]) takesCalls(party, ...statuses);
  await calls(rig, count - 1);
  expect(callAlarms(rig)).not.toContain(`${alarm} koeln`);
  await calls(rig, 1);
  expect(callAlarms(rig)).toContain(`${alarm} koeln`);
});

test('calls-unanswered follows within 1 s of the third caller giving up', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln, 180);
  for (let n = 0; n < 3; n++) {
    const { invite } = await ring(rig);
    await rig.clock.run(30_000);
    expect(callAlarms(rig)).toEqual([]);
    rig.caller.follow(PROXY, invite, 'CANCEL');
    await rig.clock.run(1000);
  }
  expect(callAlarms(rig)).toEqual(['calls-unanswered koeln']);
});

test('calls-dropped follows within 1 s of the third BYE', async () => {
  const rig = await threeCities().start();
  for (let n = 0; n < 3; n++) {
    expect(callAlarms(rig)).toEqual([]);
    rig.calls.ended((await ring(rig)).invite.get('Call-ID')!, 'answering-point');
    await rig.clock.run(1000);
  }
  expect(callAlarms(rig)).toEqual(['calls-dropped koeln']);
});

test('a reload warns when alsoFrom bars a switch that has carried calls', async () => {
  const rig = await threeCities().start();
  await calls(rig, 1);
  rig.connections[0].alsoFrom = ['192.0.2.8/30'];
  await rig.reload();
  expect((await ring(rig)).heard()).toEqual([403]);
  expect(await turnedAway(rig.env)).toEqual([expect.stringMatching(/192\.0\.2\.9 carried .* alsoFrom/)]);
  rig.connections[0].gateway = true;
  await rig.reload();
  expect([(await ring(rig)).heard(), await turnedAway(rig.env)]).toEqual([[200], []]);
});

test('the sources of mirrored calls are bounded, and go with their records', async () => {
  const rig = await threeCities().start({ callRecords: { retention: '1m' } });
  const now = rig.clock.utc();
  const save = (kind, value, at) => execute(rig.db, saveCarried({ kind, value, connection: '', at }));
  rig.db.transaction(() => {
    save('source', '192.0.2.9', 0);
    for (let n = 0; n <= SOURCES_KEPT; n++) save('mirrored', `2001:db8::${n}`, now + n);
  })();
  await rig.to(2);
  expect(select(rig.db, selectSources())).toHaveLength(SOURCES_KEPT + 1);
  await rig.start({ callRecords: { retention: '1m' } });
  rig.clock.step(3_600_000);
  await rig.to(4);
  expect(select(rig.db, selectSources())).toEqual(['192.0.2.9']);
});

test('the BYE for a target that picked up second does not end the call', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln);
  const call = await ring(rig);
  await rig.to(12);
  rig.koeln.requests('INVITE')[0].reply(200, [`Contact: <${rig.koeln.uri}>`]);
  await rig.to(13);
  const second = call.responses().at(-1);
  const dialog = ['From', 'To', 'Call-ID'].map((name) => `${name}: ${second.get(name)}`);
  const route = `Route: ${second.get('Record-Route')}`;
  rig.caller.send(PROXY, rig.caller.request('BYE', rig.koeln.uri, [...dialog, route, 'CSeq: 2 BYE']));
  await rig.to(70);
  await call.send('BYE');
  expect([rig.koeln, rig.bonn].map((party) => party.requests('BYE').length)).toEqual([1, 1]);
  expect(stored(rig)).toMatchObject([{ answeredBy: 'bonn', durationMs: 60_000 }]);
});

test('calls-lost counts each call, however many are lost at once', async () => {
  const rig = await threeCities().start();
  const set = vi.spyOn(rig.alarmSink, 'set');
  for (let n = 0; n < 40; n++) rig.caller.dial(PROXY, KOELN, ['Max-Forwards: 0']);
  await rig.to(1);
  const texts = set.mock.calls.filter(([{ alarm }]) => alarm === 'calls-lost').map(([, text]) => text);
  expect(texts.at(-1)).toMatch(/^40 emergency calls for koeln reached nobody/);
});
