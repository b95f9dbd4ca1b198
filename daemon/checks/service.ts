// The transport level: the paths' checks, the command on a path switch, and the host.
import type { Alarms } from '../alerts/alarms.ts';
import type { Env, Service } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { turn } from '../runtime/slices.ts';
import { Checks } from './checks.ts';
import { readHost } from './host/read.ts';
import { HostWatch, type HostStatus } from './host/watch.ts';
import { PathCommand } from './path-command.ts';

/** What this service adds to `status`. */
export interface TransportStatus {
  readonly host: HostStatus;
}

export async function startChecks(env: Env, { fleet, alarms }: { fleet: Fleet; alarms: Alarms }): Promise<Service> {
  const host = new HostWatch(env, { alarms }, readHost);
  const checks = new Checks(env, { fleet, alarms });
  const command = new PathCommand(env, { fleet, alarms });

  async function configure(): Promise<void> {
    checks.configure();
    void host.look();
    await turn();
    await command.configure();
  }
  await configure();

  return {
    reload: configure,
    status: (): TransportStatus => ({ host: host.status() }),
    async stop() {
      host.stop();
      await Promise.all([checks.stop(), command.stop()]);
    },
  };
}
