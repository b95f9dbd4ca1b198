// What ICMP checks cost the daemon: node test/bench/icmp.js [paths] [seconds]. All hosts are on loopback.
import { execFileSync, spawn } from 'node:child_process';
import console from 'node:console';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { NOTRUFD } from './measured.js';

const [paths = 2000, seconds = 30] = process.argv.slice(2).map(Number);
const TICKS = Number(execFileSync('getconf', ['CLK_TCK']));

const far = createSocket('udp4').on('message', (bytes, { port, address }) => {
  const copied = String(bytes).match(/^(Via|From|To|Call-ID|CSeq):.*/gm);
  far.send(['SIP/2.0 200 OK', ...copied, 'Content-Length: 0', '', ''].join('\r\n'), port, address);
});
await once(far.bind(0, '127.0.0.1'), 'listening');

/** Of all its threads. */
function cpuSeconds(pid) {
  const fields = readFileSync(`/proc/${pid}/stat`, 'utf8').split(') ')[1].split(' ');
  return (Number(fields[11]) + Number(fields[12])) / TICKS;
}

async function run(withChecks) {
  const dir = mkdtempSync(join(tmpdir(), 'notrufd-bench-'));
  const file = join(dir, 'notrufd.yaml');
  const connections = Array.from({ length: paths }, (_, index) => ({
    id: `c${index}`,
    number: `${20000 + index}CC12`,
    type: 1,
    uri: `sip:127.0.0.1:${far.address().port}`,
    check: withChecks ? { kind: 'icmp', host: `127.112.${Math.floor(index / 250)}.${(index % 250) + 1}` } : undefined,
  }));
  writeFileSync(file, JSON.stringify({ profile: 'de', stateDir: dir, connections }));
  const daemon = spawn(process.execPath, [NOTRUFD, 'run', '-c', file], { stdio: 'ignore' });
  try {
    // The first round of OPTIONS is over by then.
    await sleep(30_000);
    const fping = withChecks ? [parseInt(execFileSync('pgrep', ['-P', String(daemon.pid), 'fping']))] : [];
    const pids = [daemon.pid, ...fping];
    const [before, began] = [pids.map(cpuSeconds), performance.now()];
    await sleep(seconds * 1000);
    const elapsed = (performance.now() - began) / 1000;
    const [own, tool] = pids.map((pid, index) => ((100 * (cpuSeconds(pid) - before[index])) / elapsed).toFixed(1));
    if (!withChecks) return console.log(`${paths} paths with OPTIONS alone: the daemon takes ${own} % of a core`);
    const status = JSON.parse(
      execFileSync(process.execPath, [NOTRUFD, 'status', '--json', '-c', file], { maxBuffer: 2 ** 28 }),
    );
    const checks = status.connections.map((each) => each.paths[0].check);
    const clean = checks.filter(({ state, quality }) => state === 'up' && quality.loss === 0).length;
    console.log(`with an icmp check each: the daemon takes ${own} % and fping ${tool} %; ${clean} are up without loss`);
  } finally {
    daemon.kill();
    await once(daemon, 'exit');
    rmSync(dir, { recursive: true });
  }
}

await run(false);
await run(true);
far.close();
