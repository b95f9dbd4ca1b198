// node test/bench/alarms.js [connections]: how soon an alarm arrives, and what a mass failure does to the daemon.
import { spawn } from 'node:child_process';
import console from 'node:console';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, URL } from 'node:url';
import { ask } from '../../dist/daemon/control/client.js';

const COUNT = Number(process.argv[2] ?? 5000);
const NOTRUFD = fileURLToPath(new URL('../../bin/notrufd.js', import.meta.url));
const dir = mkdtempSync(join(tmpdir(), 'notrufd-bench-'));
const stateDir = join(dir, 'state');

let answering = true;
const peer = createSocket({ type: 'udp4', recvBufferSize: 1 << 22 }).on('message', (bytes, { port, address }) => {
  if (answering) peer.send(String(bytes).replace(/^.*/, 'SIP/2.0 200 OK'), port, address);
});
await once(peer.bind(0, '127.0.0.1'), 'listening');

const arrivals = [];
const hook = createServer(async (request, response) => {
  const notice = await json(request);
  if (request.url === '/live') arrivals.push({ ...notice, late: Date.now() - Date.parse(notice.at) });
  response.writeHead(request.url === '/live' ? 204 : 503).end();
});
await once(hook.listen(0, '127.0.0.1'), 'listening');

const config = {
  profile: 'us',
  stateDir,
  timings: { probeInterval: '5s', probeTimeout: '2s', recheckInterval: '5s', missesToFail: 2 },
  connections: Array.from({ length: COUNT }, (_, index) => ({
    id: `c${index}`,
    type: 1,
    uri: `sip:127.0.0.1:${peer.address().port}`,
    // Pairs of mutual substitutes, as is usual.
    substitute: `c${(index ^ 1) % COUNT}`,
  })),
  alerts: ['live', 'dead'].map((name) => ({
    kind: 'webhook',
    name,
    url: `http://127.0.0.1:${hook.address().port}/${name}`,
  })),
};
writeFileSync(join(dir, 'notrufd.yaml'), JSON.stringify(config));
const daemon = spawn(process.execPath, [NOTRUFD, 'run', '-c', join(dir, 'notrufd.yaml')], { stdio: 'ignore' });

function spread(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (share) => Math.round(sorted[Math.ceil(share * sorted.length) - 1]);
  return `median ${at(0.5)} ms, 99th percentile ${at(0.99)} ms, worst ${at(1)} ms (${sorted.length} samples)`;
}
const memory = () => `${/VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${daemon.pid}/status`, 'utf8'))[1] >> 10} MB`;
const of = (alarm) => arrivals.filter((each) => each.alarm === alarm && each.event === 'raised');

try {
  while (
    !(await ask(stateDir, 'sync').then(
      () => true,
      () => daemon.exitCode !== null,
    ))
  )
    await sleep(200);
  await sleep(6000);
  for (let count = 0; count < 20; count++)
    await Promise.all([ask(stateDir, 'test-alarm', { by: 'bench' }), sleep(100)]);
  console.log(`from raise to arrival: ${spread(of('test').map(({ late }) => late))}; memory ${memory()}`);

  answering = false;
  const waits = [];
  const deadline = performance.now() + 180_000;
  while (performance.now() < deadline && of('connection-unavailable').length < COUNT) {
    for (let count = 0; count < 50; count++) {
      const began = performance.now();
      // An unknown command is answered from the event loop alone.
      await ask(stateDir, 'ping').catch(() => undefined);
      waits.push(performance.now() - began);
      await sleep(5);
    }
  }
  while ((await ask(stateDir, 'alarms')).receivers[0].backlog > 0) await sleep(1000);
  const flood = arrivals.filter(({ alarm }) => alarm !== 'test' && alarm !== 'receiver-failing');
  const ordered = arrivals.every(({ at }, index) => index === 0 || arrivals[index - 1].at <= at);
  const distinct = new Set(flood.map(({ id }) => id)).size;
  console.log(
    `${of('connection-unavailable').length} of ${COUNT} faults told, in ${flood.length} notices (${distinct} distinct)`,
  );
  console.log(`in order: ${ordered}; first after ${flood[0].late} ms; ${spread(flood.map(({ late }) => late))}`);
  console.log(`the daemon's answers meanwhile: ${spread(waits)}; memory ${memory()}`);
} finally {
  daemon.kill('SIGKILL');
  await once(daemon, 'close');
  rmSync(dir, { recursive: true });
  peer.close();
  hook.close().closeAllConnections();
}
