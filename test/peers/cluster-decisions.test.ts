import { join } from 'node:path';
import { expect, test } from 'vitest';
import { ask } from '../../daemon/control/client.ts';
import { policy, to } from '../support/calls.ts';
import { authority } from '../support/certificates.ts';
import { Client } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';
import { ClusterNode, twoNodes } from '../support/nodes.ts';
import { KOELN as KOELN_NUMBER, pair } from '../support/pair.ts';
import { certify, signed } from '../support/signing.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';
import { EtcdMember } from './etcd.ts';

const KOELN = 'koeln-112';
const BONN = 'bonn-112';
const spread = (node: ClusterNode) => until(() => ask(node.stateDir, 'spread'));

test('requests, tokens and acknowledgements reach the other node, whenever it comes to need them', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const { a, b } = await twoNodes({ connections, alerts: [hook.config] });
  const later = { id: 'later', type: 1, uri: connections[1].uri, substitute: BONN };
  const listen = `${loopback()}:8112`;
  a.change({ connections: [...connections, later] });
  // Made while no daemon runs.
  const token = (await a.cli('token', 'create', 'noc', '--role', 'viewer')).stdout.trim();
  await Promise.all([a.start(), b.change({ http: { listen } }).start()]);
  await spread(a);

  const client = new Client(`http://${listen}`, token);
  await until(async () => (await client.get('/v1/alarms')).status === 200);
  await b.hasRecordsOf(a, 0);
  expect((await client.get('/v1/status')).json.cluster).toMatchObject({
    node: 'b',
    nodes: [{ node: 'a', present: true }],
  });
  expect((await client.get('/metrics')).text).toContain('notrufd_cluster_peer_present{peer="a"} 1');
  expect((await b.cli('status')).stdout).toMatch(/^b \(this one\) +(leader|follower).*\na +(leader|present) +2/m);
  expect((await a.cli('token', 'revoke', 'NOC')).stderr).toContain('It has spread');
  // A 429 if the attempts before the token came have used up those of this address.
  await until(async () => [401, 429].includes((await client.get('/v1/alarms')).status));

  const asked = await a.cli('redirect', 'on', KOELN, '--reason', 'Räumung', '--by', 'Meier', '--until', '2h');
  expect(asked.stdout).toContain('It has spread');
  await b.requested(KOELN, 'Räumung');
  expect((await b.connection(KOELN)).request).toEqual((await a.connection(KOELN)).request);
  expect((await b.connection(KOELN)).redirect).toEqual({ to: BONN, reason: 'request' });
  await a.cli('redirect', 'on', 'later', '--reason', 'kept');
  await b.cli('redirect', 'off', KOELN);
  await a.requested(KOELN, null);
  await b.change({ connections: [...connections, later] }).reload();
  await b.requested('later', 'kept');

  const down = (node: ClusterNode) => until(() => node.alarm('connection-unavailable'));
  koeln.mute();
  await Promise.all([down(a), down(b)]);
  await a.cli('ack', KOELN, '--by', 'Schmitz');
  expect(await until(async () => (await down(b)).acknowledged)).toMatchObject({ by: 'Schmitz' });
  koeln.answer();
  await Promise.all([a.becomes(KOELN, 'available'), b.becomes(KOELN, 'available')]);
  koeln.mute();
  await Promise.all([down(a), down(b), spread(a)]);
  expect([await down(a), await down(b)]).toMatchObject([
    { node: 'a', acknowledged: null },
    { node: 'b', acknowledged: null },
  ]);
  expect(new Set(hook.taken('connection-unavailable').map(({ node }) => node))).toEqual(new Set(['a', 'b']));
  const taken = (await b.events()).filter(({ detail }) => detail.decidedOn === 'a').map(({ kind }) => kind);
  expect(taken).toEqual(['token-created', 'token-revoked', 'request-on', 'request-on', 'alarm-acknowledged']);
});

test('a policy and a service state made on one node move the calls of the other, until they are taken back', async () => {
  const { koeln, bonn, connections } = await pair();
  const root = certify('CA');
  const { a, b } = await twoNodes({ connections, policies: { authorities: [root.cert] } });
  const listen = `${loopback()}:8112`;
  const token = (await a.cli('token', 'create', 'noc', '--role', 'operator')).stdout.trim();
  await Promise.all([a.change({ http: { listen } }).start(), b.start()]);
  await spread(a);
  const [api, caller] = [new Client(`http://${listen}`, token), await sipPeer()];
  const callsOfBGoTo = ({ host }: { host: string }) =>
    until(async () =>
      (await caller.call({ host: b.host, port: 5062 }, KOELN_NUMBER)).get('Contact')?.includes(`@${host}:`),
    );

  const unstaffed = { conditionType: 'ServiceStateCondition', service: KOELN, condition: 'EQ', value: 'Unstaffed' };
  const document = signed(policy({ policyQueueName: KOELN }, [[unstaffed], to(BONN)]), certify('koeln.example', root));
  const state = `/v1/connections/${KOELN}/service-state`;
  const padded = `${document}${'\n'.repeat(800_000)}`;
  expect(await api.send('POST', '/PolicyStore/v1/Policies', padded)).toMatchObject({
    status: 413,
    json: { message: expect.stringContaining('too large for the other nodes') },
  });
  expect((await api.send('POST', '/PolicyStore/v1/Policies', document)).json).toMatchObject({ spread: true });
  expect((await api.send('PUT', state, { state: 'Unstaffed' })).json).toMatchObject({ spread: true });
  await callsOfBGoTo(bonn);
  await api.send('DELETE', state);
  await callsOfBGoTo(koeln);
  await api.send('PUT', state, { state: 'Unstaffed' });
  await callsOfBGoTo(bonn);

  a.way.cut();
  const named = `policyType=NormalNextHopRoutePolicy&policyOwner=koeln.example&policyQueueName=${KOELN}`;
  expect(await api.send('DELETE', `/PolicyStore/v1/Policies?${named}`)).toMatchObject({
    status: 200,
    json: { spread: false },
  });
  await b.stop();
  await b.start();
  await callsOfBGoTo(bonn);
  a.way.mend();
  await callsOfBGoTo(koeln);
  expect(await b.change({ cluster: { ...b.given.cluster, node: 'c' } }).reload()).toBe(false);
});

test('a node without etcd goes on, and the later decision wins afterwards though one clock is an hour ahead', async () => {
  const { connections } = await pair();
  const { a, b } = await twoNodes({ connections });
  await Promise.all([a.start(a.skewed(3_600_000)), b.start()]);
  await a.cli('redirect', 'on', BONN, '--reason', 'before');
  await b.requested(BONN, 'before');
  await until(async () => (await b.cluster()).nodes[0]?.clockAheadMs > 3_500_000);

  b.way.cut();
  await b.is('alone');
  expect(await b.alarm('etcd-unreachable')).toMatchObject({ node: 'b', text: expect.stringContaining(b.way.url) });
  await a.cli('redirect', 'on', KOELN, '--reason', 'earlier, by the fast clock');
  await b.stop('SIGKILL');
  await b.start();
  expect((await b.connection(BONN)).request?.reason).toBe('before');
  // It knows of no request, and still its "off" is the last word.
  const off = await b.cli('redirect', 'off', KOELN);
  expect(off).toMatchObject({ code: 0, stdout: expect.stringContaining('holds on this node only') });
  await b.cli('redirect', 'off', BONN);
  await b.stop();
  const offline = await b.cli('token', 'create', 'offline', '--role', 'viewer');
  expect(offline.stderr).toContain('spreads when notrufd runs again');
  await a.cli('redirect', 'on', BONN, '--reason', 'latest');

  b.way.mend();
  await b.start();
  await Promise.all([a.requested(KOELN, null), b.requested(BONN, 'latest')]);
  await until(async () => (await a.cli('token', 'list')).stdout.includes('offline'));
  expect([(await b.connection(KOELN)).request, (await a.connection(BONN)).request?.reason]).toEqual([null, 'latest']);
  await until(async () => !(await b.alarm('etcd-unreachable')));
});

test('nothing is lost and nothing comes back when etcd is compacted, restored or emptied', async () => {
  const { connections } = await pair();
  const { etcd, a, b } = await twoNodes({ connections });
  await Promise.all([a.start(), b.start()]);
  await a.cli('redirect', 'on', KOELN, '--reason', 'old');
  await b.requested(KOELN, 'old');
  const snapshot = join(etcd.dir, 'snapshot');
  await etcd.ctl('snapshot', 'save', snapshot);

  b.way.cut();
  await a.cli('redirect', 'off', KOELN);
  await spread(a);
  await etcd.ctl('compact', String((await etcd.status()).revision));
  b.way.mend();
  await b.requested(KOELN, null);

  const stored = (id: string, kind: string) =>
    until(async () => (await etcd.ctl('get', `notrufd/decisions/request/${id}`)).includes(kind));
  await etcd.replace(snapshot);
  await stored(KOELN, 'request-off');
  await etcd.ctl('del', '--prefix', 'notrufd/');
  await stored(KOELN, 'request-off');
  await etcd.ctl('put', `notrufd/decisions/request/${BONN}`, 'not ours');
  b.way.cut();
  await a.cli('redirect', 'on', BONN, '--reason', 'new');
  await stored(BONN, 'request-on');
  await etcd.replace();
  b.way.mend();
  await b.requested(BONN, 'new');
  await b.hasRecordsOf(a);
  const requests = (await b.events()).filter(({ kind }) => kind.startsWith('request-'));
  expect(requests.map(({ kind, connection }) => `${kind} ${connection}`)).toEqual([
    `request-on ${KOELN}`,
    `request-off ${KOELN}`,
    `request-on ${BONN}`,
  ]);
});

test('with mutual TLS and tokens that run out, a node stays in touch, and a wrong password is named', async () => {
  const { issue } = authority();
  const host = loopback();
  const signer = issue('DNS:jwt.test').files;
  const jwt = `--auth-token=jwt,pub-key=${signer.cert},priv-key=${signer.key},sign-method=ES256,ttl=1s`;
  const etcd = await new EtcdMember({
    host,
    tls: issue(`IP:${host}`).files,
    args: [jwt, '--client-cert-auth', '--bcrypt-cost=4'],
  }).start();
  for (const command of [
    'user add root:root-secret',
    'user grant-role root root',
    'user add notrufd:right-secret',
    'role add notrufd',
    'role grant-permission notrufd --prefix readwrite east/',
    'user grant-role notrufd notrufd',
    'auth enable',
  ]) {
    await etcd.ctl(...command.split(' '));
  }
  const { connections } = await pair();
  // The first member is dead.
  const urls = [`https://${loopback()}:2379`, etcd.url];
  const cluster = {
    etcd: urls,
    prefix: 'east',
    tls: issue('DNS:node.test').files,
    user: 'notrufd',
    password: 'right-secret',
  };
  const a = new ClusterNode('a', { connections, cluster });
  const b = new ClusterNode('b', { connections, cluster: { ...cluster, etcd: [etcd.url], password: 'wrong-secret' } });
  await Promise.all([a.start(), b.start()]);
  await a.is('leader');
  expect((await until(() => b.alarm('etcd-unreachable'))).text).toContain('check cluster.user and cluster.password');

  await etcd.ctl('--user=root:root-secret', 'role', 'add', 'another');
  await b.change({ cluster }).reload();
  await a.cli('redirect', 'on', KOELN, '--reason', 'secured');
  await b.requested(KOELN, 'secured');
  expect(await a.alarm('etcd-unreachable')).toBeUndefined();
  const log = a.daemon.output.stderr + b.daemon.output.stderr;
  expect(log).not.toContain('-secret');
  expect(log.split('\n').filter((line) => line !== '' && !line.startsWith('{'))).toEqual([]);
});
