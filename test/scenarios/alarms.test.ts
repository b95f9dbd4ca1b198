import { execFileSync } from 'node:child_process';
import { createHmac } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { authority } from '../support/certificates.ts';
import { pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { FAST, Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

const UNAVAILABLE = 'connection-unavailable';
/** A busy machine must not add poor-quality to what is counted here. */
const alarms = { quality: { lossPercent: 100, roundTrip: '1m' } };
const open = async (site: Site) => JSON.parse((await site.cli('alarms', '--json')).stdout);

test('a fault is raised, listed, acknowledged and cleared', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const site = await new Site({ connections, alarms, alerts: [hook.config] }).start();
  koeln.mute();
  const raised = await hook.takes('raised', UNAVAILABLE);
  expect(raised).toMatchObject({
    connection: 'koeln-112',
    severity: 'critical',
    text: expect.stringContaining('is unavailable'),
  });
  expect(await hook.takes('raised', 'substitute-down')).toMatchObject({ connection: 'bonn-112', severity: 'major' });

  const unknown = await site.cli('ack', 'koeln-112', 'mainz-112');
  expect(unknown).toMatchObject({ code: 1, stderr: expect.stringContaining('"mainz-112"') });
  expect((await site.cli('ack', raised.alarmId, '--by', 'night\x1b[2J')).stdout).toContain('by night\\u001b[2J');
  expect((await site.cli('alarms')).stdout).toMatch(
    new RegExp(`^${raised.alarmId} +critical +${UNAVAILABLE} .*night`, 'm'),
  );
  expect(await open(site)).toMatchObject([{ acknowledged: { by: 'night\x1b[2J' } }, { acknowledged: null }]);

  koeln.answer();
  expect(await hook.takes('cleared', UNAVAILABLE)).toMatchObject({ alarmId: raised.alarmId, since: raised.at });
  await hook.takes('cleared', 'substitute-down');
  expect((await site.cli('alarms')).stdout).toMatch(/^No alarm is open/);
});

test('killed in the middle of a delivery, it sends the same notice again, and then the clear', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const site = await new Site({ connections, alarms, alerts: [hook.config] }).start();
  hook.answer = () => undefined;
  koeln.mute();
  const first = await until(() => hook.requests[0]);
  await site.events();
  await site.stop('SIGKILL');
  hook.answer = () => 204;
  koeln.answer();
  await site.start();
  await hook.takes('cleared', UNAVAILABLE);
  expect(hook.taken(UNAVAILABLE)).toEqual([first.notice, expect.objectContaining({ event: 'cleared' })]);
});

test('a reload adds and removes receivers, and the backlog of another stays', async () => {
  const { koeln, connections } = await pair();
  const [dead, removed, added] = [await webhook(), await webhook(), await webhook()];
  dead.answer = () => 503;
  const site = await new Site({ connections, alarms, alerts: [removed.config, dead.config] }).start();
  koeln.mute();
  expect((await removed.takes('raised', 'receiver-failing')).text).toContain('HTTP 503');
  expect((await site.cli('alarms')).stdout).toMatch(/^webhook-\S+ +2 +it answered HTTP 503/m);

  site.configure({ connections, alarms, alerts: [{ ...dead.config, token: 'new' }, added.config] });
  expect(await site.reload()).toBe(true);
  expect(await added.takes('raised', UNAVAILABLE)).toEqual(removed.taken()[0]);
  dead.answer = () => 204;
  await added.takes('cleared', 'receiver-failing');
  await dead.takes('raised', 'substitute-down');
  expect(dead.taken()).toEqual(removed.taken().slice(0, 2));
  expect(dead.requests.at(-1)!.headers.authorization).toBe('Bearer new');
  expect(removed.taken()).toHaveLength(3);
});

test('when no file can grow, storage-failing and faults still go out', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const site = await new Site({ connections, alarms, alerts: [hook.config] }).start();
  const limit = (size: string) => execFileSync('prlimit', [`--pid=${site.daemon.child.pid}`, `--fsize=${size}:`]);
  await site.events();
  limit('0');
  koeln.mute();
  await hook.takes('raised', 'storage-failing');
  await hook.takes('raised', UNAVAILABLE);
  limit('unlimited');
  await hook.takes('cleared', 'storage-failing');
  const journal = (await site.events()).filter(({ kind }) => kind === 'alarm-raised');
  expect(journal.map(({ detail }) => `${detail.id}-raised`)).toEqual(
    hook.taken().flatMap(({ id, event }) => (event === 'raised' ? [id] : [])),
  );
});

test('a test alarm is signed, goes over verified TLS, and names the receiver that fails', async () => {
  const { files, pem } = authority().issue('IP:127.0.0.1');
  const site = new Site();
  const own = authority().issue(`IP:${site.host}`, 10);
  const [good, impostor] = [await webhook(own.pem, site.host), await webhook(pem)];
  const key = Buffer.from('a key of some length');
  writeFileSync(join(site.dir, 'key'), `whsec_${key.toString('base64')}\n`);
  const alerts = [
    { ...good.config, name: 'good', ca: own.files.ca, secret: { file: 'key' } },
    { kind: 'webhook', name: 'impostor', ca: files.ca, url: `${impostor.config.url}?key=hush`, token: 'hush' },
  ];
  await site.configure({ alerts, sip: { tls: own.files } }).start();

  const { code, stdout } = await site.cli('test-alarm');
  expect(stdout).toMatch(/^good +sent\nimpostor +failed: .*does not match certificate/);
  expect(code).toBe(1);
  expect(impostor.requests).toEqual([]);
  const { headers, body, notice } = good.requests.find(({ notice }) => notice.alarm === 'test')!;
  const signature = createHmac('sha256', key).update(`${notice.id}.${headers['webhook-timestamp']}.${body}`);
  expect(headers).toMatchObject({ 'webhook-id': notice.id, 'webhook-signature': `v1,${signature.digest('base64')}` });
  expect((await good.takes('raised', 'certificate-expiring')).text).toContain('sip.tls.cert');
  expect(stdout + site.daemon.output.stderr + JSON.stringify(await site.status())).not.toContain('hush');
});

test('a path that loses probes has poor quality, until it stops losing them', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  let lossy = true;
  let probes = 0;
  koeln.onRequest = (request) => request.reply(lossy && ++probes % 3 === 0 ? 503 : 200);
  await new Site({
    connections: [{ ...connections[0], faultCodes: [503] }, connections[1]],
    timings: { ...FAST, probeInterval: '100ms' },
    alarms: { quality: { roundTrip: '1m' } },
    alerts: [hook.config],
  }).start();
  const koelns = (event: string) =>
    until(() => hook.taken('poor-quality').find((each) => each.event === event && each.connection === 'koeln-112'));
  expect(await koelns('raised')).toMatchObject({ subject: 'main', text: expect.stringContaining('were lost') });
  lossy = false;
  await koelns('cleared');
});

test('when the last connection fails too, no alarm is cleared', async () => {
  const peer = await sipPeer();
  peer.mute();
  const connections = ['a', 'b', 'c'].map((id) => ({ id, type: 1, uri: peer.uri }));
  const site = await new Site({ connections }).start();
  await until(async () => (await site.status()).alarms.some(({ alarm }) => alarm === 'monitor-cut-off'));
  expect((await open(site)).filter(({ alarm }) => alarm === 'no-target-left')).toHaveLength(3);
  expect((await site.events()).filter(({ kind }) => kind === 'alarm-cleared')).toEqual([]);
});
