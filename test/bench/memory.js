// node test/bench/memory.js [single|cluster] [quick]
// The resident memory of 10,000 connections, while they work and while half of them fail. `quick` shortens the way to a fault.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../../dist/daemon/control/client.js';
import { answeringPoints, launch, memoryMb, percentile, startNotrufd } from './setup.js';

const [mode = 'single', quick] = process.argv.slice(2);
const COUNT = 10_000;
const address = (n) => `127.89.${process.pid % 250}.${n}`;
const timings = quick && { probeInterval: '20s', missesToFail: 1 };

let failing = false;
await answeringPoints(address(9), (user) => !failing || user % 2 === 1);

const hook = createServer((request, response) => request.resume().on('end', () => response.end()));
await once(hook.listen(0, address(9)), 'listening');
const url = `http://${address(9)}:${hook.address().port}/`;

const etcd = `http://${address(8)}:2379`;
if (mode === 'cluster') {
  const peer = `--listen-peer-urls=http://${address(8)}:2380`;
  launch('etcd', [`--listen-client-urls=${etcd}`, `--advertise-client-urls=${etcd}`, peer]);
}

const nodes = [];
for (const n of mode === 'cluster' ? [1, 2] : [1]) {
  const daemon = await startNotrufd({
    profile: 'de',
    timings,
    sip: { listen: [{ uri: `sip:${address(n)}:5060`, role: 'redirect' }], trusted: [address(9)] },
    // Pairs of mutual substitutes, at two of 100 sites.
    connections: Array.from({ length: COUNT }, (_, index) => ({
      id: `c${index}`,
      number: `${10_000 + (index >> 1)}CC${index & 1}`,
      type: 1,
      uri: `sip:${index}@${address(9)}:5070`,
      site: `site-${index % 100}`,
      substitute: `c${index ^ 1}`,
    })),
    alerts: [
      { name: 'alarms', kind: 'webhook', url },
      { name: 'incidents', kind: 'webhook', url: `${url}incidents`, per: 'incident' },
    ],
    ...(mode === 'cluster' && { cluster: { node: `n${n}`, etcd: [etcd] } }),
  });
  nodes.push(daemon);
}

/** Looks twice a second, and prints each node's figures. PSS counts a page that processes share only once. */
async function phase(name, seconds) {
  const samples = nodes.map(() => ({ Rss: [], Pss: [] }));
  for (const end = Date.now() + seconds * 1000; Date.now() < end; await sleep(500)) {
    nodes.forEach((node, n) => ['Rss', 'Pss'].forEach((measure) => samples[n][measure].push(memoryMb(node, measure))));
  }
  const show = (measure) =>
    samples.map((each) => `${percentile(each[measure], 0.5)} (${percentile(each[measure], 1)})`).join(' and ');
  console.log(`${name}, median (most) in MB: RSS ${show('Rss')}, PSS ${show('Pss')}`);
}

await phase('starting', 10);
await phase('working', quick ? 10 : 20);
failing = true;
await phase('half fail', quick ? 30 : 102);
await phase('half are down', quick ? 20 : 30);
for (const { stateDir } of nodes) {
  const { connections } = await ask(stateDir, 'status');
  console.log(`${connections.filter(({ redirect }) => redirect).length} of ${COUNT} are redirected`);
}
process.exit();
