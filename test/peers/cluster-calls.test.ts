import { expect, test } from 'vitest';
import { takesCalls } from '../support/answering.ts';
import { byRank, twoNodes } from '../support/nodes.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { FAST } from '../support/site.ts';
import { until } from '../support/until.ts';
import { ExampleKamailio } from './kamailio.ts';

/** Two nodes, of which the follower has seen three calls fail at Köln. */
async function provenOnFollower(switches: (uris: string[]) => Promise<object[]>) {
  const [{ koeln, bonn, connections }, caller] = [await pair(), await sipPeer()];
  takesCalls(koeln, 500);
  takesCalls(bonn, 200);
  const timings = { ...FAST, missesToFail: 10, answersToRecover: 1000 };
  const { a, b } = await twoNodes({ connections, timings, switches: await switches([koeln.uri, bonn.uri]) });
  for (const node of [a, b]) node.change({ sip: { listen: [{ uri: `sip:${node.host}`, role: 'proxy' }] } });
  await Promise.all([a.start(), b.start()]);
  const [leader, follower] = await byRank(a, b);
  await Promise.all([a, b].map((node) => node.becomes('koeln-112', 'available')));
  for (const n of [1, 2, 3])
    await caller.call({ host: follower.host, port: 5060 }, KOELN, [`From: <sip:${n}@caller.invalid>;tag=1`]);
  await until(() => follower.alarm('calls-failing'));
  return { leader, follower };
}

test('a fault that calls proved on a follower reaches the shared switch, and an operator clears it on both nodes', async () => {
  let kamailio;
  const { leader, follower } = await provenOnFollower(async ([koeln, bonn]) => {
    kamailio = await new ExampleKamailio(`1 ${koeln} 0 2\n1 ${bonn} 0 1\n`).start();
    return [{ name: 'kamailio', kind: 'kamailio', shared: true, url: kamailio.url, sets: { 'koeln-112': 1 } }];
  });
  await kamailio.reaches(1, 'IA');
  expect((await leader.cli('clear-failing', 'koeln-112')).stdout).toContain('is cleared');
  await until(async () => !(await follower.alarm('calls-failing')));
});

test('it counts in the report of a node whose probes were all answered', async () => {
  const { leader, follower } = await provenOnFollower(async () => []);
  await leader.hasRecordsOf(follower, Date.now() + 2000);
  expect((await leader.connection('koeln-112')).state).toBe('available');
  const { stdout } = await leader.cli(
    'report',
    'availability',
    '--year',
    String(new Date().getFullYear()),
    '--format',
    'json',
  );
  expect(stdout).toContain('3 calls in a row failed');
});
