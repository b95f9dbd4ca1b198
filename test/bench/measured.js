// Runs the built command and tells how long it took and the most memory that it held.
import { spawnSync } from 'node:child_process';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { fileURLToPath, URL } from 'node:url';

export const NOTRUFD = fileURLToPath(new URL('../../bin/notrufd.js', import.meta.url));
const USAGE = `data:text/javascript,process.on('exit',()=>console.error(JSON.stringify(process.resourceUsage())))`;

export function measured(...args) {
  const began = performance.now();
  const run = spawnSync(process.execPath, ['--import', USAGE, NOTRUFD, ...args], { encoding: 'utf8' });
  const seconds = (performance.now() - began) / 1000;
  if (run.status !== 0) throw new Error(run.stderr);
  const usage = JSON.parse(run.stderr.trim().split('\n').at(-1));
  const cpu = (usage.userCPUTime + usage.systemCPUTime) / 1e6;
  const summary = `${seconds.toFixed(2)} s (${cpu.toFixed(2)} s of CPU), ${Math.round(usage.maxRSS / 1024)} MB`;
  return { stdout: run.stdout, summary };
}
