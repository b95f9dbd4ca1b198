import { spawnSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

/** A site whose state is on a small disk of its own. */
async function onOwnDisk(skip) {
  const { koeln, bonn, connections } = await pair();
  const [hook, caller] = [await webhook(), await sipPeer()];
  const site = new Site({ connections, alerts: [hook.config] });
  mkdirSync(site.stateDir);
  const mount = (options: string) => spawnSync('mount', ['-t', 'tmpfs', '-o', options, 'tmpfs', site.stateDir]).status;
  skip(mount('size=4m') !== 0, 'a tmpfs cannot be mounted here');
  onTestFinished(() => void spawnSync('umount', ['--lazy', site.stateDir]));
  const filler = join(site.stateDir, 'filler');
  const faults = {
    full: {
      cause: () => expect(() => writeFileSync(filler, Buffer.alloc(5_000_000))).toThrow('ENOSPC'),
      mend: () => rmSync(filler),
    },
    'read-only': { cause: () => expect(mount('remount,ro')).toBe(0), mend: () => mount('remount,rw') },
  };
  const contact = async () => (await caller.call({ host: site.host, port: 5062 }, KOELN)).get('Contact');
  return { koeln, bonn, hook, site, faults, contact };
}

test('with a full disk it routes and alarms, and writes everything when there is room again', async ({ skip }) => {
  const { koeln, bonn, hook, site, faults, contact } = await onOwnDisk(skip);
  await (await site.start()).becomes('koeln-112', 'available');
  faults.full.cause();
  koeln.mute();
  await hook.takes('raised', 'connection-unavailable');
  await hook.takes('raised', 'storage-failing');
  expect(await contact()).toContain(bonn.host);
  faults.full.mend();
  await hook.takes('cleared', 'storage-failing');
  await site.stop('SIGKILL');
  expect((await site.events()).filter(({ kind }) => kind === 'unavailable')).toHaveLength(1);
});

test.for(['full', 'read-only'] as const)(
  'it starts on a %s disk, with the state that it had',
  async (fault, { skip }) => {
    const { bonn, hook, site, faults, contact } = await onOwnDisk(skip);
    await site.start();
    await site.cli('redirect', 'on', 'koeln-112');
    await site.stop();
    faults[fault].cause();
    await site.start();
    expect(await contact()).toContain(bonn.host);
    await hook.takes('raised', 'storage-failing');
    faults[fault].mend();
    await hook.takes('cleared', 'storage-failing');
    await until(async () => (await site.cli('redirect', 'off', 'koeln-112')).code === 0);
    expect((await site.events()).filter(({ kind }) => kind === 'started')).toHaveLength(2);
    expect((await site.cli('run')).stderr).toContain('already running');
  },
);
