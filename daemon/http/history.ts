// What the routes share that search the records.
import { selectEvents } from '../../state/events.ts';
import type { Env } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { timeArgument } from '../runtime/time-argument.ts';
import { unavailable } from './refusal.ts';
import { timeOrDuration } from './schemas.ts';
import { unknownConnection, type View } from './view.ts';

export const period = {
  since: timeOrDuration.optional().describe('A time, or a duration ago such as 2h'),
  until: timeOrDuration.optional().describe('Likewise; not included'),
};

export function periodOf(
  { config }: Env,
  query: { since?: string; until?: string },
): { since?: number; until?: number } {
  const at = (name: 'since' | 'until'): number | undefined =>
    query[name] === undefined ? undefined : timeArgument(name, query[name], config().timeZone, -1);
  return { since: at('since'), until: at('until') };
}

/** Those that were asked for, or else all that the view may see. One that has left the configuration still has its history. */
export async function connectionsAsked(
  { env, fleet }: { env: Env; fleet: Fleet },
  view: View,
  ids: readonly string[] | undefined,
): Promise<readonly string[] | undefined> {
  const inJournal = async (id: string): Promise<boolean> =>
    (await env.store.read(selectEvents({ connections: [id], limit: 1 })).catch(unavailable)).length > 0;
  for (const id of ids ?? []) {
    if (!view.sees(id) || !(fleet.connection(id) ?? (await inJournal(id)))) throw unknownConnection(id);
  }
  return ids ?? view.own;
}

/** While the disk fails, what is on it is all there is to read. */
export function caughtUp({ store }: Env): Promise<void> {
  return store.synced().catch(() => undefined);
}
