import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { pair } from '../support/pair.ts';
import { FAST, Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { FULL, LIMIT } from './scale.ts';

const FAKETIME = readdirSync('/usr/lib')
  .map((arch) => `/usr/lib/${arch}/faketime/libfaketimeMT.so.1`)
  .find(existsSync);

/** The year is the daemon's, so that a test at New Year changes nothing. */
function shiftedClock(site: Site) {
  const file = join(site.dir, 'clock');
  const toJune = Math.round((Date.parse('2025-06-15T12:00Z') - Date.now()) / 1000);
  const set = (seconds: number) => {
    writeFileSync(`${file}.new`, String(toJune + seconds));
    renameSync(`${file}.new`, file);
  };
  set(0);
  const settings = [`FAKETIME_TIMESTAMP_FILE=${file}`, 'FAKETIME_CACHE_DURATION=1', 'FAKETIME_DONT_FAKE_MONOTONIC=1'];
  return { set, wrapper: ['env', `LD_PRELOAD=${FAKETIME}`, ...settings] };
}

/** Runs a healthy pair through `disturb`, and gives Köln's report up to the daemon's end. */
async function disturbed(
  skip,
  disturb: (site: Site, setClock: (seconds: number) => void) => Promise<unknown>,
  cause: string,
) {
  skip(!FAKETIME, 'libfaketime is not installed');
  const { koeln, connections } = await pair();
  const site = new Site({ connections, timings: { ...FAST, missesToFail: 10 } });
  const clock = shiftedClock(site);
  await (await site.start(clock.wrapper)).becomes('koeln-112', 'available');
  await disturb(site, clock.set);
  await until(() => site.daemon.output.stderr.includes(cause));
  const probes = koeln.received.length;
  await until(() => koeln.received.length > probes + 12);
  await site.stop();

  const events = await site.events();
  expect(events.map(({ kind }) => kind)).not.toContain('unavailable');
  const { stdout } = await site.cli('report', 'availability', '--year', '2025', '--format', 'json');
  const report = JSON.parse(stdout).connections.find(({ id }) => id === 'koeln-112');
  expect(report).toMatchObject({ downSeconds: 0, outages: [], verdict: 'undetermined' });
  return report.periodSeconds - report.unmonitoredSeconds;
}

test.for([
  ['forward', 3600],
  ['back', -3600],
] as const)(
  'a clock set %s by an hour makes no outage, and no hour of watched time',
  async ([way, seconds], { skip }) => {
    const began = Date.now();
    const watched = await disturbed(
      skip,
      async (_, setClock) => setClock(seconds),
      `the clock was set ${way} by 3600 s`,
    );
    expect(watched).toBeLessThanOrEqual((Date.now() - began) / 1000 + 1);
  },
);

test('a frozen process makes no outage, and its time is unmonitored', LIMIT, async ({ skip }) => {
  const [began, frozen] = [Date.now(), FULL ? 60 : 5];
  const freeze = async (site: Site) => {
    site.daemon.child.kill('SIGSTOP');
    await sleep(frozen * 1000);
    site.daemon.child.kill('SIGCONT');
  };
  const watched = await disturbed(skip, freeze, 'the process did not run');
  expect(watched).toBeLessThanOrEqual((Date.now() - began) / 1000 - frozen + 1);
});
