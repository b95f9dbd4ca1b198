import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { holidaysOf } from '../../../daemon/traffic/holidays.ts';
import { DAY_MS as DAY, HOUR_MS as HOUR } from '../../../rules/time-units.ts';
import { timeReader } from '../../../rules/time.ts';
import { localHours } from '../../../rules/traffic/calendar.ts';
import { replay } from '../../../rules/traffic/replay.ts';
import { ALL_CALLS } from '../../../rules/traffic/subjects.ts';
import { sample } from '../../support/samples.ts';
import { arrivals, carrier, daily, dueAtDetection, median, random, spread } from '../../support/traffic.js';

const MONDAY = Date.UTC(2026, 1, 2);
const day = (days: number) => MONDAY + days * DAY;
const during = (at: number, from: number, to: number) => at >= day(from) && at < day(to);

/** The alarms of one trunk over 70 days. */
function alarms(
  rateAt,
  { zone = 'UTC', holidays = new Set<number>(), quietFor = undefined as number | undefined } = {},
) {
  const calls = arrivals(random(1), MONDAY, day(70), rateAt).map((at) => ({ at, trunk: 'west', connection: 'koeln' }));
  const subjects = [
    { scope: 'trunk', name: 'west', quietFor },
    { scope: 'connection', name: 'koeln' },
    ALL_CALLS,
  ] as const;
  return replay({ zone, subjects, holidays, began: MONDAY, ended: day(70), calls }).alarms;
}

const hoursAfter = (at: number | null, days: number) => (at! - day(days)) / HOUR;

test('silence raises one alarm, which clears when the calls are back', () => {
  const [alarm, ...others] = alarms((at) => (during(at, 50, 51) ? 0 : 20));
  expect(others).toEqual([]);
  expect(alarm!.text).toMatch(/came on trunk west in \d+ min, when about 2\d were due/);
  expect(hoursAfter(alarm!.raisedAt, 50)).toBeCloseTo(1.2, 0);
  expect(hoursAfter(alarm!.clearedAt, 51)).toBeCloseTo(0.7, 0);
});

test('a loss of three quarters stays one alarm, though calls come all the while', () => {
  const found = alarms((at) => (during(at, 50, 53) ? 5 : 20));
  expect(found).toHaveLength(1);
  expect(found[0]!.clearedAt).toBeGreaterThan(day(53));
});

test.for([2, 9, 16, 45])('a storm of three days from day %i raises nothing, then or later', (from) => {
  expect(alarms((at) => daily(at) * (during(at, from, from + 3) ? 400 : 40))).toEqual([]);
});

test('an outage is seen as soon as ever after one of ten days, and a week after another', () => {
  const found = alarms((at) => (during(at, 30, 40) || during(at, 45, 46) || during(at, 52, 53) ? 0 : 20));
  expect(found.map(({ raisedAt }) => Math.floor((raisedAt - MONDAY) / DAY))).toEqual([30, 45, 52]);
  expect(found[0]!.clearedAt).toBeGreaterThan(day(40));
  expect(hoursAfter(found[2]!.raisedAt, 52)).toBeLessThan(2);
});

test('weeks in which the mirror sent nothing do not lower what is due', () => {
  const found = alarms((at) => (during(at, 42, 66) || during(at, 68, 69) ? 0 : 20));
  expect(found).toHaveLength(2);
  expect(hoursAfter(found[1]!.raisedAt, 68)).toBeLessThan(2);
});

describe('a trunk of offices in Berlin, across the clock change of 29 March and Easter', () => {
  const zone = 'Europe/Berlin';
  const local = localHours(zone);
  const closed = [Date.UTC(2026, 3, 3) / DAY, Date.UTC(2026, 3, 6) / DAY];
  const offices = (at: number) => {
    const { day, slot } = local(at);
    const [weekday, hour] = [Math.floor(slot / 24), slot % 24];
    return weekday % 6 !== 0 && hour >= 8 && hour < (weekday === 5 ? 13 : 17) && !closed.includes(day) ? 100 : 0.2;
  };

  test('raises nothing', async () => {
    expect(alarms(offices, { zone, holidays: await holidaysOf('de', MONDAY, day(70)) })).toEqual([]);
  });

  test('would raise an alarm on Good Friday without the holidays', () => {
    expect(local(alarms(offices, { zone })[0]!.raisedAt).day).toBe(closed[0]);
  });
});

test('while too little is learnt, quietFor is the only limit', () => {
  const rateAt = (at: number) => (during(at, 5, 6) ? 0 : 60);
  expect(alarms(rateAt)).toEqual([]);
  const [alarm, ...others] = alarms(rateAt, { quietFor: HOUR });
  expect(others).toEqual([]);
  expect(hoursAfter(alarm!.raisedAt, 5)).toBeCloseTo(1, 1);
  expect(hoursAfter(alarm!.clearedAt, 6)).toBeLessThan(0.1);
});

test('a lost connection has an alarm of its own, and a loss of everything gives the connections none', () => {
  const names = ['a', 'b', 'c', 'd', 'e'];
  const next = random(2);
  const calls = arrivals(next, MONDAY, day(40), () => 100)
    .map((at) => ({ at, trunk: null, connection: names[Math.floor(next() * 5)]! }))
    .filter(({ at, connection }) => !during(at, 35, 36) && !(connection === 'b' && during(at, 30, 31)));
  const subjects = [ALL_CALLS, ...names.map((name) => ({ scope: 'connection', name }) as const)];
  const found = replay({ zone: 'UTC', subjects, holidays: new Set(), began: MONDAY, ended: day(40), calls }).alarms;
  expect(found.map(({ subject }) => subject.name)).toEqual(['b', 'all calls']);
});

test("on two years of Seattle's calls, false alarms are rare and losses are seen in time", async (context) => {
  const zone = 'America/Los_Angeles';
  const read = timeReader(zone, { repeatedHour: 'first' });
  const next = random(1);
  const times = spread(next, readFileSync(sample(context, 'seattle-911-hourly.csv'), 'utf8'), (hour) => read(hour).at);
  const span = { began: times[0], ended: times.at(-1) };
  const holidays = await holidaysOf('us', span.began, span.ended);
  const alarmsOf = (some: number[]) => {
    const calls = some.map((at) => ({ at, trunk: null, connection: null }));
    return replay({ zone, subjects: [ALL_CALLS], holidays, ...span, calls }).alarms;
  };
  // The series has no call from 11:00 to 14:00 on this day.
  const gap = ({ raisedAt }) => raisedAt > read('2018-10-10 11:00').at && raisedAt < read('2018-10-10 14:00').at;
  const found = alarmsOf(times);
  expect(found.filter(gap)).toHaveLength(1);
  expect(found.length - 1).toBeLessThanOrEqual(2);
  expect(median(dueAtDetection(next, times, 1, alarmsOf))).toBeLessThanOrEqual(30);
  expect(median(dueAtDetection(next, times, 0.75, alarmsOf))).toBeLessThanOrEqual(70);
});

// test/bench/traffic.js runs the whole year.
test('300 connections, most of them quiet, have no false alarm while they are learnt, nor around a storm', () => {
  const { alarms, learntAt } = replay({ zone: 'UTC', holidays: new Set(), ...carrier(random(1), MONDAY, 24) });
  expect(learntAt.size).toBeGreaterThan(100);
  expect(alarms).toEqual([]);
});
