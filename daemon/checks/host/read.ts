// Reads the host.
import { readdir, readFile, statfs } from 'node:fs/promises';
import { battery } from 'systeminformation/battery';
import { mem } from 'systeminformation/mem';
import type { Battery, Space } from '../../../rules/monitoring/host.ts';

const SUPPLIES = '/sys/class/power_supply';

// The library's first use runs a program and waits for it, which must be over before calls come. Later it only reads files.
await mem();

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

/** The library asks every file system and may run df, so one dead network share would hang both it and our stop. */
async function readDisk(dir: string): Promise<Space> {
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

/** The library knows the mains only under the names AC and AC0. The battery of a wireless mouse is "online" too. */
async function anySupplyOnline(): Promise<boolean> {
  const read = async (name: string, fact: string): Promise<string> =>
    (await readFile(`${SUPPLIES}/${name}/${fact}`, 'utf8').catch(() => '')).trim();
  for (const name of await readdir(SUPPLIES).catch(() => [])) {
    if ((await read(name, 'online')) === '1' && (await read(name, 'type')) !== 'Battery') return true;
  }
  return false;
}
