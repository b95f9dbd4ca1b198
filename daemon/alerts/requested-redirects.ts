// The centre did not switch a redirect that an answering point asked for, and so has to be told of it.
import { requestedText } from '../../rules/alerting/redirect-text.ts';
import type { Redirect } from '../../rules/routing/route.ts';
import type { RedirectRequest } from '../../state/restored.ts';
import { watchesOnly } from '../config/watching.ts';
import type { Env } from '../journal/env.ts';
import type { Alarms } from './alarms.ts';

interface Requested {
  readonly id: string;
  readonly request: RedirectRequest | null;
  readonly redirect: Redirect | null;
}

const CHANGES: ReadonlySet<string> = new Set(['request-on', 'request-off', 'redirect-on']);

export function raiseRequested(
  { config }: Pick<Env, 'config'>,
  alarms: Alarms,
  { id, request, redirect }: Requested,
): void {
  if (!request) return;
  const { connections, timeZone } = config();
  const to = redirect?.to === id ? null : (connections.find((each) => each.id === redirect?.to)?.name ?? redirect?.to);
  const text = requestedText(id, to ?? null, request, timeZone, watchesOnly(config()));
  alarms.set({ alarm: 'redirect-requested', connection: id }, text);
}

/** The alarm follows the calls, and ends with the request, whoever ends that on any node. Returns the way to stop. */
export function followRequests(
  env: Pick<Env, 'config' | 'journal'>,
  { alarms, fleet }: { alarms: Alarms; fleet: { connection(id: string): Requested | undefined } },
): () => void {
  alarms.clearWhere(
    ({ alarm, connection }) => alarm === 'redirect-requested' && !fleet.connection(connection ?? '')?.request,
  );
  return env.journal.follow(({ kind, connection }) => {
    if (connection === null || !CHANGES.has(kind)) return;
    const condition = { alarm: 'redirect-requested', connection } as const;
    if (!alarms.of(condition)) return;
    // After the change has reached everyone who follows the journal.
    queueMicrotask(() => {
      const requested = fleet.connection(connection);
      if (!requested?.request) alarms.set(condition, null);
      else if (alarms.present(condition)) raiseRequested(env, alarms, requested);
    });
  });
}
