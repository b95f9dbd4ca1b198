import { expect, onTestFinished, test } from 'vitest';
import { z } from 'zod';
import { openDatabase } from '../../state/storage/database.ts';
import { httpPair, httpSite } from '../support/http.ts';
import { BONN, KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { until } from '../support/until.ts';

const REDIRECT = '/v1/connections/koeln-112/redirect';

test('a redirect on request moves the calls, and is in the journal with its author', async () => {
  const { site, client, bonn, koeln } = await httpPair();
  const api = await client('operator');
  const caller = await sipPeer();
  const contact = async () => (await caller.call({ host: site.host, port: 5062 }, KOELN)).get('Contact');

  const on = await api.send('PUT', REDIRECT, { reason: 'Räumung', until: '2h' });
  expect(on.json).toMatchObject({ changed: true, connection: { redirect: { to: 'bonn-112', reason: 'request' } } });
  const { request } = (await api.get(REDIRECT)).json;
  expect(Math.round((Date.parse(request.until) - Date.parse(request.since)) / 60_000)).toBe(120);
  expect(await contact()).toContain(bonn.hostPort);

  expect((await api.send('DELETE', REDIRECT, { reason: 'over' })).json.changed).toBe(true);
  expect((await api.send('DELETE', REDIRECT, '')).json.changed).toBe(false);
  expect(await contact()).toContain(koeln.hostPort);
  expect((await api.get('/v1/events?kind=request-on,request-off')).json.events).toMatchObject([
    { kind: 'request-on', author: 'the-operator', cause: 'Räumung' },
    { kind: 'request-off', author: 'the-operator', cause: 'over' },
  ]);
  expect((await api.send('PUT', REDIRECT)).status).toBe(200);
});

test('while storage fails a redirect holds and says so, and the status stream goes on', async () => {
  const { site, client } = await httpPair();
  const api = await client('operator');
  const stream = await api.follow('/v1/status/stream');
  const db = openDatabase(site.stateDir).exec('BEGIN IMMEDIATE');
  onTestFinished(() => void db.close());

  expect(await api.send('PUT', REDIRECT)).toMatchObject({
    status: 202,
    json: { warning: expect.stringContaining('in force'), connection: { redirect: { to: 'bonn-112' } } },
  });
  await until(() => stream.text.includes('storage-failing'));
  expect([(await api.get('/healthz')).status, (await api.get('/readyz')).status]).toEqual([200, 503]);
  db.exec('ROLLBACK');
  await until(async () => (await api.get('/readyz')).status === 200);
  expect((await api.get('/v1/events?kind=request-on')).json.events).toHaveLength(1);
});

test('bad requests are refused with their cause, and change nothing', async () => {
  const api = await (await httpPair()).client('operator');
  const refused = async (status: number, message: string, ...request: Parameters<typeof api.send>) =>
    expect(await api.send(...request)).toMatchObject({ status, json: { message: expect.stringContaining(message) } });

  await refused(400, 'is in the past', 'PUT', REDIRECT, { until: '2020-01-01' });
  await refused(400, 'is not a time', 'PUT', REDIRECT, { until: 'soon' });
  await refused(400, 'untill', 'PUT', REDIRECT, { untill: '2h' });
  await refused(400, 'body.reason', 'PUT', REDIRECT, { reason: 'x'.repeat(1001) });
  await refused(400, 'not JSON', 'PUT', REDIRECT, '{');
  await refused(400, 'expected object', 'PUT', REDIRECT, '[]');
  await refused(413, 'larger', 'PUT', REDIRECT, { reason: 'x'.repeat(17_000) });
  await refused(415, 'Content-Type', 'PUT', REDIRECT, 'reason=x', {
    'content-type': 'application/x-www-form-urlencoded',
  });
  await refused(404, 'unknown connection "nowhere"', 'PUT', '/v1/connections/nowhere/redirect');
  await refused(404, 'unknown connection', 'GET', '/v1/events?connection=nowhere');
  await refused(404, 'no such route', 'GET', '/v1/nothing');
  await refused(400, '%-escape', 'GET', '/v1/connections/%zz');
  await refused(400, 'query.limit', 'GET', '/v1/events?limit=1001');
  await refused(400, 'query.year', 'GET', '/v1/reports/availability?year=last');
  await refused(400, 'has not begun', 'GET', '/v1/reports/availability?year=9000');
  await refused(400, 'one of number, urn and connection', 'GET', '/v1/route');
  expect((await api.get(REDIRECT)).json).toEqual({ redirect: null, request: null });
});

test('a route is what the redirect listener answers, by number, URN or connection', async () => {
  const { site, client, koeln } = await httpPair({ defaultDestination: 'sip:last@127.0.0.1:9' });
  const api = await client('switch');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');

  const { json } = await api.get(`/v1/route?number=${encodeURIComponent(KOELN)}`);
  expect(json).toMatchObject({
    addressed: 'koeln-112',
    reason: 'fault',
    targets: [{ id: 'bonn-112', path: 'main' }, { id: 'defaultDestination' }],
  });
  const answer = await (await sipPeer()).call({ host: site.host, port: 5062 }, KOELN);
  expect(answer.get('Contact')).toContain(json.targets[0].uri);
  for (const query of [`number=${KOELN}`, 'number=221CC12', 'number=112;rn=+49221CC12', 'connection=koeln-112']) {
    expect((await api.get(`/v1/route?${query}`)).json).toEqual(json);
  }
  expect((await api.get(`/v1/route?number=${BONN}`)).json).toMatchObject({ addressed: 'bonn-112', reason: null });
  expect((await api.get('/v1/route?urn=urn:service:sos')).json).toMatchObject({
    addressed: null,
    targets: [{ id: 'defaultDestination' }],
  });
  expect((await api.get('/v1/route?number=0301234')).status).toBe(404);
});

test("a switch's report of a silent INVITE takes the path out of use, once", async () => {
  const { koeln, bonn, connections } = await pair();
  const paths = [
    { name: 'a', uri: koeln.uri },
    { name: 'b', uri: bonn.uri },
  ];
  const { site, client } = await httpSite({
    timings: { probeInterval: '10m', recheckInterval: '10m' },
    connections: [{ ...connections[0], uri: undefined, paths }, connections[1]],
  });
  await until(async () =>
    (await site.status()).connections.every(({ paths }) => paths.every(({ state }) => state === 'available')),
  );
  const api = await client('switch');
  const report = (body: object) => api.send('POST', '/v1/connections/koeln-112/silent-invites', body);

  expect((await report({})).json.message).toContain('name a path of koeln-112: a, b');
  expect((await report({ path: 'a' })).json).toMatchObject({ changed: true, connection: { redirect: null } });
  expect((await report({ path: 'a' })).json.changed).toBe(false);
  expect((await report({ path: 'b', waitedMs: 0 })).json.connection).toMatchObject({
    state: 'unavailable',
    redirect: { to: 'bonn-112' },
  });
  const { events } = (await (await client('viewer')).get('/v1/events?kind=silent-invite')).json;
  expect(events).toMatchObject(['a', 'b'].map((path) => ({ author: 'the-switch', detail: { path } })));
});

test('an outage shows in the alarms, the probes and the report, in the shapes that the OpenAPI document gives', async () => {
  const { site, client, koeln } = await httpPair();
  const api = await client('operator');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  const { id } = (await api.get('/v1/alarms')).json.alarms.find(({ alarm }) => alarm === 'connection-unavailable');
  expect((await api.send('POST', `/v1/alarms/${id}/ack`)).json.alarm.acknowledged.by).toBe('the-operator');
  expect((await api.send('POST', '/v1/alarms/0/ack')).status).toBe(404);

  const { probes } = (await api.get('/v1/connections/koeln-112/round-trips')).json.paths[0];
  expect(probes.map(({ rttMs }) => rttMs)).toEqual(expect.arrayContaining([expect.any(Number), null]));

  const year = new Date().toLocaleDateString('sv-SE', { timeZone: 'Europe/Berlin' }).slice(0, 4);
  const report = await until(async () => {
    const answer = await api.get(`/v1/reports/availability?year=${year}&connection=koeln-112`);
    return answer.json.connections[0]?.outages.length > 0 && answer;
  });
  expect(report.json.connections).toMatchObject([{ id: 'koeln-112', outages: [{ ongoing: true }] }]);
  expect(report.headers.get('content-disposition')).toMatch(/^attachment; filename=".*\.json"$/);

  const pdf = await api.get(`/v1/reports/availability?year=${year}&format=pdf`);
  expect([pdf.headers.get('content-type'), pdf.text.slice(0, 5)]).toEqual(['application/pdf', '%PDF-']);
  expect((await api.get('/v1/reports/tdm?month=2020-03')).json).toMatchObject({ month: '2020-03', total: 0 });

  const document = (await api.get('/v1/openapi.json')).json;
  expect(document.paths['/v1/connections/{id}/redirect'].put.requestBody.required).toBe(false);
  const asked = [
    'status',
    'alarms',
    'events',
    'token',
    'route?connection=koeln-112',
    'connections/{id}',
    'connections/{id}/redirect',
    'connections/{id}/round-trips',
  ];
  for (const path of asked) {
    const { schema } = document.paths[`/v1/${path.split('?')[0]}`].get.responses['2XX'].content['application/json'];
    const { json } = await api.get(`/v1/${path.replace('{id}', 'koeln-112')}`);
    expect(z.fromJSONSchema(schema).safeParse(json).error, path).toBeUndefined();
  }
  expect(Object.keys((await api.get('/v1/status')).json)).toEqual(
    expect.arrayContaining(Object.keys(await site.status())),
  );
});

test('the journal is paged in both directions, and its stream resumes without a gap', async () => {
  const api = await (await httpPair()).client('operator');
  const reasons = Array.from({ length: 130 }, (_, index) => `reason ${index}\n\ndata: {}`);
  const first = await api.follow('/v1/events/stream?kind=request-on');
  await api.send('PUT', REDIRECT, { reason: reasons[0] });
  const { seq } = await until(() => first.messages()[0]);
  expect(first.text).toContain(`id: ${seq}\n`);
  first.close();
  for (const reason of reasons.slice(1)) await api.send('PUT', REDIRECT, { reason });

  const causes = (events) => events.map(({ cause }) => cause);
  const resumed = await api.follow('/v1/events/stream?kind=request-on', { 'last-event-id': String(seq) });
  await until(() => resumed.messages().length >= 129);
  expect(causes(resumed.messages())).toEqual(reasons.slice(1));

  const page = async (query: string) => (await api.get(`/v1/events?kind=request-on&${query}`)).json;
  const newest = await page('limit=120');
  const older = await page(`before=${newest.events[0].seq}`);
  expect([newest.more, older.more]).toEqual([true, false]);
  expect(causes([...older.events, ...newest.events])).toEqual(reasons);
  expect(causes((await page(`after=${seq}&limit=110`)).events)).toEqual(reasons.slice(1, 111));
  expect((await page('until=1h')).events).toEqual([]);
});

test('the status stream gives the whole state in slices, and then each change', async () => {
  const { koeln, bonn, connections } = await pair();
  const others = Array.from({ length: 250 }, (_, index) => ({
    id: `c${index}`,
    number: `${3000 + index}CC1`,
    type: 1,
    uri: bonn.uri,
    timings: { probeInterval: '10m' },
  }));
  const { site, client, listen } = await httpSite({ connections: [...connections, ...others] });
  const api = await client('viewer');
  expect((await api.get('/v1/status')).json.connections).toHaveLength(252);
  const stream = await api.follow('/v1/status/stream');
  const all = (member: string) => stream.messages().flatMap((update) => update[member]);
  await until(() => all('complete').includes(true));
  expect(all('complete')[0]).toBe(false);
  expect(new Set(all('connections').map(({ id }) => id)).size).toBe(252);

  koeln.mute();
  const alarm = await until(() => all('alarms').find(({ alarm }) => alarm === 'connection-unavailable'));
  await until(() => all('connections').some(({ redirect }) => redirect?.to === 'bonn-112'));
  koeln.answer();
  await until(() => all('cleared').includes(alarm.id));

  await site.configure({ connections: [...connections, ...others.slice(1)], http: { listen } }).reload();
  await until(() => all('removed').includes('c0'));
  expect((await site.stop()).code).toBe(0);
});
