import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { loadConfig } from '../../daemon/config/load.ts';
import { reviewArchive } from '../../daemon/reports/review.ts';
import { settingsOf } from '../../daemon/reports/settings.ts';
import { databasePath } from '../../state/storage/database.ts';
import { Carrier, OUTAGES } from '../support/carrier.ts';
import { httpSite } from '../support/http.ts';
import { pair } from '../support/pair.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

const alter = (site, sql) => new Sqlite(databasePath(site.stateDir)).exec(sql).close();
const json = async (site, ...args) => JSON.parse((await site.cli(...args, '--json')).stdout);

test('a report prints the head, and says so when an outage was deleted', async () => {
  const site = new Carrier({});
  await site.outages(OUTAGES);
  const report = await site.year();
  expect(report.integrity).toMatchObject({ verified: true, head: expect.stringMatching(/^\d+:[0-9a-f]{64}$/) });
  const text = (await site.cli('report', 'availability', '--year', '2024')).stdout;
  const against = [site.put('r, final.json', JSON.stringify(report)), site.put('r.txt', text)];
  expect(await site.cli('verify', ...against.flatMap((file) => ['--against', file]))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('agrees with all 2 checkpoints'),
  });

  alter(site, `DELETE FROM imported_outages WHERE connection = 'köln'`);
  expect(await site.cli('verify')).toMatchObject({
    code: 1,
    stdout: expect.stringContaining('import 1: outage 1 of 2'),
  });
  expect((await site.cli('report', 'availability', '--year', '2024', '--lang', 'de')).stdout).toContain(
    'NICHT BESTÄTIGT',
  );
});

test('a new revision says what changed and why', async () => {
  const site = new Carrier({ reports: { formats: ['text'], lang: 'en' } });
  const settings = settingsOf(loadConfig(site.file).config);
  async function revised(revision) {
    await reviewArchive(settings, Date.parse('2025-02-01'));
    const name = `availability-2024-r${revision}`;
    const read = (extension) => readFileSync(join(settings.archive, name, `${name}.${extension}`), 'utf8');
    return { ...JSON.parse(read('json')), text: read('txt') };
  }
  await site.outages(OUTAGES);
  expect((await revised(1)).changes).toBeUndefined();
  await site.outages('connection,began,ended\nbonn,2024-06-01 10:00:00,2024-06-01 11:00:00\n', '--by', 'anna');
  const second = await revised(2);
  expect(second.changes).toMatchObject({
    previousRevision: 1,
    reasons: [{ kind: 'import', import: 2, by: 'anna', text: 'outages.csv' }],
  });
  expect(second.changes.figures).toContainEqual({ figure: 'connections[bonn].downSeconds', before: 30, after: 3630 });
  expect(second.text).toMatch(/Changed since revision 1 .*was 30, now 3630.*\nReason +import 2 \(outages.csv\)/);
  await site.cli('import', 'undo', '2', '--by', 'ben');
  await site.cli('note', 'outage', 'bonn', '--text', 'Bagger');
  expect((await revised(3)).changes.reasons).toMatchObject([
    { kind: 'undo', import: 2, by: 'ben' },
    { kind: 'note', text: expect.stringContaining('Bagger') },
  ]);
  await revised(3);
  expect(readdirSync(settings.archive)).toHaveLength(3);
});

test("format 7's history is sealed by the daemon that migrates it", async () => {
  const site = new Site({ callRecords: { retention: '36500d' } });
  mkdirSync(site.stateDir);
  alter(site, readFileSync(new URL('../released/format-7.sql', import.meta.url), 'utf8'));
  await site.start();
  expect(await json(site, 'verify')).toMatchObject({
    problems: [],
    historySealedAt: expect.any(String),
    checked: { calls: 2, imports: 2 },
  });
  alter(site, 'DELETE FROM events WHERE seq = 16');
  expect((await json(site, 'verify')).problem).toBe('event 16 of 2025-06-16T10:00:06.740Z was deleted');
});

test('a receiver that asks gets a checkpoint, which the API checks against', async () => {
  const [hook, other] = [await webhook(), await webhook()];
  const bodies = [];
  hook.answer = (body) => (bodies.push(body), 204);
  other.answer = (body) => (bodies.push({ ...body, unasked: true }), 204);
  const { site, client } = await httpSite({
    alerts: [
      { ...hook.config, name: 'a', checkpoints: true },
      { ...other.config, name: 'b' },
    ],
  });
  const notice = await until(() => bodies.find(({ event }) => event === 'checkpoint'));
  expect(notice.checkpoint.verified).toBe(true);
  const viewer = await client('viewer');
  const verify = (body) => viewer.send('POST', '/v1/verify', body);
  expect((await verify({ against: [notice] })).json).toMatchObject({ verified: true, checkpoints: 1 });
  expect((await verify({ against: [{ head: `1:${'0'.repeat(64)}` }] })).json.problem).toMatch('rewritten');
  expect((await verify({ against: [{}] })).status).toBe(400);
  expect(bodies.filter(({ event }) => event === 'checkpoint')).toEqual([notice]);

  await site.stop();
  alter(site, `DELETE FROM events WHERE kind = 'checkpoint'`);
  await site.start();
  await until(() => bodies.some(({ alarm }) => alarm === 'records-altered'));
});

test('after a restore a revoked token stays revoked, and an alarm raised since gets its clear', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const site = await new Site({ connections, alerts: [hook.config] }).start();
  const backup = join(site.dir, 'backup.db');
  await site.cli('token', 'create', 'old', '--role', 'viewer');
  await site.becomes('koeln-112', 'available');
  await site.cli('backup', backup);
  await site.cli('token', 'revoke', 'old');
  await site.cli('token', 'create', 'new', '--role', 'viewer');
  koeln.mute();
  await until(() => hook.taken('connection-unavailable').length > 0);
  const later = join(site.dir, 'later.json');
  writeFileSync(later, (await site.cli('verify', '--json')).stdout);
  expect((await site.cli('restore', backup)).stderr).toContain('stop it first');
  await site.stop('SIGKILL');

  const { stdout } = await site.cli('restore', backup);
  expect(stdout).toContain('Tokens that stay revoked: old. Newer tokens that keep working: new.');
  expect(await json(site, 'token', 'list')).toMatchObject([{ name: 'new' }]);
  koeln.answer();
  await site.start();
  const cleared = await until(() => hook.taken('connection-unavailable').find(({ event }) => event === 'cleared'));
  expect(cleared.alarmId).toBe(hook.taken('connection-unavailable')[0].alarmId);
  expect((await json(site, 'verify')).problems).toEqual([]);
  expect((await json(site, 'verify', '--against', later)).problem).toMatch('the restore of');
  const replaced = databasePath(/is in (.*)\.\n/.exec(stdout)[1]);
  expect((await json(site, 'verify', '--backup', replaced, '--against', later)).problems).toEqual([]);
});

test('restore refuses what is no whole backup, and says when it could carry nothing over', async () => {
  const site = new Carrier({});
  const backup = join(site.dir, 'backup.db');
  await site.outages(OUTAGES);
  await site.cli('backup', backup);
  const whole = readFileSync(backup);
  for (const content of ['', 'text', whole.subarray(0, whole.length / 2)])
    expect(await site.cli('restore', site.put('bad.db', content))).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('bad.db'),
    });
  writeFileSync(databasePath(site.stateDir), 'x'.repeat(5000));
  expect((await site.cli('restore', backup)).stdout).toContain(
    'could not be carried over, as the replaced database cannot be read',
  );
  expect(await json(site, 'verify')).toMatchObject({ verified: true, checked: { imports: 1 } });
});

test("no command puts an empty database in the place of a running daemon's", async () => {
  const site = await new Site().start();
  await site.cli('events');
  for (const gone of [databasePath(site.stateDir), site.stateDir]) {
    rmSync(gone, { recursive: true });
    expect((await site.cli('report', 'availability', '--year', '2025')).stderr).toContain('is gone; put it back');
    expect(existsSync(gone)).toBe(false);
  }
});
