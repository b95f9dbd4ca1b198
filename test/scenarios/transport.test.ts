// The transport level through the built command, on loopback.
import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { loadConfig } from '../../daemon/config/load.ts';
import { httpSite } from '../support/http.ts';
import { childrenOf } from '../support/process-tree.ts';
import { scratchDir } from '../support/processes.ts';
import { SipPeer } from '../support/sip-peer.ts';
import { notrufd, Site } from '../support/site.ts';
import { until } from '../support/until.ts';

const connection = (rest: object) => ({ id: 'bonn', number: '228CC12', type: 2, ...rest });
const withCheck = (check: unknown, uri = 'sip:192.0.2.7') => ({ connections: [connection({ uri, check })] });
const alarmsOf = async (site: Site) => (await site.status()).alarms.map(({ alarm }) => alarm);

test.each([
  [withCheck({ kind: 'ping' }), 'must be one of: icmp, bfd, snmp, isdn, interface'],
  [withCheck('icmp'), 'must be a group of keys, such as { kind: icmp'],
  [withCheck({ kind: 'icmp', hots: '192.0.2.7' }), 'did you mean "host"?'],
  [withCheck({ kind: 'icmp', host: '-f /etc/hosts' }), 'must be an IP address'],
  [withCheck({ kind: 'icmp' }, 'sip:psap.example.net'), 'psap.example.net is a name; give it a host'],
  [withCheck({ kind: 'icmp', source: '2001:db8::1' }), 'make both IPv4 or both IPv6'],
  [withCheck({ kind: 'snmp', ifIndex: 1 }), 'needs either community (v2c) or user (v3)'],
  [withCheck({ kind: 'snmp', ifIndex: 1, user: 'u', authPassword: 'hush' }), 'must be at least 8 characters'],
  [withCheck({ kind: 'isdn', line: 1, community: 'hush' }), 'dChannel is missing'],
  [withCheck({ kind: 'interface', name: '../x' }), 'must be the name of a network interface'],
  [
    { connections: [connection({ paths: [{ name: 'a', uri: 'sip:192.0.2.7' }], check: { kind: 'icmp' } })] },
    'move this',
  ],
  [{ transport: { trapListen: '162' } }, 'must be an address and a port'],
])('mistake %# in a check is refused with its cause', (config, cause) => {
  const load = () => loadConfig(new Site(config).file);
  expect(load).toThrow(cause);
  expect(load).not.toThrow('hush');
});

test.each([
  [{ ...withCheck({ kind: 'icmp' }), transport: { fping: 'gone' } }, 'apt install fping'],
  [{ ...withCheck({ kind: 'bfd' }), transport: { birdSocket: 'gone' } }, 'apt install bird2'],
  [withCheck({ kind: 'isdn', line: 1, dChannel: 2, community: 'c' }), 'set transport.trapListen'],
  [withCheck({ kind: 'isdn', line: 1, dChannel: 1, community: 'c' }), 'ifIndex of the LAPD interface'],
  [{ ...withCheck({ kind: 'icmp' }), transport: { fping: '/usr/bin' } }, 'apt install fping'],
])('what is lacking for check %# is a warning that says what to do', (config, remedy) => {
  expect(loadConfig(new Site(config).file).warnings.join('\n')).toContain(remedy);
});

test('a check is the same check whether its host is given or is that of its path', () => {
  const check = { kind: 'snmp', ifIndex: 1, community: 'c' };
  const paths = [check, { ...check, host: '192.0.2.7' }].map((check, n) => ({
    name: `p${n}`,
    uri: 'sip:192.0.2.7',
    check,
  }));
  const [first, second] = loadConfig(new Site({ connections: [connection({ paths })] }).file).config.connections[0]
    .paths;
  expect(JSON.stringify(first.check)).toBe(JSON.stringify(second.check));
});

test('a reload that removes the last icmp check leaves no process, not even a dead one', async () => {
  const { uri } = await new SipPeer().listen();
  const site = await new Site(withCheck({ kind: 'icmp' }, uri)).start();
  await until(async () => (await site.connection('bonn')).paths[0].check.state === 'up');
  await site.configure(withCheck(undefined, uri)).reload();
  await expect(until(() => childrenOf(site.daemon.child.pid).length === 0)).resolves.toBe(true);
});

test('the example is valid', async () => {
  const example = fileURLToPath(new URL('../../docs/examples/transport.yaml', import.meta.url));
  expect((await notrufd('check', '-c', example)).stdout).toContain('is valid');
});

test('paths and their checks show in status, the API and the metrics', async () => {
  const far = await new SipPeer().listen();
  const paths = [
    { name: 'main', uri: far.uri, check: { kind: 'icmp' } },
    { name: 'standby', uri: far.uri, check: { kind: 'interface', name: 'gone0' } },
  ];
  const { site, client } = await httpSite({ connections: [connection({ paths })] });
  await until(async () => (await alarmsOf(site)).includes('path-never-up'));
  await until(async () => (await site.connection('bonn')).paths[0].state === 'available');
  const { stdout } = await site.cli('status');
  expect(stdout).toMatch(/main +available \(in use\) +sip:\S+ +icmp \S+: up +[\d.]+ ms/);
  expect(stdout).toMatch(/standby +unknown .* interface gone0: unknown .* there is no such interface/);

  const { url, token } = await client('viewer');
  const get = (path: string) => fetch(url + path, { headers: { authorization: `Bearer ${token}` } });
  expect(await (await get('/v1/connections/bonn')).json()).toMatchObject({
    activePath: 'main',
    paths: [{ check: { kind: 'icmp', target: far.host, state: 'up' } }, { options: 'available' }],
  });
  const metrics = await (await get('/metrics')).text();
  expect(metrics.match(/^notrufd_(path_check_up|path_active|connection_usable_paths).*/gm)).toEqual([
    'notrufd_connection_usable_paths{connection="bonn"} 2',
    'notrufd_path_active{connection="bonn",path="main"} 1',
    'notrufd_path_active{connection="bonn",path="standby"} 0',
    'notrufd_path_check_up{connection="bonn",path="main"} 1',
  ]);
});

test('a command that fails on a path switch is an alarm until it succeeds', async () => {
  const [main, standby] = await Promise.all([new SipPeer().listen(), new SipPeer().listen()]);
  const paths = Object.entries({ main, standby }).map(([name, { uri }]) => ({ name, uri }));
  const command = ['sh', '-c', 'test $NOTRUFD_PATH = main || test -e mended'];
  const onPathSwitch = { command, retries: 0, retryInterval: '50ms' };
  const site = await new Site({ connections: [connection({ paths })], transport: { onPathSwitch } }).start();
  main.mute();
  await until(async () => (await alarmsOf(site)).includes('path-command-failing'));
  writeFileSync(join(site.dir, 'mended'), '');
  await until(async () => !(await alarmsOf(site)).includes('path-command-failing'));
});

test('the real disk and memory are read, and judged by the limits in force', async () => {
  const site = await new Site({ host: { diskFreeMb: 2 ** 31, memoryFreeMb: 2 ** 31 } }).start();
  await until(async () => (await alarmsOf(site)).includes('memory-low'));
  expect(await alarmsOf(site)).toContain('disk-low');
  expect((await site.cli('status')).stdout).toMatch(/Host: disk [\d.]+ GB free, memory [\d.]+ GB free/);
  await site.configure({ host: { diskFreeMb: 0, memoryFreeMb: 0 } }).reload();
  await until(async () => !(await alarmsOf(site)).some((alarm) => alarm.endsWith('-low')));
});

test('a file system that hangs keeps neither the host from being read nor the daemon from stopping', async ({
  skip,
}) => {
  // Nobody serves this one, and only the daemon sees it.
  const mount = `exec 9<>/dev/fuse && mount -i -t fuse -o fd=9,rootmode=40000,user_id=0,group_id=0 dead ${scratchDir()}`;
  const wrapper = ['unshare', '--mount', 'sh', '-c', `${mount} && exec "$@"`, 'sh'];
  const tried = spawnSync(wrapper[0], [...wrapper.slice(1), 'true'], { encoding: 'utf8' });
  if (tried.status !== 0) skip(`no FUSE file system can be mounted here: ${tried.stderr}`);
  const site = await new Site().start(wrapper);
  expect((await until(async () => (await site.status()).host.disk)).totalBytes).toBeGreaterThan(0);
  expect((await site.stop()).code).toBe(0);
});

test('a battery, as Linux shows one, is held against the six hours', async ({ skip }) => {
  const dir = scratchDir();
  // Only the daemon sees these files in place of the real ones.
  const wrapper = ['unshare', '--mount', 'sh', '-c', `mount --bind ${dir} /sys/class/power_supply && exec "$@"`, 'sh'];
  const tried = spawnSync(wrapper[0], [...wrapper.slice(1), 'true'], { encoding: 'utf8' });
  if (tried.status !== 0) skip(`no mount namespace with power supplies can be made here: ${tried.stderr}`);
  for (const name of ['BAT0', 'ADP1', 'mouse']) mkdirSync(join(dir, name));
  writeFileSync(join(dir, 'mouse/type'), 'Battery\n');
  writeFileSync(join(dir, 'mouse/online'), '1\n');
  const facts = ['STATUS=Discharging', 'CAPACITY=80', 'ENERGY_NOW=40000000', 'POWER_NOW=20000000'];
  writeFileSync(join(dir, 'BAT0/uevent'), facts.map((fact) => `POWER_SUPPLY_${fact}\n`).join(''));
  writeFileSync(join(dir, 'ADP1/online'), '0\n');
  const site = await new Site({ host: { interval: '1s' } }).start(wrapper);
  await until(async () => (await alarmsOf(site)).includes('battery-short'));
  expect((await site.status()).host.battery).toEqual({ discharging: true, percent: 80, minutesLeft: 120 });
  writeFileSync(join(dir, 'ADP1/online'), '1\n');
  await until(async () => !(await alarmsOf(site)).some((alarm) => alarm.includes('battery')));
});
