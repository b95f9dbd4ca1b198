// Two paths between two namespaces, watched by real tools. Delays are noted with each test, and never asserted.
import { spawnSync } from 'node:child_process';
import { chownSync, existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { expect, test, type TestContext } from 'vitest';
import { parse } from 'yaml';
import { cable, Namespace, needNamespaces } from '../support/namespaces.ts';
import { childrenOf, runs } from '../support/process-tree.ts';
import { scratchDir } from '../support/processes.ts';
import { NOTRUFD, Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { COMMUNITY, snmpd, USER } from './transport/snmpd.ts';

const MAIN = '198.51.100.17';
const STANDBY = '203.0.113.17';
const here = (file: string) => fileURLToPath(new URL(file, import.meta.url));

function network(context: TestContext, ...programs: string[]) {
  needNamespaces(context, ...programs);
  const [ours, theirs] = [new Namespace(), new Namespace()];
  const main = cable('main', [ours, '198.51.100.1/24'], [theirs, `${MAIN}/24`]);
  const standby = cable('standby', [ours, '203.0.113.1/24'], [theirs, `${STANDBY}/24`]);
  theirs.launch(process.execPath, here('transport/answer-options.js'), MAIN, STANDBY);
  ours.launch(process.execPath, here('transport/answer-options.js'), '127.0.0.2');
  const site = new Site();
  const bonn = () => site.connection('bonn');
  const checks = async () => (await bonn()).paths.map(({ check }) => check?.state).join(' ');
  const alarms = async () => (await site.status()).alarms.map(({ alarm, subject }) => `${alarm} ${subject}`);
  /** For an alarm that may clear between two looks at the status. */
  const logged = (text: string) => until(() => site.daemon.output.stderr.includes(text));

  /** OPTIONS keep the standard's pace, so only the checks can find a cut in time. */
  function configure([first, second]: object[], transport = {}) {
    const paths = [
      { name: 'main', uri: `sip:${MAIN}`, check: first },
      { name: 'standby', uri: `sip:${STANDBY}`, check: second },
    ];
    const connections = [
      { id: 'bonn', number: '228CC12', type: 2, paths, substitute: 'koeln' },
      { id: 'koeln', type: 1, uri: 'sip:127.0.0.2' },
    ];
    return site.configure({ timings: { stableFor: '1s' }, connections, transport });
  }

  async function start(...settings: Parameters<typeof configure>) {
    await configure(...settings).start(ours.wrapper);
    await until(async () => (await checks()) === 'up up');
    await site.becomes('bonn', 'available');
  }

  async function timed(what: string, act: () => unknown, activePath: string | null) {
    act();
    const began = Date.now();
    await until(async () => (await bonn()).activePath === activePath);
    await context.annotate(`${what}: ${Date.now() - began} ms`);
  }

  async function cutOneThenBoth(cut: 'cut' | 'unplug', mend: 'mend' | 'plug') {
    await timed('main cut, to the standby', main[cut], 'standby');
    expect(await bonn()).toMatchObject({ state: 'available', redirect: null });
    expect(await alarms()).toContain('path-down main');
    await timed('standby cut, to the substitute', standby[cut], null);
    expect(await bonn()).toMatchObject({ state: 'unavailable', redirect: { to: 'koeln', reason: 'fault' } });
    await timed('both restored, to main, with 1 s of stability', () => [main[mend](), standby[mend]()], 'main');
    await until(async () => !(await alarms()).some((alarm) => /^(path-down|connection)/.test(alarm)));
    expect(await bonn()).toMatchObject({ state: 'available', redirect: null });
  }

  return { ours, theirs, main, standby, site, bonn, checks, alarms, logged, configure, start, timed, cutOneThenBoth };
}

const ICMP = [{ kind: 'icmp', host: MAIN }, { kind: 'icmp' }];

test('fping finds one path cut, then both, and the command hears of each switch', async (context) => {
  const { site, start, cutOneThenBoth, bonn } = network(context, 'fping');
  const command = ['sh', '-c', 'echo $NOTRUFD_CONNECTION $NOTRUFD_PATH >> told'];
  await start(ICMP, { onPathSwitch: { command } });
  expect((await bonn()).paths[0].check.quality).toMatchObject({ loss: 0, rttMs: expect.any(Number) });
  await cutOneThenBoth('cut', 'mend');
  const told = () => readFileSync(join(site.dir, 'told'), 'utf8');
  await until(() => told().endsWith('bonn main\n'));
  expect(told()).toBe('bonn main\nbonn standby\nbonn main\n');
  const outages = (await site.events()).filter(({ kind }) => kind === 'unavailable');
  expect(outages[0].cause).toMatch(/^path standby: .*3 packets in a row lost/);
  const report = await site.cli('report', 'availability', '--year', `${new Date().getFullYear()}`, '--format', 'json');
  expect(JSON.parse(report.stdout).connections.map((each) => each.withoutRedundancySeconds)).toEqual([
    expect.toSatisfy((seconds) => seconds > 0),
    null,
  ]);
});

test('a packet that cannot be sent is lost, and an fping that hangs or dies changes no path', async (context) => {
  const { ours, site, start, timed, checks, alarms, bonn, logged } = network(context, 'fping');
  await start(ICMP);
  await timed('main has no route, to the standby', () => ours.ip('link', 'set', 'dev', 'main', 'down'), 'standby');
  const [fping] = childrenOf(site.daemon.child.pid, 'fping');
  process.kill(fping, 'SIGSTOP');
  await logged('fping has stopped reporting');
  await until(async () => !(await alarms()).includes('check-unknown fping'));
  await until(async () => (await checks()) === 'down up');
  expect((await bonn()).activePath).toBe('standby');

  const [second] = childrenOf(site.daemon.child.pid, 'fping');
  await site.stop('SIGKILL');
  await until(() => !existsSync(`/proc/${second}/fd/1`));
  site.configure({ ...parse(readFileSync(site.file, 'utf8')), transport: { fping: 'no-such-fping' } });
  expect((await site.cli('check')).stderr).toContain('apt install fping');
  await site.start(ours.wrapper);
  await until(async () => (await alarms()).includes('check-unknown fping'));
  await site.becomes('bonn', 'available');
  expect([await checks(), (await bonn()).activePath]).toEqual(['unknown unknown', 'standby']);
  expect((await site.events()).filter(({ kind }) => kind === 'check-down')).toHaveLength(1);
});

test('a reload keeps fping or its beat, and our own freeze takes no path down', async (context) => {
  const { theirs, site, start, configure, checks, alarms, bonn, logged } = network(context, 'fping');
  theirs.run(
    'nft',
    `table ip t { chain c { type filter hook input priority 0; ip daddr ${MAIN} icmp type 8 counter; }; }`,
  );
  const began = Date.now();
  await start(ICMP);
  const fpings = () => childrenOf(site.daemon.child.pid, 'fping');
  const before = fpings();
  await site.reload();
  const probes = async () => (await bonn()).paths[0].check.quality.probes;
  const counted = await probes();
  await until(async () => (await probes()) > counted);
  expect(fpings()).toEqual(before);

  configure([ICMP[0], { kind: 'icmp', host: '203.0.113.1' }]);
  await site.reload();
  await until(async () => (await checks()) === 'up up');
  expect(fpings()).toHaveLength(1);
  expect(fpings()).not.toEqual(before);
  expect(await alarms()).not.toContain('check-unknown fping');

  site.daemon.child.kill('SIGSTOP');
  await sleep(3600);
  site.daemon.child.kill('SIGCONT');
  await logged('is unknown: fping');
  await until(async () => (await alarms()).includes('event-loop-slow null'));
  await until(async () => (await checks()) === 'up up');
  expect((await site.events()).map(({ kind }) => kind)).not.toContain('check-down');
  // A busy machine can only make the packets fewer.
  const packets = Number(/packets (\d+)/.exec(theirs.run('nft', 'list table ip t'))[1]);
  expect(packets).toBeLessThanOrEqual((Date.now() - began) / 1000 + 1);
});

test('BIRD, with the configuration that we ship, finds the cuts; its own hang and restart are none', async (context) => {
  const { ours, theirs, site, start, cutOneThenBoth, timed, checks, alarms } = network(context, 'bird');
  const dir = scratchDir();
  const shipped = here('../../docs/examples/bird.conf');
  writeFileSync(
    join(dir, 'far.conf'),
    readFileSync(shipped, 'utf8').replaceAll('.17;', '.1;').replace('.2.1;', '.2.2;'),
  );
  theirs.launch('bird', '-f', '-c', join(dir, 'far.conf'), '-s', join(dir, 'far.ctl'));
  const birdSocket = join(dir, 'bird.ctl');
  const startBird = () => ours.launch('bird', '-f', '-c', shipped, '-s', birdSocket);
  const bird = startBird();
  await start([{ kind: 'bfd', host: MAIN }, { kind: 'bfd' }], { birdSocket });

  bird.child.kill('SIGSTOP');
  await until(async () => (await checks()) === 'unknown unknown' && (await alarms()).includes('check-unknown BIRD'));
  await bird.kill();
  startBird();
  await until(async () => (await checks()) === 'up up');
  expect((await site.events()).map(({ kind }) => kind)).not.toContain('check-down');

  await cutOneThenBoth('cut', 'mend');
  await timed('interface taken down, to the standby', () => ours.ip('link', 'set', 'dev', 'main', 'down'), 'standby');
});

test('snmpd tells the state of two ports, by v2c and by v3', async (context) => {
  const { ours, site, start, cutOneThenBoth, checks, alarms } = network(context, 'snmpd');
  const agent = await snmpd('127.0.0.1:161', { wrapper: ours.wrapper });
  const port = (name: string) => ({
    kind: 'snmp',
    host: '127.0.0.1',
    ifIndex: parseInt(ours.ip('link', 'show', 'dev', name)),
  });
  await start([
    { ...port('main'), community: COMMUNITY },
    { ...port('standby'), ...USER },
  ]);
  await cutOneThenBoth('unplug', 'plug');
  await agent.kill();
  await until(async () => (await checks()) === 'unknown unknown');
  await until(async () => (await alarms()).includes('check-unknown SNMP agent 127.0.0.1'));
  expect(await site.connection('bonn')).toMatchObject({ state: 'available', activePath: 'main' });
  expect(JSON.stringify([await site.status(), site.daemon.output])).not.toContain('not-for-the-logs');
});

test('a local link that loses its carrier takes its path down', async (context) => {
  const { start, cutOneThenBoth } = network(context);
  await start(['main', 'standby'].map((name) => ({ kind: 'interface', name })));
  await cutOneThenBoth('unplug', 'plug');
});

test('a link is read again after the clock was set back', async (context) => {
  const { ours, main, site, configure, checks } = network(context);
  const [preload, mark] = [join(site.dir, 'clock.cjs'), join(site.dir, 'set-back')];
  const offset = `(require('fs').existsSync(${JSON.stringify(mark)}) ? 3.6e6 : 0)`;
  writeFileSync(preload, `const now = Date.now; Date.now = () => now() - ${offset};`);
  configure(['main', 'standby'].map((name) => ({ kind: 'interface', name })));
  await site.start([...ours.wrapper, 'env', `NODE_OPTIONS=--require ${preload}`]);
  await until(async () => (await checks()) === 'up up');
  writeFileSync(mark, '');
  main.unplug();
  await expect(until(async () => (await checks()) === 'down up')).resolves.toBe(true);
});

test('fping and the host checks need no more rights than the unit gives', async (context) => {
  const { ours, main, site, configure, checks, timed } = network(context, 'fping', 'setpriv');
  const caps = ['bounding-set', 'inh-caps', 'ambient-caps'].map((set) => `--${set}=-all,+net_raw`);
  const rights = ['--reuid=65534', '--regid=65534', '--clear-groups', '--no-new-privs', ...caps];
  if (spawnSync('setpriv', [...rights, process.execPath, NOTRUFD, '--version']).status !== 0) {
    context.skip('the user nobody cannot run this checkout');
  }
  chownSync(site.dir, 65534, 65534);
  await configure([ICMP[0], { kind: 'interface', name: 'standby' }]).start([...ours.wrapper, 'setpriv', ...rights]);
  await until(async () => (await checks()) === 'up up');
  await timed('main cut, to the standby', main.cut, 'standby');
  await until(async () => (await site.status()).host.disk);
  expect((await site.status()).host.memory.freeBytes).toBeGreaterThan(0);
});

test('fping pings IPv6 hosts too, and from the source that a check names', async (context) => {
  const { ours, theirs, start, checks } = network(context, 'fping');
  cable('six', [ours, '2001:db8::1/64'], [theirs, '2001:db8::17/64']);
  ours.ip('address', 'add', '203.0.113.2/24', 'dev', 'standby');
  theirs.run(
    'nft',
    'table ip t { chain c { type filter hook input priority 0; ip saddr 203.0.113.1 icmp type 8 drop; }; }',
  );
  await start([
    { kind: 'icmp', host: '2001:DB8:0::17' },
    { kind: 'icmp', source: '203.0.113.2' },
  ]);
  expect(await checks()).toBe('up up');
});

test('an fping that writes nothing ends with a daemon that is killed, even after the loss of its guard', async (context) => {
  const { ours, site, start, bonn } = network(context, 'fping');
  await start([ICMP[0], { kind: 'icmp', source: '203.0.113.1' }]);
  const { pid } = site.daemon.child;
  const [guard] = childrenOf(pid, 'sh');
  process.kill(guard, 'SIGKILL');
  await until(() => childrenOf(pid, 'sh').some((each) => each !== guard));
  // A later reading shows that the thread has got as far as telling the new one.
  const probes = async () => (await bonn()).paths[0].check.quality.probes;
  const counted = await probes();
  await until(async () => (await probes()) > counted);
  const children = childrenOf(pid);
  expect(childrenOf(pid, 'fping')).toHaveLength(2);
  ours.ip('address', 'flush', 'dev', 'standby');
  await site.stop('SIGKILL');
  await until(() => !children.some(runs));
});

test('a source address that goes with its link is a cut, and no failure of fping', async (context) => {
  const { ours, site, start, timed, checks } = network(context, 'fping');
  await start([{ kind: 'icmp', source: '198.51.100.1' }, ICMP[1]]);
  await timed('address gone, to the standby', () => ours.ip('address', 'flush', 'dev', 'main'), 'standby');
  expect(await checks()).toBe('down up');
  const { cause } = (await site.events()).find(({ kind }) => kind === 'check-down');
  expect(cause).toContain('198.51.100.1 is no address of this host');
  await timed('address back, to main', () => ours.ip('address', 'add', '198.51.100.1/24', 'dev', 'main'), 'main');
});

test('each of 200 local links is read, whatever the length of their names together', async (context) => {
  const { ours, site } = network(context);
  const names = Array.from({ length: 200 }, (_, index) => `enP2p1s0f0.${1000 + index}`);
  const batch = join(site.dir, 'links');
  const pairs = names.slice(100).map((name, index) => `link add ${name} type veth peer name ${names[index]}`);
  writeFileSync(batch, [...pairs, ...names.map((name) => `link set ${name} up`)].join('\n'));
  ours.ip('-batch', batch);
  const connections = names.map((name) => ({
    id: name,
    type: 1,
    uri: 'sip:127.0.0.2',
    check: { kind: 'interface', name },
  }));
  await site.configure({ timings: {}, connections }).start(ours.wrapper);
  const allUp = async () => (await site.status()).connections.every(({ paths }) => paths[0].check.state === 'up');
  await expect(until(allUp)).resolves.toBe(true);
});
