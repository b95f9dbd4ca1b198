// node test/bench/waits.js [sites]
// The longest that a call waits for its answer while a ring of 10,000 substitutes is reloaded, fails, is reloaded again
// and recovers. Probes go out every 30 s, as in annex N6, but the first miss or answer decides.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { ask } from '../../dist/daemon/control/client.js';
import { answeringPoints, caller, cpuMs, file, memoryMb, percentile, startNotrufd } from './setup.js';

const [sites = 1] = process.argv.slice(2);
const COUNT = 10_000;
const HOST = `127.81.${process.pid % 250}.1`;

let answering = true;
await answeringPoints(HOST, () => answering);
const hook = createServer((request, response) => request.resume().on('end', () => response.end()));
await once(hook.listen(0, HOST), 'listening');

let config = {
  profile: 'de',
  sip: { listen: [{ uri: `sip:${HOST}:5062`, role: 'redirect' }], trusted: ['127.0.0.0/8'] },
  defaultDestination: `sip:${HOST}:5070`,
  timings: { missesToFail: 1, recheckInterval: '30s', answersToRecover: 1, stableFor: '0s' },
  connections: Array.from({ length: COUNT }, (_, n) => ({
    id: `c${n}`,
    number: `${10_000 + n}CC1`,
    type: 1,
    uri: `sip:${n}@${HOST}:5070`,
    site: `site-${n % sites}`,
    substitute: `c${(n + 1) % COUNT}`,
  })),
  alerts: [{ kind: 'webhook', url: `http://${HOST}:${hook.address().port}/`, per: 'incident' }],
};
const daemon = await startNotrufd(config);
const call = caller(HOST, 'tel:01982100001');

/** Places calls for so many seconds, and then for as long as `goesOn`. */
async function phase(name, seconds, goesOn = () => false) {
  const [began, cpu, waits] = [Date.now(), cpuMs(daemon), []];
  while (Date.now() - began < seconds * 1000 || goesOn()) await sleep(2, waits.push(await call()));
  const [p99, most] = [0.99, 1].map((share) => percentile(waits, share).toFixed(1));
  const used = `${((cpuMs(daemon) - cpu) / 1000).toFixed(1)} s of CPU in ${Math.round((Date.now() - began) / 1000)} s`;
  const load = readFileSync('/proc/loadavg', 'utf8').split(' ')[0];
  console.log(`${name}: p99 ${p99} ms, longest ${most} ms; ${used}, ${memoryMb(daemon, 'Rss')} MB, load ${load}`);
}

async function reload(name, keys) {
  config = { ...config, ...keys };
  file('notrufd.yaml', JSON.stringify({ ...config, stateDir: daemon.stateDir }));
  let endsAt = Infinity;
  // The reviews of the reports follow 2 s after a reload.
  ask(daemon.stateDir, 'reload').then(() => (endsAt = Date.now() + 3500));
  await phase(`a reload that changes ${name}`, 0, () => Date.now() < endsAt);
}

async function reloads(type, ringTimeout) {
  await reload('nothing', {});
  await reload('one', { connections: config.connections.with(0, { ...config.connections[0], type }) });
  await reload('all timings', { timings: { ...config.timings, ringTimeout } });
  const connections = config.connections.map((each) => ({ ...each, uri: each.uri.replace('@', 'x@') }));
  await reload('all addresses', { connections });
}

/** The calls go on until all connections have followed. */
async function turn(name, to) {
  answering = to;
  const pending = async () =>
    (await ask(daemon.stateDir, 'status')).connections.some(({ redirect }) => Boolean(redirect) === to);
  await phase(name, to ? 45 : 43);
  while (await pending()) await phase(`${name}, still`, 10);
}

await phase('starting', 15);
await reloads(2, '90s');
await turn('all fail', false);
await reloads(1, '80s');
await turn('all recover', true);
process.exit();
