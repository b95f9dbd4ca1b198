import { copyFileSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { loopback } from '../support/loopback.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { FAST, Site } from '../support/site.ts';
import { until } from '../support/until.ts';

test('a confirmed redirect and a fault survive kill -9', async () => {
  const { koeln, connections } = await pair();
  const third = { id: 'aachen-112', number: '241CC12', type: 1, uri: (await sipPeer()).uri, substitute: 'bonn-112' };
  const site = await new Site({ connections: [...connections, third] }).start();
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  const confirmed = await site.cli(
    'redirect',
    'on',
    'aachen-112',
    '--reason',
    'Räumung\n\x1b[2J',
    '--until',
    '2099-07-01 12:00',
    '--by',
    'shift lead',
  );
  await site.stop('SIGKILL');
  expect(confirmed.stdout).toContain('Its calls go to bonn-112 (request)');

  await site.configure({ connections: [...connections, third], timings: { ...FAST, probeTimeout: '1h' } }).start();
  expect(JSON.parse((await site.cli('status', '--json')).stdout).connections).toMatchObject([
    { id: 'koeln-112', state: 'unavailable', redirect: { to: 'bonn-112', reason: 'fault' } },
    { id: 'bonn-112', redirect: null },
    {
      redirect: { to: 'bonn-112', reason: 'request' },
      request: { by: 'shift lead', reason: 'Räumung\n\x1b[2J', until: '2099-07-01T10:00:00.000Z' },
    },
  ]);
  for (const command of ['status', 'events'])
    expect((await site.cli(command)).stdout).toContain('Räumung\\u000a\\u001b[2J');
  expect(statSync(join(site.stateDir, 'control.sock')).mode & 0o777).toBe(0o660);
});

test('a second daemon on the same state is refused, and the first goes on', async () => {
  const stateDir = join(new Site().dir, 'a-folder-with-a-long-name'.repeat(5));
  const site = Object.assign(new Site({ stateDir }), { stateDir });
  await site.start();
  const second = await new Site({ stateDir }).cli('run');
  expect(second).toMatchObject({ code: 1, stderr: expect.stringContaining('already running') });
  expect((await site.status()).connections).toEqual([]);
});

test('a port that is taken is a clear error', async () => {
  const taken = await sipPeer();
  const { code, stderr } = await new Site({ sip: { listen: [{ uri: taken.uri, role: 'redirect' }] } }).cli('run');
  expect([code, stderr]).toEqual([
    1,
    expect.stringContaining(`cannot listen on UDP ${taken.hostPort}: another program has that port`),
  ]);
});

test('a database from a newer release is refused and left as it is', async () => {
  const site = new Site();
  const file = join(site.stateDir, 'notrufd.db');
  mkdirSync(site.stateDir);
  new Sqlite(file).exec('PRAGMA user_version = 999').close();
  const before = readFileSync(file);
  for (const command of ['run', 'events'])
    expect(await site.cli(command)).toMatchObject({ code: 1, stderr: expect.stringContaining('newer release') });
  expect(readFileSync(file).equals(before)).toBe(true);
});

test('a backup taken while running restores the state', async () => {
  const { connections } = await pair();
  const [site, restored] = [await new Site({ connections }).start(), new Site({ connections })];
  await site.cli('redirect', 'on', 'koeln-112');
  const copy = join(site.dir, 'copy.db');
  expect((await site.cli('backup', copy)).code).toBe(0);
  expect(await site.cli('backup', copy)).toMatchObject({ code: 1, stderr: expect.stringContaining('exists') });
  mkdirSync(restored.stateDir);
  copyFileSync(copy, join(restored.stateDir, 'notrufd.db'));
  expect((await (await restored.start()).connection('koeln-112')).redirect).toEqual({
    to: 'bonn-112',
    reason: 'request',
  });
});

test('while the database cannot be written, calls are routed and nothing is confirmed or lost', async () => {
  const { koeln, bonn, connections } = await pair();
  const site = await new Site({ connections }).start();
  const blocker = new Sqlite(join(site.stateDir, 'notrufd.db')).exec('BEGIN IMMEDIATE');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  expect((await (await sipPeer()).call({ host: site.host, port: 5062 }, KOELN)).get('Contact')).toContain(
    bonn.hostPort,
  );
  expect(await site.cli('redirect', 'on', 'koeln-112')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('in force, but'),
  });
  expect((await site.status()).alarms.map(({ alarm }) => alarm)).toContain('storage-failing');
  blocker.close();
  await until(async () => (await site.events()).some(({ kind }) => kind === 'request-on'));
  expect((await site.events()).filter(({ kind }) => kind === 'unavailable')).toHaveLength(1);
});

test('SIGHUP takes a good file and keeps the old one for a bad', async () => {
  const { connections } = await pair({ transport: 'tcp' });
  const timings = { ...FAST, probeTimeout: '20s' };
  const site = await new Site({ connections, timings }).start();
  const { since } = await site.becomes('koeln-112', 'available');

  const host = loopback();
  const sip = { listen: [{ uri: `sip:${host}:5062`, role: 'redirect' }] };
  site.configure({
    sip,
    timings,
    connections: [...connections, { id: 'new', number: '30CC1', type: 3, uri: (await sipPeer()).uri }],
  });
  expect(await site.reload()).toBe(true);
  await site.becomes('new', 'available');

  writeFileSync(site.file, `${readFileSync(site.file)}conections: [\n`);
  expect(await site.reload()).toBe(false);
  expect(await site.cli('reload')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/old configuration stays[^]*notrufd\.yaml:\d+:/),
  });
  site.configure({ profile: 'pt' });
  expect(await site.reload()).toBe(false);
  expect((await (await sipPeer()).call({ host, port: 5062 }, '01982301')).status).toBe(302);
  expect((await site.connection('koeln-112')).since).toBe(since);
});
