// What is expected here is what the release itself said of this state.
import { mkdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { databasePath } from '../../state/storage/database.ts';
import { Client } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

const beside = (name: string) => fileURLToPath(new URL(name, import.meta.url));
const TOKEN = 'notrufd_8cafa9b71f6900d8bdd752d930716b2e726949fde0d9d51f582749dc261f79c0';
const REVOKED = 'notrufd_4b3ede86f08e3c45f31df82a64fde2c2e50478ce595b2a3cdcfcb55c83ad0387';
/** The state knows its receiver by this address. */
const RECEIVER = '127.0.157.1';
const BONN_DOWN = 'e30f14895c724b5d';
const by = 'night shift';

async function releasedSite() {
  const [koeln, others] = [await sipPeer(), await sipPeer()];
  others.mute();
  const listen = `${loopback()}:8112`;
  const site = new Site({
    connections: [
      { id: 'koeln-112', number: '221CC12', type: 1, uri: koeln.uri, substitute: 'bonn-112' },
      { id: 'bonn-112', number: '228CC12', type: 2, uri: others.uri, substitute: 'koeln-112' },
      { id: 'aachen-112', number: '241CC12', type: 1, uri: others.uri, substitute: 'koeln-112' },
      { id: 'trier-112', number: '651CC12', type: 3, uri: others.uri, substitute: 'koeln-112' },
    ],
    timings: { probeTimeout: '1h' },
    callRecords: { retention: '36500d' },
    alerts: [{ kind: 'webhook', name: 'noc', url: `http://${RECEIVER}:8080/hook` }],
    http: { listen },
    policies: { authorities: [beside('format-7-authority.pem')] },
    cdr: {
      trunks: [
        { match: 'TDM-A-*', operator: 'Alfa', interface: 'tdm' },
        { match: '*', operator: 'Others', interface: 'ip' },
      ],
    },
  });
  mkdirSync(site.stateDir);
  new Sqlite(databasePath(site.stateDir)).exec(readFileSync(beside('format-7.sql'), 'utf8')).close();
  const json = async (...args: string[]) => JSON.parse((await site.cli(...args, '--json')).stdout);
  return { site, koeln, json, url: `http://${listen}` };
}

test('the journal, the calls, the imports and the tokens of format 7 are listed whole', async () => {
  const { json } = await releasedSite();
  const [events, calls, imports, tokens] = await Promise.all([
    json('events'),
    json('calls'),
    json('import', 'list'),
    json('token', 'list'),
  ]);
  expect(events.map(({ seq }) => seq)).toEqual(Array.from({ length: 40 }, (_, index) => index + 1));
  expect(events[15]).toMatchObject({
    kind: 'unavailable',
    at: '2025-06-16T10:00:06.740Z',
    connection: 'koeln-112',
    detail: { firstMissAt: '2025-06-16T10:00:04.939Z' },
  });
  expect(events[30]).toMatchObject({ kind: 'request-on', connection: 'aachen-112', cause: 'Räumung', author: by });
  expect(calls).toMatchObject([
    { at: '2025-06-16T10:00:06.885Z', addressed: 'koeln-112', delivered: 'bonn-112', reason: 'fault', status: 302 },
    { at: '2025-06-16T10:00:10.269Z', addressed: 'koeln-112', delivered: 'koeln-112', reason: null, status: 302 },
  ]);
  expect(imports).toMatchObject([
    { id: 1, kind: 'outages', lines: 1, files: ['/srv/outages.csv'] },
    { id: 2, kind: 'cdr', source: 'gw', lines: 4 },
  ]);
  expect(tokens).toMatchObject([{ name: 'trier', role: 'answering-point', connections: ['trier-112'] }]);
});

test('the reports from format 7 have the same figures and notes', async () => {
  const { json } = await releasedSite();
  const [availability, tdm, location] = await Promise.all([
    json('report', 'availability', '--year', '2025'),
    json('report', 'tdm', '--month', '2025-05'),
    json('report', 'location', '--year', '2025'),
  ]);
  const watched = { periodSeconds: 31_536_000, unmonitoredSeconds: 18_493_180, importedSeconds: 13_042_800 };
  expect(availability.connections).toMatchObject([
    {
      id: 'koeln-112',
      ...watched,
      downSeconds: 5406,
      verdict: 'undetermined',
      outages: [
        {
          began: '2025-03-02T09:15:00.000Z',
          seconds: 5400,
          source: 'import',
          cause: 'Fibre cut',
          notes: ['Ticket 4711'],
        },
        {
          began: '2025-06-16T10:00:04.000Z',
          seconds: 6,
          maintenance: true,
          notes: ['Router replaced'],
          redirects: [{ to: 'bonn-112' }],
        },
      ],
    },
    { id: 'bonn-112', type: 2, ...watched, downSeconds: 5, outages: [{ ongoing: true }] },
    { id: 'aachen-112', ...watched, downSeconds: 0 },
    { id: 'trier-112', type: 3, ...watched, downSeconds: 0 },
  ]);
  expect(tdm).toMatchObject({
    total: 3,
    draft: false,
    counts: [
      { operator: 'Alfa', service: '112', calls: 2 },
      { operator: 'Alfa', service: '117', calls: 1 },
    ],
    operators: [{ operator: 'Alfa', measures: 'Last trunk moved', likelihood: 'Low' }],
  });
  expect(tdm.daysWithoutRecords).toHaveLength(29);
  expect(location.total).toMatchObject({ calls: 2, missing: 2 });
});

test('a daemon on format 7 routes as before, keeps its alarms, and delivers what was waiting', async () => {
  const { site, koeln, json, url } = await releasedSite();
  // Another run of the tests may have that address for a moment.
  const hook = await until(() => webhook(undefined, RECEIVER).catch(() => undefined));
  await site.start();
  const { connections, alarms } = await json('status');
  expect(connections).toMatchObject([
    { id: 'koeln-112', redirect: null },
    {
      id: 'bonn-112',
      state: 'unavailable',
      since: '2025-06-16T10:00:17.853Z',
      redirect: { to: 'koeln-112', reason: 'fault' },
    },
    {
      id: 'aachen-112',
      redirect: { to: 'koeln-112', reason: 'request' },
      request: { by, reason: 'Räumung', until: '2099-07-01T10:00:00.000Z' },
    },
    { id: 'trier-112', redirect: null },
  ]);
  expect(alarms.filter(({ connection }) => connection !== null)).toMatchObject([
    { id: BONN_DOWN, alarm: 'connection-unavailable', acknowledged: { by, at: '2025-06-16T10:00:18.823Z' } },
    { id: '8ac8f26b4d2bd9f1', alarm: 'substitute-down', connection: 'koeln-112', acknowledged: null },
  ]);

  // By a fault, by request, and by a stored policy that tests a declared state.
  const caller = await sipPeer();
  for (const number of ['+49198222812', '+49198224112', '+49198265112']) {
    expect((await caller.call({ host: site.host, port: 5062 }, number)).get('Contact')).toContain(koeln.hostPort);
  }
  expect((await new Client(url, TOKEN).get('/PolicyStore/v1/Policies')).json.count).toBe(1);
  expect((await new Client(url, REVOKED).get('/v1/token')).status).toBe(401);

  await until(async () => (await site.status()).receivers[0].backlog === 0);
  const waiting = [BONN_DOWN, '8ac8f26b4d2bd9f1', '613818ee6c6be720'].map((id) => `${id}-raised`);
  expect(hook.taken().map(({ id }) => id)).toEqual(expect.arrayContaining(waiting));
  expect(hook.taken('connection-unavailable')).toHaveLength(1);
});
