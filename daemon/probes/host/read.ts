// Reads the host. It runs on a thread of its own: systeminformation can hold the event loop for long.
import { readdir, readFile, stat, statfs } from 'node:fs/promises';
import { battery } from 'systeminformation/battery';
import { fsSize } from 'systeminformation/fs-size';
import { mem } from 'systeminformation/mem';
import type { Battery, Space } from '../../../rules/monitoring/host.ts';

const SUPPLIES = '/sys/class/power_supply';

export interface HostReading {
  /** The one that holds the state. */
  readonly disk: Space;
  readonly memory: Space;
  readonly battery: Battery | null;
}

export async function readHost(stateDir: string): Promise<HostReading> {
  const { available, total } = await mem();
  const memory = { freeBytes: available, totalBytes: total };
  return { disk: await readDisk(stateDir), memory, battery: await readBattery() };
}

async function readDisk(dir: string): Promise<Space> {
  const { dev } = await stat(dir);
  for (const { mount, available, size } of await fsSize()) {
    if ((await stat(mount).catch(() => undefined))?.dev === dev) return { freeBytes: available, totalBytes: size };
  }
  // The library leaves out some file systems, such as tmpfs.
  const { bavail, blocks, bsize } = await statfs(dir);
  return { freeBytes: bavail * bsize, totalBytes: blocks * bsize };
}

async function readBattery(): Promise<Battery | null> {
  const [found] = await battery();
  if (!found) return null;
  const discharging = !found.acConnected && !(await anySupplyOnline());
  const minutesLeft =
    discharging && found.timeRemaining !== null && found.timeRemaining >= 0 ? found.timeRemaining : null;
  return { discharging, percent: found.percent, minutesLeft };
}

/** The library knows the mains only under the names AC and AC0. */
async function anySupplyOnline(): Promise<boolean> {
  const names = await readdir(SUPPLIES).catch(() => []);
  const states = await Promise.all(names.map((name) => readFile(`${SUPPLIES}/${name}/online`, 'utf8').catch(() => '')));
  return states.some((state) => state.trim() === '1');
}
