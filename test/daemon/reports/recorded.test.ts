// Reports on what the daemon recorded: a router with 100 connections fails for ten minutes.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { makeReport } from '../../../daemon/reports/make.ts';
import { noteIncident, noteLocation } from '../../../daemon/reports/notes.ts';
import { settingsOf } from '../../../daemon/reports/settings.ts';
import { agreedTargetsOf } from '../../../rules/reports/agreed-targets.ts';
import { causeText } from '../../../rules/reports/documents/causes.ts';
import { substance } from '../../../rules/reports/revisions.ts';
import { sealed } from '../../../state/chain/seal.ts';
import { insertEvent } from '../../../state/events.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { saveWatched } from '../../../state/watched.ts';
import { Site } from '../../support/site.ts';

const now = Date.parse('2026-02-01');
const BEFORE = Date.parse('2024-12-01');
const ONSET = Date.parse('2025-03-28T02:12:00Z');
const at = (seconds) => ONSET + seconds * 1000;
const iso = (seconds) => new Date(at(seconds)).toISOString();
const YEAR = { kind: 'availability', year: 2025 };
const INCIDENT = { kind: 'incident', id: 'abc123' };
const CAUSE = '3 OPTIONS in a row unanswered: no response within 10 s (psap.intern.example 10.1.2.3:5060)';

function carrier({ count = 100, departures = [] as object[] | undefined, stoppedFor = 0, loaded = [] } = {}) {
  const ids = Array.from({ length: count }, (_, n) => `c${n}`);
  const connections = [...ids, 'reserve'].map((id, n) => ({
    ...{ id, name: `Leitstelle Landkreis ${n}`, number: `${2000 + n}CC12`, type: 3, uri: `sip:127.0.0.1:${20000 + n}` },
    ...(n === 1 && { target: 99.999 }),
  }));
  const trunks = ['Alfa', 'Beta'].map((operator) => ({ match: operator, operator, interface: 'tdm' }));
  const reports = { operator: 'Stadtnetz Beispiel GmbH', contact: 'NOC, 0221 555 0100' };
  const site = new Site({ connections, reports, cdr: { trunks } });
  const settings = settingsOf(loadConfig(site.file).config);
  const db = openDatabase(site.stateDir);
  const run = ({ sql, params }) => db.prepare(sql).run(params);
  const record = (time, kind, connection, detail = {}, cause = '', author = null as string | null) =>
    run(insertEvent({ at: time, kind, connection, cause, author, detail }));
  let serial = 0;
  function call(seconds, addressed, fate, more = {}) {
    const row = {
      ...{ at: at(seconds), call_hash: `h${serial++}`, role: 'proxy', source: '127.0.0.1', trunk: 'Alfa' },
      ...{ called: '112', addressed, fate, status: 200, setup_ms: 1, service: '112', origin: 'D123' },
      ...{ access: 'mobile', technology: '4g', location: 'provided', ...more },
    };
    const values = Object.values(row);
    run({ sql: `INSERT INTO calls (${Object.keys(row)}) VALUES (${values.map(() => '?')})`, params: values });
  }
  function fill() {
    const incident = { incident: INCIDENT.id };
    record(BEFORE, 'started', null, { departures });
    for (const [day, targets] of loaded) record(Date.parse(day), 'reloaded', null, { departures, targets });
    for (const { id } of connections) record(BEFORE, 'added', id, { type: 3 });
    for (const { id } of connections) record(BEFORE, 'available', id, { firstAnswerAt: BEFORE });
    record(at(70), 'incident-opened', null, { ...incident, site: 'koeln-nord', family: 'fault' });
    ids.forEach((id, n) => {
      record(at(70), 'unavailable', id, { firstMissAt: ONSET }, CAUSE);
      record(at(70), 'redirect-on', id, { to: n % 5 === 0 ? null : 'reserve', reason: 'fault' });
      for (const alarm of [
        'connection-unavailable',
        ...(n % 5 === 0 ? ['no-target-left', 'substitute-down', 'calls-lost'] : []),
      ]) {
        const member = { id: `${id}${alarm.length}`, alarm, connection: id, subject: null, severity: 'critical' };
        record(at(70), 'alarm-raised', id, member);
        record(at(71), 'incident-joined', null, { ...incident, alarms: [member] });
        record(at(610), 'alarm-cleared', id, member);
      }
      record(at(600), 'available', id, { firstAnswerAt: at(550) });
      record(at(610), 'redirect-off', id);
      const mail = { role: 'contact', recipient: `${id}@example.org`, since: ONSET };
      record(at(80), n === 3 ? 'contact-not-notified' : 'contact-notified', id, { ...mail, notice: 'fault' });
      record(at(82), 'contact-notified', id, { ...mail, notice: 'fault', role: 'substitute' });
      record(at(700), 'contact-notified', id, { ...mail, notice: 'recovery' });
    });
    record(at(72), 'notice-accepted', null, { receiver: 'pager', notices: ['abc123-opened', 'another-opened'] });
    record(at(90), 'notice-rejected', null, { receiver: 'pager', notice: 'abc123-updated-1' });
    record(at(120), 'incident-acknowledged', null, incident, '', 'anna');
    record(at(640), 'incident-closed', null, { ...incident, since: at(70), until: at(610) });
    call(-3600, 'c1', 'delivered', { location: 'missing', location_by: 'pidf-lo' });
    call(100, 'c5', 'lost', { location: 'missing' });
    call(110, 'c1', 'saved');
    call(120, 'c2', 'redirected', { role: 'redirect', status: 302, fate: null });
    call(130, 'c1', 'lost', { test: 1, location: 'missing' });
    call(86_400, 'c1', 'delivered', { role: 'test', test: 1 });
    run(saveWatched('first', { began: BEFORE, ended: at(200) }));
    run(saveWatched('second', { began: at(200 + stoppedFor), ended: now }));
  }
  db.transaction(() => sealed(db, fill))();
  const bytes = async (subject, format, more = {}) =>
    Buffer.from((await makeReport(settings, { ...subject, format, ...more }, now)).bytes);
  return {
    context: { db, settings, now },
    json: async (subject) => JSON.parse(String(await bytes(subject, 'json'))),
    text: async (subject, format = 'text') => String(await bytes(subject, format)).replace(/\s+/g, ' '),
    async pages(subject, lang) {
      const input = await bytes(subject, 'pdf', { lang });
      // To look at them: NOTRUFD_KEEP_PDFS=folder
      const kept = process.env.NOTRUFD_KEEP_PDFS;
      if (kept) writeFileSync(join(kept, `${subject.kind}-${subject.connections ?? 'all'}-${lang}.pdf`), input);
      const text = execFileSync('pdftotext', ['-layout', '-', '-'], { input, encoding: 'utf8' });
      return text
        .split('\f')
        .slice(0, -1)
        .map((page) => page.replace(/\s+/g, ' '));
    },
  };
}

test("the router's incident has its calls, its notices and its deadlines, and fits in two pages", async () => {
  const { json, pages, text, context } = carrier();
  expect(await json(INCIDENT)).toMatchObject({ draft: true, cause: null });
  noteIncident(context, 'abc123', { cause: 'unklar', remedy: 'Ein zweites Netzteil ist eingebaut.' }, 'anna');
  noteIncident(context, 'ABC123', { cause: 'Das Netzteil des Routers fiel aus.', remedy: null }, 'ben');
  const report = await json(INCIDENT);
  expect(report).toMatchObject({
    ...{ draft: false, began: iso(0), since: iso(70), until: iso(610), integrity: { verified: true } },
    ...{ cause: 'Das Netzteil des Routers fiel aus.', remedy: 'Ein zweites Netzteil ist eingebaut.' },
    calls: { offered: 3, delivered: 0, saved: 1, lost: 1, unknown: 1 },
    // The clocks change in between, and April has no 31st.
    deadlines: {
      earlyNotice: iso(70 + 86_400),
      assessment: iso(70 + 259_200),
      finalReport: '2025-04-30T02:13:10.000Z',
    },
    receivers: [{ receiver: 'pager', firstAcceptedAt: iso(72), accepted: 1, givenUp: 1 }],
  });
  expect(report.connections).toHaveLength(100);
  expect(report.connections[0]).toMatchObject({ id: 'c5', downSeconds: 600, withoutTargetSeconds: 530 });
  for (const lang of ['de', 'pt', 'en']) expect(await pages(INCIDENT, lang)).toHaveLength(2);
  expect(await text(INCIDENT)).toMatch(
    /without any target: 20\. Emergency calls lost: 1\..* on record for: Leitstelle Landkreis 3 /,
  );
  expect(await text(INCIDENT, 'csv')).toContain('c99@example.org');
  await expect(json({ ...INCIDENT, id: 'x' })).rejects.toThrow('there is no incident "x"');
});

test('an incident says for how long nothing was monitored', async () => {
  expect(await carrier({ count: 6 }).text(INCIDENT)).not.toContain('Nothing was monitored');
  const { json, text } = carrier({ count: 6, stoppedFor: 120 });
  expect(await json(INCIDENT)).toMatchObject({ unmonitoredSeconds: 120 });
  expect(await text(INCIDENT)).toContain('Nothing was monitored for 0:02:00 h');
});

test('calls are known from the first on record, since the daemon may only have watched before', async () => {
  expect(await carrier({ count: 6 }).json(YEAR)).toMatchObject({ callsSince: iso(-3600) });
});

test('the availability report has calls, notices and an agreed target, and 40 connections fit in 10 pages', async () => {
  const { json, pages, text } = carrier({ count: 39 });
  const report = await json(YEAR);
  const [, agreed, redirected, untold] = report.connections;
  expect(agreed).toMatchObject({
    ...{ target: 0.99999, allowedSeconds: 315, verdict: 'missed', outages: [{ notifiedAt: iso(80) }] },
    calls: { offered: 2, delivered: 1, saved: 1, lost: 0 },
  });
  expect(redirected.calls).toMatchObject({ offered: 1, delivered: null, lost: null, unknown: 1 });
  expect(untold.outages[0]).not.toHaveProperty('notifiedAt');
  expect(report.types).toMatchObject([{ target: 0.998, verdict: 'met', verdicts: { missed: 1 } }]);
  expect(await text({ ...YEAR, table: 'types' }, 'csv')).toContain(',missed,');
  const pruned = {
    ...report,
    callsSince: null,
    connections: report.connections.map((each) => ({ ...each, calls: null })),
  };
  expect(substance(pruned)).toBe(substance(report));

  const printed = await pages(YEAR, 'de');
  expect(printed.length).toBeLessThanOrEqual(10);
  expect(printed[0]).toContain('Vorgabe verfehlt bei 1 von 40 Anschlüssen: Leitstelle Landkreis 1 (2001CC12).');
  expect(printed.join()).toMatch(/in Folge unbeantwortet.*Zeiten aus Anhang N6 überwacht.*Unterschrift/);
  expect(printed.join()).not.toMatch(/10\.1\.2\.3|intern/);
  const short = await pages({ ...YEAR, connections: ['c1'] }, 'en');
  expect(short.length).toBeLessThanOrEqual(2);
  expect(short[0]).toMatch(/the target of more than 99\.999 % was missed.*Redirect target: Leitstelle Landkreis 39/);
});

test('the method names the timings that departed from N6 for the connections in the report', async () => {
  const departures = [{ timing: 'probeInterval', value: 300_000, standard: 30_000, connections: ['c0'] }];
  const { text } = carrier({ count: 6, departures });
  expect(await text(YEAR)).toContain('time between tests 300 s instead of 30 s, for Leitstelle Landkreis 0');
  expect(await text(YEAR)).not.toContain('at the timings of annex N6');
  expect(await text({ ...YEAR, connections: ['c1'] })).toContain('(SIP OPTIONS), at the timings of annex N6.');
  expect(await text({ ...YEAR, year: 2023 })).toContain('no records of any monitoring');
});

test("a past year keeps the target that it ended with, and one without a record says that it has today's", async () => {
  const targets = async ({ json }, year) =>
    (await json({ ...YEAR, year })).connections.map(({ target, targetAssumed }) => [target, targetAssumed ?? false]);
  const agreed = (...each) => agreedTargetsOf(each.map((target, n) => ({ id: `c${n}`, target })));
  const recorded = carrier({
    count: 2,
    loaded: [
      ['2024-12-02', agreed(99, 99, 99)],
      ['2025-06-01', agreed(99.9, undefined)],
      ['2026-01-15', agreed(undefined, 99.999)],
    ],
  });
  expect(await targets(recorded, 2024)).toEqual([
    [0.99, false],
    [0.99, false],
    [0.99, false],
  ]);
  expect(await targets(recorded, 2025)).toEqual([
    [0.999, false],
    [0.998, false],
    [0.998, false],
  ]);
  expect(await targets(recorded, 2026)).toEqual([
    [0.998, false],
    [0.99999, false],
    [0.998, false],
  ]);
  expect(await recorded.text(YEAR)).not.toContain("today's is assumed");

  const unrecorded = carrier({ count: 2 });
  expect(await targets(unrecorded, 2025)).toEqual([
    [0.998, false],
    [0.99999, true],
    [0.998, false],
  ]);
  expect(await unrecorded.text(YEAR)).toContain("was not recorded, today's is assumed");
});

test('test calls count in no report, and a location lost over ISDN is not charged to its operator', async () => {
  const { json, text, context } = carrier({ count: 6 });
  const month = await json({ kind: 'tdm', month: '2025-03' });
  expect(month).toMatchObject({
    totals: { 112: 4, 117: 0 },
    operators: [{ calls: 4 }, { operator: 'Beta', calls: 0 }],
  });
  expect(month.daysWithoutRecords).toContain('2025-03-29');

  const LOCATION = { kind: 'location', year: 2025 };
  const counts = [{ operator: 'D123', calls: 4, missing: 1, lostOverIsdn: 1, percent: 25 }];
  expect(await json(LOCATION)).toMatchObject({ counts, draft: true });
  const scope = { year: 2025, access: 'mobile', technology: null };
  noteLocation(context, { ...scope, access: null, text: 'in general' }, 'anna');
  noteLocation(context, { ...scope, text: 'roaming' }, 'anna');
  expect(await json(LOCATION)).toMatchObject({ draft: false, technologies: [{ reason: 'roaming' }] });
  noteLocation(context, { ...scope, text: null }, 'anna');
  expect(await text(LOCATION)).toMatch(/Reasons .* All All in general Method/);
});

test.each([
  [
    'monitor',
    'path a: 3 packets in a row lost: no reply within 900 ms',
    '3 Pakete in Folge verloren: keine Antwort binnen 900 ms',
  ],
  ['monitor', '3 calls in a row failed (the last: rejected with 503)', '3 Notrufe in Folge gescheitert: Fehler 503'],
  ['monitor', 'gw7.intern.example has gone', 'technische Störung'],
  ['import', 'um 10:15:00 Ping zu 10.0.0.1 und [2001:db8::1]:5060', 'um 10:15:00 Ping zu [Adresse] und [Adresse]'],
])('a cause from the %s is put for an outside reader: %s', (source, cause, shown) => {
  expect(causeText('de')({ source, cause })).toBe(shown);
});
