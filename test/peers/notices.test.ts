import { expect, test } from 'vitest';
import { takesCalls } from '../support/answering.ts';
import { byRank, ClusterNode, twoNodes } from '../support/nodes.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { mailServer } from './mail-server.ts';

const HOUR = 3_600_000;

async function named() {
  const { koeln, bonn, connections } = await pair();
  return {
    koeln,
    bonn,
    connections: [
      { ...connections[0], name: 'Leitstelle Köln', contacts: ['koeln@x.test'] },
      { ...connections[1], name: 'Leitstelle Bonn', contacts: ['bonn@x.test'] },
    ],
  };
}

const backlog = async (site: Site) => (await site.status()).notices.backlog;
const subjects = (mails: { subject: string }[]) => mails.map(({ subject }) => subject);

test('a fault is mailed once across restarts and a server that is down, and so is its end', async () => {
  const { koeln, connections } = await named();
  const server = mailServer();
  const site = await new Site({ connections, ...server.config }).start();
  await site.becomes('koeln-112', 'available');
  koeln.mute();
  await until(async () => (await site.status()).alarms.some(({ alarm }) => alarm === 'notices-failing'));
  await site.stop('SIGKILL');
  await server.start();
  await site.start();
  await until(() => server.to('koeln')[0] && server.to('bonn')[0]);
  await site.stop();
  await site.start();
  koeln.answer();
  await until(() => server.to('koeln')[1] && server.to('bonn')[1]);

  expect(subjects(server.to('koeln'))).toEqual([
    'Störung am Notrufanschluss: Leitstelle Köln',
    'Störung behoben: Leitstelle Köln',
  ]);
  expect(server.to('koeln')[0].text).toMatch(/gestört\.\s+Die Notrufe gehen an: Leitstelle Bonn\.\s+.*0221 555 0100/);
  expect(subjects(server.to('bonn'))).toEqual([
    'Sie erhalten Notrufe für: Leitstelle Köln',
    'Sie erhalten keine Notrufe mehr für: Leitstelle Köln',
  ]);
  await until(async () => (await backlog(site)) === 0);
  expect((await site.status()).alarms.map(({ alarm }) => alarm)).not.toContain('notices-failing');
  const accepted = (await site.events()).filter(({ kind }) => kind === 'contact-notified');
  expect(accepted.map(({ connection, detail }) => `${connection} ${detail.notice} ${detail.role}`).sort()).toEqual(
    ['fault contact', 'fault substitute', 'recovery contact', 'recovery substitute'].map((each) => `koeln-112 ${each}`),
  );
});

test('200 addresses are told beside a refused and a greylisted one, and a shared address gets one mail', async () => {
  const { connections: two } = await named();
  const server = mailServer();
  await server.start();
  const names = ['nobody', 'greylisted', ...Array.from({ length: 200 }, (_, index) => `psap${index}`)];
  const many = names.map((name, index) => ({
    ...{ id: name, number: `${3000 + index}CC12`, type: 1, uri: two[0]!.uri, site: 'nord', substitute: 'bonn-112' },
    contacts: [`${name}@x.test`, 'shared@x.test'],
  }));
  const timings = { probeInterval: '10s', probeTimeout: '5s' };
  const site = await new Site({ timings, connections: [...two, ...many], ...server.config }).start();
  const [from, to] = [1, 2].map((hours) => new Date(Date.now() + hours * HOUR).toISOString());
  const added = await site.cli(
    'maintenance',
    'add',
    '--site',
    'nord',
    '--from',
    from!,
    '--until',
    to!,
    '--reason',
    'Umbau',
  );
  expect(added).toMatchObject({ code: 0 });
  await until(async () => (await backlog(site)) === 0 && server.to('greylisted')[0] && server.to('psap199')[0]);

  expect(names.filter((name) => server.to(name).length !== 1)).toEqual(['nobody']);
  expect(subjects([...server.to('shared'), ...server.to('bonn')])).toEqual(
    Array(2).fill(expect.stringMatching(/^Geplante Wartung am .* \(und 201 weitere\)$/)),
  );
  expect((await site.status()).alarms.filter(({ alarm }) => alarm === 'notices-failing')).toMatchObject([
    { subject: 'nobody@x.test' },
  ]);
  expect((await site.events()).filter(({ kind }) => kind === 'contact-not-notified')).toMatchObject([
    { connection: 'nobody', detail: { recipient: 'nobody@x.test', notice: 'maintenance' } },
  ]);
});

test('two nodes mail a fault once, and a node without etcd mails at once', async () => {
  const { koeln, connections } = await named();
  const server = mailServer();
  const [{ a, b }] = await Promise.all([twoNodes({ connections, ...server.config }), server.start()]);
  await Promise.all([a.start(), b.start()]);
  const [leader, follower] = await byRank(a, b);
  await Promise.all([a.hasRecordsOf(b, 0), b.hasRecordsOf(a, 0)]);

  koeln.mute();
  await until(async () => server.to('koeln')[0] && (await backlog(follower)) === 2);
  await follower.hasRecordsOf(leader);
  // The follower takes over with the notices still in its outbox.
  await leader.stop();
  await until(async () => (await backlog(follower)) === 0);
  expect([server.to('koeln').length, server.to('bonn').length]).toEqual([1, 1]);

  follower.way.cut();
  koeln.answer();
  expect((await until(() => server.to('koeln')[1])).subject).toBe('Störung behoben: Leitstelle Köln');
});

test('a window that ends early says where the calls go, and the follow-up outlasts a restart', async () => {
  const { koeln, connections } = await named();
  const server = mailServer();
  await server.start();
  const site = await new Site({ connections, ...server.config }).start();
  const until1h = new Date(Date.now() + HOUR).toISOString();
  const added = await site.cli(
    'maintenance',
    'add',
    'koeln-112',
    '--from',
    'now',
    '--until',
    until1h,
    '--reason',
    'Umbau',
  );
  await until(() => server.to('bonn')[0]);
  await site.cli('maintenance', 'cancel', /m-[\da-f]{8}/.exec(added.stdout)![0]);
  expect((await until(() => server.to('koeln')[1])).text).toMatch(/vorzeitig beendet\.\s+Die Notrufe gehen an Sie\./);
  expect((await until(() => server.to('bonn')[1])).text).toContain('nicht mehr');

  koeln.mute();
  await until(() => server.to('koeln')[2]);
  await site.stop();
  await site.start(new ClusterNode('clock', { cluster: {} }).skewed(2 * HOUR));
  expect((await until(() => server.to('koeln')[3])).subject).toBe('Störung dauert an: Leitstelle Köln');
});

test('a fault that calls proved is mailed, and is not called cleared while only probes are answered', async () => {
  const [{ koeln, bonn, connections }, caller] = [await named(), await sipPeer()];
  takesCalls(koeln, 500);
  takesCalls(bonn, 200);
  const server = mailServer();
  await server.start();
  const site = new Site();
  site.configure({ connections, ...server.config, sip: { listen: [{ uri: `sip:${site.host}`, role: 'proxy' }] } });
  await (await site.start()).becomes('koeln-112', 'available');
  for (const n of [1, 2, 3]) {
    await caller.call({ host: site.host, port: 5060 }, KOELN, [`From: <sip:${n}@caller.invalid>;tag=1`]);
  }
  await until(() => server.to('koeln').some(({ text }) => /fehlgeschlagen[^]*noch keinen ankommen sehen/.test(text)));
  expect(subjects(server.to('koeln')).join()).not.toContain('behoben');
  await site.cli('clear-failing', 'koeln-112', '--reason', 'Testanruf');
  await until(() => subjects(server.to('koeln')).at(-1) === 'Störung behoben: Leitstelle Köln');
});
