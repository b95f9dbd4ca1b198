import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../state/storage/database.ts';
import { CALLS, Carrier, GW, OUTAGES, TRUNKS } from '../support/carrier.ts';
import { pair } from '../support/pair.ts';
import { launch } from '../support/processes.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { NOTRUFD } from '../support/site.ts';
import { until } from '../support/until.ts';

const current = (timeZone) => new Date().toLocaleDateString('sv', { timeZone });
const alarm = async (site, name) => (await site.status()).alarms.find((each) => each.alarm === name);
const archived = (site, name) => until(() => existsSync(join(site.stateDir, 'reports', name)));
const many = (count) =>
  `id,start,a,b,tg\n${Array.from({ length: count }, (_, n) => `n${n},${1772400000 + n},9,112,TDM-A-1\n`).join('')}`;

function storedCalls(site) {
  const db = openDatabase(site.stateDir);
  onTestFinished(() => void db.close());
  return () => db.prepare('SELECT count(*) FROM imported_calls').pluck().get();
}

test('an outage that the daemon saw is in the report, with its redirect and a note', async () => {
  const { koeln, connections } = await pair();
  const site = await new Carrier({ connections }).start();
  await site.becomes('koeln-112', 'available');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  koeln.answer();
  await site.becomes('koeln-112', 'available');
  const added = { id: 'later', type: 3, uri: (await sipPeer()).uri };
  await site.configure({ connections: [...connections, added] }).reload();
  expect((await site.cli('note', 'outage', 'koeln-112', '--maintenance', '--text', 'new router')).code).toBe(0);
  expect((await site.cli('note', 'outage', 'koeln-112', '--at', '2020-01-01', '--text', 'x')).stderr).toMatch(
    /nearest began/,
  );

  const report = await until(async () => {
    const year = await site.year(current('Europe/Berlin').slice(0, 4));
    return year.connections.length === 3 && year;
  });
  const [first, , later] = report.connections;
  expect(first.outages).toMatchObject([
    { source: 'monitor', maintenance: true, notes: ['new router'], redirects: [{ to: 'bonn-112' }], ongoing: false },
  ]);
  expect([first.downSeconds, first.began]).toEqual([first.outages[0].seconds, report.began]);
  expect(first.unmonitored[0].began).toBe(report.began);
  expect(later.began >= first.outages[0].began).toBe(true);
});

test("the daemon's own calls from a TDM trunk count, and not again from the switch's records", async () => {
  const { uri } = await sipPeer();
  const site = new Carrier({
    profile: 'pt',
    connections: [{ id: 'lisboa', number: '112', type: 1, uri }],
    sip: { trunks: [{ name: 'TDM-A-7', from: '127.0.0.0/8' }] },
  });
  await site.start();
  const caller = await sipPeer();
  for (const number of ['112210', '+351112621']) await caller.call({ host: site.host, port: 5062 }, number);
  await site.stop();
  const db = openDatabase(site.stateDir);
  const at = db.prepare('SELECT min(at) FROM calls').pluck().get();
  db.close();

  await site.calls(`id,start,a,b,tg\nswitch-1,${at},9,112210,TDM-A-1\nswitch-2,${at},8,117,TDM-A-1\n`);
  const { counts } = await site.month(current('Europe/Lisbon').slice(0, 7));
  expect(counts.map(({ service, calls }) => `${service} ${calls}`)).toEqual(['112 1', 'ecall-manual 1', '117 1']);
});

test('missed reports are made up at start, and a changed one is a new revision beside the old', async () => {
  const site = new Carrier({ reports: { formats: 'csv', migratedOn: '2026-03-01' } });
  await site.outages(OUTAGES);
  await site.calls(CALLS);
  await site.start();
  expect((await until(() => alarm(site, 'report-due'))).text).toMatch(/2026-03 is due on 2026-04-15.*Alfa/);
  const archive = join(site.stateDir, 'reports');
  const first = join(archive, 'tdm-2026-03-r1');
  const check = (name) =>
    execFileSync('sha256sum', ['-c', `${name}.sha256`], { cwd: join(archive, name), encoding: 'utf8' });
  expect(check('availability-2024-r1')).toBe('availability-2024-r1.json: OK\navailability-2024-r1.csv: OK\n');
  const [before, names] = [readFileSync(join(first, 'tdm-2026-03-r1.csv')), readdirSync(archive)];

  await site.cli(
    'note',
    'tdm',
    '--month',
    '2026-03',
    '--operator',
    'alfa comunicacoes',
    '--measures',
    'moved',
    '--likelihood',
    'low',
  );
  await until(async () => (await alarm(site, 'report-due'))?.subject !== '2026-03');
  expect(readdirSync(archive).filter((name) => !names.includes(name))).toEqual(['tdm-2026-03-r2']);
  expect(JSON.parse(readFileSync(join(archive, 'tdm-2026-03-r2/tdm-2026-03-r2.json')))).toMatchObject({
    draft: false,
    revision: 2,
  });
  expect(readFileSync(join(first, 'tdm-2026-03-r1.csv'))).toEqual(before);
});

test('a month is archived in the night in which it ends', async () => {
  const site = new Carrier({ profile: 'pt', connections: [] });
  await site.calls(`${CALLS}c0,2026-02-02 10:00,9,112,TDM-A-1`);
  // The daemon starts at 23:00 in Lisbon. A signal makes it 00:05, and fires the timers that were set for then.
  const clock = site.put(
    'clock.mjs',
    `let shift = Date.parse('2026-03-31T22:00:00Z') - Date.now();
     const [Real, wait] = [Date, setTimeout];
     globalThis.Date = class extends Real {
       constructor(...args) { super(...(args.length > 0 ? args : [Date.now()])); }
       static now() { return Real.now() + shift; }
     };
     globalThis.setTimeout = (task, ms, ...args) => ms > 3600000 && ms < 3900001
       ? (process.once('SIGUSR2', () => { shift = Real.parse('2026-03-31T23:05:00Z') - Real.now(); task(...args); }), wait(() => {}, ms))
       : wait(task, ms, ...args);`,
  );
  await site.start(['env', `NODE_OPTIONS=--import=${clock}`]);
  await archived(site, 'tdm-2026-02-r1');
  expect(readdirSync(join(site.stateDir, 'reports'))).toEqual(['tdm-2026-02-r1']);
  site.daemon.child.kill('SIGUSR2');
  await archived(site, 'tdm-2026-03-r1/tdm-2026-03-r1.pdf');
});

test('an archive that cannot be written, and downtime beyond the allowance, raise alarms', async () => {
  const { connections } = await pair();
  const site = new Carrier({ connections, reports: { archive: 'blocked' } });
  site.put('blocked', '');
  const today = current('Europe/Berlin');
  const year = today.slice(0, 4);
  const file = site.put('o', `connection,began,ended\nbonn-112,${year - 1}-12-01,${Date.now()}\n`);
  await site.cli('import', 'outages', file, '--covers', `${year - 1}-12-01..${today}`);
  await site.start();
  expect((await until(() => alarm(site, 'report-failing'))).text).toMatch(`cannot archive availability-${year - 1}`);
  // In the first two days of a year no type 2 connection can have used its allowance.
  if (today > `${year}-01-02`) expect((await until(() => alarm(site, 'allowance-100'))).connection).toBe('bonn-112');

  await site.cli('import', 'undo', '1');
  await until(async () => !(await alarm(site, 'allowance-50')) && !(await alarm(site, 'report-failing')));
});

test('a watched folder is imported once, and a bad file in it alarms until it is gone', async () => {
  const site = new Carrier({ connections: [], cdr: { sources: { gw: { ...GW, watch: 'drop' } }, trunks: TRUNKS } });
  mkdirSync(join(site.dir, 'drop'));
  site.put('drop/a.csv', 'id,start,a,b,tg\nx,never,9,112,TDM-A-1\n');
  site.put('drop/b.csv', CALLS);
  site.put('drop/c.csv.part', many(5));
  await site.start();
  expect((await until(() => alarm(site, 'import-failing'))).text).toMatch(/a\.csv:2: time: "never" is not a time/);
  expect((await site.month()).total).toBe(2);

  await site.stop();
  rmSync(join(site.dir, 'drop/a.csv'));
  await site.start();
  await until(async () => !(await alarm(site, 'import-failing')));
  expect(JSON.parse((await site.cli('import', 'list', '--json')).stdout)).toMatchObject([{ source: 'gw', lines: 5 }]);
});

test('an import that is killed leaves nothing, and the journal is written while one runs', async () => {
  const { koeln, connections } = await pair();
  const site = await new Carrier({ connections }).start();
  const stored = storedCalls(site);
  // A pipe that is never closed keeps the import under way.
  const pipe = join(site.dir, 'pipe');
  execFileSync('mkfifo', [pipe]);
  launch('sh', ['-c', '(cat "$0"; sleep 600) > "$1"', site.put('many.csv', many(20_000)), pipe]);
  const importing = launch(process.execPath, [NOTRUFD, 'import', 'cdr', pipe, '--source', 'gw', '-c', site.file]);
  await until(() => stored() >= 10_000);

  koeln.mute();
  await until(async () => (await site.events()).some(({ kind }) => kind === 'unavailable'));
  expect((await site.month()).total).toBe(0);
  await importing.kill();
  expect((await site.calls(many(10))).stdout).toMatch(/10 of them to 112 or 117 \(0 known already\)/);
  expect([(await site.month()).total, stored()]).toEqual([10, 10]);
});

test('the daemon stops cleanly in the middle of an import', async () => {
  const site = new Carrier({ connections: [], cdr: { sources: { gw: { ...GW, watch: 'drop' } }, trunks: TRUNKS } });
  mkdirSync(join(site.dir, 'drop'));
  site.put('drop/many.csv', many(300_000));
  const stored = storedCalls(site);
  await site.start();
  await until(() => stored() > 0);
  expect((await site.stop()).code).toBe(0);
  expect([0, 300_000]).toContain((await site.month()).total);
});

test('--skip-bad lists what it left, the report says so, and --out goes by the extension', async () => {
  const site = new Carrier();
  const text = `${OUTAGES}bonn,2024-06-02,2024-06-01\n`;
  expect(await site.outages(text)).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(/outages\.csv:4: .*\nNothing was imported/),
  });
  expect(await site.outages(text, '--skip-bad')).toMatchObject({
    code: 0,
    stderr: expect.stringMatching(/left out: .*outages\.csv:4: /),
  });
  await site.cli('report', 'availability', '--year', '2024', '--out', join(site.dir, 'year.csv'));
  expect(readFileSync(join(site.dir, 'year.csv'), 'utf8')).toMatch(/^\uFEFFConnection,.*were left out: 1\./s);
});

test('on a terminal an import shows its progress', async () => {
  const site = new Carrier();
  const command = [process.execPath, NOTRUFD, 'import', 'cdr', site.put('c', CALLS), '--source gw -c', site.file].join(
    ' ',
  );
  expect((await launch('script', ['-qec', command, '/dev/null']).ended).stdout).toMatch(/░.* %.*Import 1: 5 records/s);
});
