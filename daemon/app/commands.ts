// The daemon's side of `status` and `redirect`.
import type { Readable } from 'node:stream';
import { z } from 'zod';
import type { AlarmJson } from '../../rules/alerting/json.ts';
import { isoTime } from '../../rules/time.ts';
import { alarmJson } from '../alerts/alarms.ts';
import { watchesOnly } from '../config/watching.ts';
import type { ControlServer } from '../control/server.ts';
import type { Exposed } from '../http/context.ts';
import type { Env } from '../journal/env.ts';
import { handleMaintenance } from '../monitor/maintenance/commands.ts';
import { shownStatus } from '../monitor/shown-status.ts';
import type { ConnectionStatus } from '../monitor/status.ts';
import { saveState } from '../reports/produce.ts';
import { jsonList, jsonObject } from '../runtime/slices.ts';
import { VERSION } from '../runtime/version.ts';

/** Services add members of their own. */
export interface Status {
  readonly version: string;
  readonly profile: string;
  readonly at: string;
  readonly watchesOnly?: true;
  readonly connections: readonly ConnectionStatus[];
  readonly alarms: readonly AlarmJson[];
}

export interface RedirectResult {
  readonly changed: boolean;
  readonly watchesOnly: boolean;
  readonly connection: ConnectionStatus | undefined;
}

interface Commanded extends Omit<Exposed, 'router'> {
  readonly control: ControlServer;
}

function slicedStatus(env: Env, { fleet, alarms, monitoredTime, serviceStatus }: Commanded): Readable {
  const head = {
    version: VERSION,
    profile: env.config().profile,
    at: isoTime(env.clock.utc()),
    ...(watchesOnly(env.config()) && { watchesOnly: true }),
    ...serviceStatus(),
  };
  return jsonObject(head, {
    connections: jsonList([...fleet.all()], (connection) => shownStatus({ monitoredTime, alarms }, connection)),
    alarms: jsonList(alarms.open(), alarmJson),
  });
}

const redirectArgs = z.object({
  id: z.string(),
  on: z.boolean(),
  by: z.string(),
  reason: z.string().optional(),
  until: z.number().nullable(),
});

export function handleCommands(env: Env, parts: Commanded): void {
  const { control, fleet, alarms, requests, monitoredTime, calls, cluster } = parts;
  control.handle('status', z.unknown(), () => slicedStatus(env, parts));
  control.handle('redirect', redirectArgs, async ({ id, on, until, ...asking }): Promise<RedirectResult> => {
    const changed = on ? await requests.on(id, asking, until).then(() => true) : await requests.off(id, asking);
    const connection = fleet.connection(id);
    const status = connection && shownStatus({ monitoredTime, alarms }, connection);
    return { changed, watchesOnly: watchesOnly(env.config()), connection: status };
  });
  handleMaintenance(env, parts);
  const clearing = redirectArgs.pick({ id: true, by: true, reason: true });
  control.handle('clear-failing', clearing, ({ id, ...asking }) => calls.evidence.clear(id, asking));
  // For a command that has made a decision, here or in the database. A single node answers null.
  control.handle('spread', z.unknown(), () => cluster?.spread());
  // For a command that is about to read the database.
  control.handle('sync', z.unknown(), async () => {
    await saveState(env, { monitoredTime, calls });
  });
}
