// Outages in which OPTIONS were answered throughout. Each is our reduction of a published account.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ask } from '../../daemon/control/client.ts';
import { httpSite } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';
import { BONN, KOELN, pair } from '../support/pair.ts';
import { Received, sipPeer } from '../support/sip-peer.ts';
import { FAST } from '../support/site.ts';
import { until } from '../support/until.ts';

/** Has a peer answer OPTIONS, and each INVITE with the responses that `script` gives. */
function behave(peer, script: (invite) => number[]) {
  peer.onRequest = (request) => {
    if (request.method === 'INVITE')
      for (const status of script(request)) request.reply(status, [`Contact: <${peer.uri}>`]);
    else if (request.method !== 'ACK') request.reply(200);
    if (request.method === 'CANCEL')
      peer
        .requests('INVITE')
        .findLast((each) => each.get('Call-ID') === request.get('Call-ID'))
        .reply(487);
  };
}

/** Köln and Bonn behind the proxy, both picking up. A redirect lasts, unless `timings` says otherwise. */
async function carrier({ timings = {}, ...more } = {}) {
  const [{ koeln, bonn, connections }, caller] = [await pair(), await sipPeer()];
  for (const peer of [koeln, bonn, caller]) behave(peer, () => [200]);
  const proxy = { host: loopback(), port: 5060 };
  const sip = { listen: [{ uri: `sip:${proxy.host}`, role: 'proxy' }], trusted: [caller.host] };
  const config = { sip, connections, timings: { ...FAST, answersToRecover: 1000, ...timings }, ...more };
  const { site, client } = await httpSite(config);
  for (const { id } of connections) await site.becomes(id, 'available');
  let callers = 0;
  const from = (number = `+49151000${++callers}`) => `From: <sip:${number}@caller.invalid>;tag=caller`;
  const alarms = async () => (await site.status()).alarms.filter(({ alarm }) => alarm.startsWith('calls-'));
  return {
    ...{ site, client, config, koeln, bonn, caller, proxy, from, alarms },
    call: (headers = [from()], called = KOELN) => caller.call(proxy, called, headers),
    raised: (name: string, check: (alarm) => boolean = () => true) =>
      until(async () => (await alarms()).find((each) => each.alarm === name && check(each))),
    records: async (...args: string[]) => JSON.parse((await site.cli('calls', '--json', ...args)).stdout),
    hangUp(peer, answer, contact: string) {
      const [local, remote] = peer === caller ? ['From', 'To'] : ['To', 'From'];
      const dialog = [`From: ${answer.get(local)}`, `To: ${answer.get(remote)}`, `Call-ID: ${answer.get('Call-ID')}`];
      return peer.ask(
        proxy,
        peer.request('BYE', contact, [...dialog, `Route: ${answer.get('Record-Route')}`, 'CSeq: 2 BYE']),
      );
    },
    /** Cancels once `enough` is true of the call's ringing. */
    async giveUp(enough: (ms: number) => boolean = () => true) {
      const bytes = caller.request('INVITE', `sip:${KOELN}@notrufd.invalid`, [from()]);
      const invite = new Received(bytes, proxy, () => undefined);
      const final = caller.ask(proxy, bytes);
      await caller.next((each) => each.status === 180 && each.get('Call-ID') === invite.get('Call-ID'));
      const ringing = Date.now();
      await until(() => enough(Date.now() - ringing));
      const same = invite.lines.filter((line) => /^(Via|From|To|Call-ID):/.test(line));
      caller.send(proxy, caller.request('CANCEL', invite.line.split(' ')[1]!, same));
      return final;
    },
  };
}

test('Simwood, 2020: both partners answer every call with 503', async () => {
  const { site, koeln, bonn, call, raised, records, client } = await carrier();
  for (const peer of [koeln, bonn]) behave(peer, () => [503]);
  const callId = (await call()).get('Call-ID')!;
  const { id, ...alarm } = await raised('calls-lost');
  expect(alarm).toMatchObject({ severity: 'critical', connection: 'koeln-112' });
  expect(alarm.text).toMatch(
    /^1 emergency call for koeln-112 .*koeln-112: rejected with 503; bonn-112: rejected with 503$/,
  );
  await until(() => site.daemon.output.stderr.includes('"event":"call-lost"'));

  expect((await site.cli('ack', id)).code).toBe(0);
  await call();
  expect(await raised('calls-lost', ({ text }) => text.startsWith('2 '))).toMatchObject({ id, acknowledged: null });
  await site.cli('ack', id);
  await call();
  expect((await raised('calls-lost', ({ text }) => text.startsWith('3 '))).acknowledged).not.toBeNull();

  const attempts = ['koeln-112', 'bonn-112'].map((target) => ({ target, outcome: 'rejected', status: 503 }));
  expect(await records('--call-id', callId)).toMatchObject([{ fate: 'lost', delivered: null, attempts }]);
  expect((await site.cli('calls', '--call-id', callId)).stdout).toMatch(/koeln-112.*503.*\n.*bonn-112.*503.*\nlost: /);
  expect(await site.cli('calls', '--connection', 'koln-112')).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('koln-112'),
  });

  const own = await client('answering-point', ['koeln-112']);
  const seen = await Promise.all(['calls', 'status', 'events'].map((path) => own.get(`/v1/${path}`)));
  expect(seen[0].json.calls).toHaveLength(3);
  for (const { text } of seen) for (const secret of ['bonn', bonn.host + ':']) expect(text).not.toContain(secret);
  expect((await own.get('/v1/calls?connection=bonn-112')).status).toBe(404);

  await site.stop();
  const stored = readdirSync(site.stateDir).filter((name) => name.startsWith('notrufd.db'));
  for (const name of stored) expect(readFileSync(join(site.stateDir, name), 'latin1')).not.toContain('49151000');
  expect(site.daemon.output.stderr).not.toContain('49151000');
});

test('Intrado, 2014: 100 Trying, then nothing', async () => {
  const { site, config, koeln, bonn, call, raised, alarms, records } = await carrier({
    timings: { inviteTimeout: '700ms' },
  });
  behave(koeln, () => [100]);
  behave(bonn, () => [180]);
  const calls = [call(), call(), call()];
  // The alarm does not wait for the substitute to pick up.
  await raised('calls-failing');
  await until(() => bonn.requests('INVITE').length >= 3);
  for (const invite of bonn.requests('INVITE')) invite.reply(200, [`Contact: <${bonn.uri}>`]);
  expect((await Promise.all(calls)).map(({ status }) => status)).toEqual([200, 200, 200]);
  const [first] = await records('--failed');
  expect(first).toMatchObject({
    fate: 'saved',
    answeredBy: 'bonn-112',
    attempts: [{ outcome: 'stalled' }, { outcome: 'answered' }],
  });
  const outage = (await site.events()).find(({ kind }) => kind === 'unavailable');
  expect(Math.abs(Date.parse(outage.detail.firstMissAt) - Date.parse(first.attempts[0].at))).toBeLessThan(20);

  await site.stop('SIGKILL');
  await site.start();
  behave(bonn, () => [200]);
  const offered = koeln.requests('INVITE').length;
  await call();
  expect(koeln.requests('INVITE')).toHaveLength(offered);
  expect(await site.connection('koeln-112')).toMatchObject({ state: 'unavailable', redirect: { to: 'bonn-112' } });
  const report = JSON.parse(
    (await site.cli('report', 'availability', '--year', String(new Date().getFullYear()), '--format', 'json')).stdout,
  );
  expect(report.connections.find(({ id }) => id === 'koeln-112')).toSatisfy((each) =>
    /3 calls in a row failed/.test(JSON.stringify(each)),
  );

  // OPTIONS bring the calls back, but one more failure is a fault again.
  await site.stop();
  await site.configure({ ...config, timings: { ...FAST, inviteTimeout: '700ms' } }).start();
  expect((await site.becomes('koeln-112', 'available')).calls.alarms).toContain('calls-failing');
  expect((await site.cli('status')).stdout).toMatch(/koeln-112 +available, calls-failing/);
  await call();
  expect((await site.events()).filter(({ kind }) => kind === 'calls-failing')).toHaveLength(2);
  await site.becomes('koeln-112', 'available');
  behave(koeln, () => [200]);
  await call();
  expect((await alarms()).map(({ alarm }) => alarm)).not.toContain('calls-failing');
});

test('an operator clears calls-failing, by command or by the API', async () => {
  const { site, koeln, call, raised, client } = await carrier();
  const [operator, own] = [await client('operator'), await client('answering-point', ['koeln-112'])];
  behave(koeln, () => [500]);
  for (let n = 0; n < 3; n++) await call();
  await raised('calls-failing');
  expect((await operator.get('/metrics')).text).toMatch(/calls_alarmed\{connection="koeln-112"\} 1/);
  const path = '/v1/connections/koeln-112/calls-failing';
  expect((await own.send('DELETE', path)).status).toBe(403);
  const { json } = await operator.send('DELETE', path, { reason: 'rang them' });
  expect(json).toMatchObject({ changed: true, connection: { calls: { failingSince: null } } });
  expect((await site.cli('clear-failing', 'koeln-112')).stdout).toContain('was not open');
  expect((await site.cli('clear-failing', 'koln')).stderr).toContain('unknown connection');
  expect((await site.events()).find(({ kind }) => kind === 'calls-recovered')).toMatchObject({
    author: 'the-operator',
    cause: 'rang them',
  });
});

test('Orange, 2021: one call in nine gets a 500', async () => {
  const { site, koeln, call, raised, alarms } = await carrier();
  let fails = false;
  behave(koeln, () => [fails ? 500 : 200]);
  for (let n = 1; n <= 45; n++) {
    if (n === 45) expect(await alarms()).toEqual([]);
    fails = n % 9 === 0;
    expect((await call()).status).toBe(200);
  }
  expect(await raised('calls-degraded')).toMatchObject({
    severity: 'major',
    text: expect.stringContaining('5 of its last 45'),
  });
  expect(await site.connection('koeln-112')).toMatchObject({ redirect: null, calls: { alarms: ['calls-degraded'] } });
});

test('BT, 2023: 200, then BYE at once', async () => {
  const { site, koeln, caller, call, hangUp, raised, records } = await carrier();
  for (let n = 0; n < 3; n++) expect((await hangUp(koeln, await call(), caller.uri)).status).toBe(200);
  expect(await raised('calls-dropped')).toMatchObject({ severity: 'critical', connection: 'koeln-112' });
  expect((await site.connection('koeln-112')).redirect).toBeNull();
  expect(await records()).toMatchObject(Array(3).fill({ endedBy: 'answering-point', durationMs: expect.any(Number) }));
});

test('AT&T, 2017: a switch is dropped from the trusted addresses', async () => {
  const { site, config, caller, proxy, call, raised, alarms, records } = await carrier();
  await call();
  const scanner = await sipPeer();
  await scanner.call(proxy, '+4930123456');
  await scanner.call(proxy, KOELN);
  expect(await raised('calls-refused')).toMatchObject({ severity: 'warning', text: expect.stringMatching(/^1 /) });
  expect((await site.cli('check')).stderr).not.toContain('carried');

  const [koeln, bonn] = config.connections;
  site.configure({
    ...config,
    sip: { ...config.sip, trusted: ['192.0.2.0/24'] },
    connections: [{ ...koeln, number: '201CC12' }, bonn],
  });
  for (const command of ['check', 'reload']) {
    const { stderr } = await site.cli(command);
    expect(stderr).toMatch(new RegExp(`${caller.host} carried emergency calls .* not in sip.trusted`));
    expect(stderr).toContain('the number 221CC12 of koeln-112 carried');
  }
  await site.stop();
  await site.start();
  expect((await call(undefined, BONN)).status).toBe(403);
  expect(await raised('calls-refused', ({ subject }) => subject === caller.host)).toMatchObject({
    severity: 'critical',
  });
  expect((await alarms()).map(({ alarm }) => alarm)).toEqual(['calls-refused', 'calls-refused']);
  expect(await records('--failed', '--trunk', caller.host)).toMatchObject([
    { fate: 'refused', status: 403, addressed: 'bonn-112' },
  ]);
});

test('nobody picks up, and the alarm clears some time after the last such call', async () => {
  const { koeln, giveUp, raised, alarms } = await carrier({
    callEvidence: { unansweredAfter: '200ms', clearAfter: '1500ms' },
  });
  behave(koeln, () => [180]);
  await Promise.all([1, 2, 3].map(() => giveUp((ms) => ms > 250)));
  await raised('calls-unanswered');
  await until(async () => (await alarms()).length === 0);
});

test('an ordinary bad day raises no alarm', async () => {
  const { site, koeln, caller, call, from, giveUp, hangUp, records, client } = await carrier();
  for (const status of [486, 200, 486, 603, 200, 500, 200]) {
    behave(koeln, () => [status]);
    await call();
  }
  // Pocket dials: given up while ringing, or hung up at once.
  for (let n = 0; n < 4; n++) await hangUp(caller, await call(), koeln.uri);
  behave(koeln, () => [180]);
  for (let n = 0; n < 4; n++) expect((await giveUp()).status).toBe(487);
  // An answering point without a test service says so.
  behave(koeln, () => [404]);
  for (let n = 0; n < 3; n++) await call([from(), `To: <sip:${KOELN}@notrufd.invalid>`], 'urn:service:test.sos');
  behave(koeln, () => [180, 200]);
  // Twenty at a time, so that the caller's socket holds all their responses. These peers never repeat a 200, and a
  // caller that lost one repeats its INVITE past the 32 s of the transaction, when it counts as a second call.
  const storm = [];
  while (storm.length < 100) storm.push(...(await Promise.all(Array.from({ length: 20 }, () => call()))));
  const viewer = await client('viewer');
  // The daemon counts finished calls a few at a time. This has it count the rest.
  await ask(site.stateDir, 'sync');
  const { text: metrics } = await viewer.get('/metrics');
  expect(metrics).toContain('call_fates_total{fate="delivered",test="false"} 107\n');
  expect(metrics).toContain('call_fates_total{fate="busy",test="true"} 3\n');
  await site.stop();
  await site.start();
  await hangUp(caller, storm[0], koeln.uri);

  expect(await records('--call-id', storm[0].get('Call-ID')!)).toMatchObject([{ endedBy: 'caller' }]);
  expect((await site.connection('koeln-112')).calls.recent).toMatchObject(
    Array(5).fill({ fate: 'delivered', own: true }),
  );
  expect((await site.events()).filter(({ detail }) => /^calls-/.test(detail.alarm))).toEqual([]);
});

test.for([488, 500])(
  'one handset that gets a %i everywhere raises calls-lost, and takes nothing down',
  async (status) => {
    const { site, koeln, bonn, call, from, raised } = await carrier();
    for (const peer of [koeln, bonn])
      behave(peer, (invite) => [invite.get('From').includes('+4917666') ? status : 200]);
    for (let n = 0; n < 6; n++) await call([from('+4917666')]);
    await raised('calls-lost', ({ text }) => text.startsWith('6 '));
    const { connections, alarms } = await site.status();
    expect(connections).toMatchObject(Array(2).fill({ state: 'available', redirect: null }));
    expect(alarms.map(({ alarm }) => alarm)).not.toContain('calls-failing');
    expect((await call()).status).toBe(200);
  },
);
