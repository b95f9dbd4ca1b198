import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pino } from 'pino';
import { expect, onTestFinished, test } from 'vitest';
import { stringify } from 'yaml';
import { loadConfig } from '../../../daemon/config/load.ts';
import { Journal } from '../../../daemon/journal/journal.ts';
import { Fleet } from '../../../daemon/monitor/fleet.ts';
import { Maintenance } from '../../../daemon/monitor/maintenance/maintenance.ts';
import { Schedule } from '../../../daemon/monitor/maintenance/schedule.ts';
import { Requests } from '../../../daemon/monitor/requests.ts';
import { plannedPart } from '../../../rules/reports/maintenance.ts';
import { HOUR_MS as HOUR } from '../../../rules/time-units.ts';
import { readMaintenanceSpans, selectWindows } from '../../../state/maintenance.ts';
import { selectRestored } from '../../../state/restored.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { execute, select } from '../../../state/storage/statement.ts';
import { scratchDir } from '../../support/processes.ts';
import { VirtualClock } from '../../support/virtual-clock.ts';

/** A ring of substitutes, a to b to c to a, on virtual time. a and b share a site. */
function monitor(settings = {}) {
  const [dir, clock] = [scratchDir(), new VirtualClock()];
  const connections = ['a', 'b', 'c'].map((id, n) => ({
    ...{ id, type: 1, uri: `sip:127.0.0.${n + 2}`, substitute: 'bca'[n] },
    site: n < 2 ? 'north' : 'south',
  }));
  writeFileSync(join(dir, 'n.yaml'), stringify({ profile: 'de', stateDir: dir, connections, ...settings }));
  const { config } = loadConfig(join(dir, 'n.yaml'));
  const db = openDatabase(dir);
  db.pragma('synchronous = OFF');
  onTestFinished(() => void db.close());
  const store = { write: (...all) => all.forEach((each) => execute(db, each)), synced: async () => undefined };
  const journal = new Journal(store, clock, pino({ level: 'silent' }));
  const [zero, open, story] = [clock.utc(), new Set(), []];
  journal.follow(({ kind, connection }) => {
    if (/^(maintenance|redirect)-/.test(kind)) story.push([connection, kind].filter(Boolean).join(' '));
  });
  const key = ({ alarm, connection }) => `${alarm} ${connection}`;
  const alarms = {
    set: (condition, text) => open[text === null ? 'delete' : 'add'](key(condition)),
    of: (condition) => open.has(key(condition)),
    clearWhere: () => undefined,
  };
  const m = {
    ...{ clock, db, zero, maintenance: undefined, fleet: undefined, requests: undefined },
    start() {
      const env = { config: () => config, clock, journal };
      const schedule = new Schedule(env, select(db, selectWindows(clock.utc())));
      m.fleet = new Fleet({ clock, journal, alarms, schedule }, select(db, selectRestored()));
      m.maintenance = new Maintenance(env, { fleet: m.fleet, schedule });
      m.maintenance.start();
      m.fleet.configure(config);
      m.requests = new Requests(m.fleet, journal, store, clock);
      return m;
    },
    restartAfter(hours) {
      m.maintenance.schedule.stop();
      clock.advance(hours * HOUR);
      m.start();
    },
    add(ids, from, until, more = {}) {
      const times = { from: zero + from * HOUR, until: zero + until * HOUR };
      return m.maintenance.add({ connections: [...ids], ...times, reason: 'work', by: 'me', ...more }).window;
    },
    fail: (id) => m.fleet.connection(id).callsFailed(clock.utc(), 'it failed'),
    goesTo: (id) => m.fleet.connection(id).redirect?.to ?? id,
    alarms: () => [...open].sort(),
    news: () => story.splice(0),
  };
  return m.start();
}

test('windows that overlap or adjoin, and a request, redirect without a gap and end only themselves', async () => {
  const m = monitor();
  const [first] = [m.add('a', 1, 3), m.add('a', 2, 4), m.add('a', 4, 5)];
  m.clock.advance(HOUR - 1);
  expect(m.goesTo('a')).toBe('a');
  m.clock.advance(1.5 * HOUR + 1);
  m.maintenance.cancel(first.id, 'me');
  expect(await m.requests.off('a', { by: 'me' })).toBe(false);
  m.clock.advance(2 * HOUR);
  await m.requests.on('a', { by: 'me' }, null);
  m.clock.advance(HOUR);
  expect(m.news().filter((each) => each.includes('redirect'))).toEqual(['a redirect-on']);
  await m.requests.off('a', { by: 'me' });
  expect(m.goesTo('a')).toBe('a');
});

test('a window outlasts restarts across its start, within it, and across its end', () => {
  const m = monitor();
  m.add('', 1, 4, { site: 'north' });
  m.add('c', 5, 6);
  m.news();
  m.restartAfter(2);
  expect(m.news()).toEqual(['maintenance-started', 'a redirect-on', 'b redirect-on']);
  m.fail('a');
  m.news();
  m.restartAfter(1);
  expect([m.news(), m.alarms(), m.goesTo('a')]).toEqual([[], [], 'c']);
  m.restartAfter(4);
  expect(m.news()).toEqual(['maintenance-ended', 'maintenance-ended', 'a redirect-on', 'b redirect-off']);
  expect(m.alarms()).toEqual(['connection-unavailable a', 'substitute-down c']);
});

test('a window that a wrong clock began or ended is put right with the clock', () => {
  const m = monitor();
  m.add('a', 1, 2);
  m.add('b', 0, 3);
  const after = (step) => (m.clock.step(step), m.clock.advance(1000), m.goesTo('a') + m.goesTo('b'));
  expect(after(-HOUR)).toBe('ac');
  expect(after(2 * HOUR)).toBe('cc');
  expect(after(-30_000)).toBe('cc');
  expect(after(-HOUR / 2)).toBe('ac');
  expect(after(9000 * HOUR)).toBe('ab');
  expect(after(-8999 * HOUR)).toBe('cc');
});

test('it quiets what it explains and nothing else, until its end', () => {
  const m = monitor();
  m.add('a', 0, 1);
  m.fail('a');
  expect(m.alarms()).toEqual([]);
  m.fail('b');
  expect(m.alarms()).toEqual(['connection-unavailable b', 'substitute-down a']);
  m.add('bc', 0, 2, { force: true });
  m.fail('c');
  expect(m.alarms()).toEqual(
    expect.arrayContaining(['connection-unavailable b', 'no-target-left a', 'no-target-left b', 'no-target-left c']),
  );
  expect(m.alarms()).not.toContain('connection-unavailable a');
  m.clock.advance(HOUR);
  expect(m.alarms()).toEqual(expect.arrayContaining(['connection-unavailable a', 'substitute-down c']));
  expect(m.alarms()).not.toContain('connection-unavailable c');
});

test('one that leaves no target is refused, counting windows, requests and faults for their time', async () => {
  const m = monitor();
  const other = m.add('c', 3, 5);
  expect(() => m.add('ba', 1, 4)).toThrow(new RegExp(`04:00:00 .* b, a would have no target: c, .* ${other.id}`));
  expect(m.add('ab', 1, 3).forced).toBe(false);
  await m.requests.on('c', { by: 'me' }, m.zero + 7 * HOUR);
  expect(() => m.add('ab', 6, 8)).toThrow('no target');
  m.add('ab', 7, 8);
  m.fail('b');
  expect(() => m.add('a', 0, 1)).toThrow('b, the substitute of a, is unavailable');
  expect(m.add('a', 0, 1, { force: true }).forced).toBe(true);
  expect([m.goesTo('a'), m.alarms()]).toEqual(['a', expect.arrayContaining(['request-overridden a'])]);
  expect(monitor({ defaultDestination: 'sip:127.0.0.9' }).add('abc', 0, 1).forced).toBe(false);
});

test('bad windows are refused by their cause', () => {
  const m = monitor();
  expect(() => m.add('', 1, 2)).toThrow('name its connections');
  expect(() => m.add('x', 1, 2)).toThrow('unknown connection "x"');
  expect(() => m.add('', 1, 2, { site: 'nord' })).toThrow('no connection has the site "nord"');
  expect(() => m.add('a', 2, 2)).toThrow('not after its start');
  expect(() => m.add('a', -2, -1)).toThrow('in the past');
  expect(() => m.add('a', 1, 2, { reason: ' ' })).toThrow('the reason');
  expect(() => m.maintenance.cancel('m-0', 'me')).toThrow('no present or coming window');
  expect(m.news()).toEqual([]);
});

test('only the time from its adding to its end or cancelling makes an outage maintenance', () => {
  const m = monitor();
  const [begun, coming] = [m.add('a', -5, 3), m.add('b', 4, 5)];
  m.clock.advance(HOUR);
  for (const { id } of [begun, coming]) m.maintenance.cancel(id, 'me');
  const zero = m.zero / 1000;
  const spans = readMaintenanceSpans([m.db]);
  expect([...spans]).toEqual([['a', [{ began: zero, ended: zero + 3600 }]]]);
  expect(plannedPart({ began: zero + 60, ended: Infinity }, spans.get('a'))).toEqual({
    began: zero + 60,
    ended: zero + 3600,
  });
  expect(plannedPart({ began: zero - 60, ended: zero + 60 }, spans.get('a'))).toBeUndefined();
});
