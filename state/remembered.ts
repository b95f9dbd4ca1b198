// What the journal says of each connection in service, for a daemon that starts.
import type { ConnectionType, MonitorEvent } from '../rules/monitoring/changes.ts';
import type { Standing } from '../rules/monitoring/service-level.ts';
import type { Redirect } from '../rules/routing/route.ts';
import { selectLatestEvents } from './events.ts';
import type { Query } from './statement.ts';

/** A redirect on request (TR Notruf 6.4.2). */
export interface RedirectRequest {
  readonly by: string;
  readonly reason: string;
  readonly since: number;
  readonly until: number | null;
}

export interface Remembered {
  type: ConnectionType;
  standing: Standing;
  since: number;
  cause: string;
  /** The paths that have had a fault, of a connection with several. */
  paths: Map<string, Standing>;
  request: RedirectRequest | null;
  redirect: Redirect | null;
}

export const UNKNOWN: Standing = { state: 'unknown', held: false };
const DOWN: Standing = { state: 'unavailable', held: true };
const STABLE: Standing = { state: 'available', held: false };

type Replay = {
  [Kind in MonitorEvent['kind']]?: (known: Remembered, event: Extract<MonitorEvent, { kind: Kind }>) => unknown;
};

function enter(known: Remembered, standing: Standing, { at, cause }: MonitorEvent): void {
  Object.assign(known, { standing, since: at, cause });
}

const REPLAY: Replay = {
  retyped: (known, { detail }) => (known.type = detail.type),
  unavailable: (known, event) => enter(known, DOWN, event),
  available: (known, event) => enter(known, { ...known.standing, state: 'available' }, event),
  stable: (known) => (known.standing = STABLE),
  'path-unavailable': (known, { detail }) => known.paths.set(detail.path, DOWN),
  'path-available': (known, { detail }) =>
    known.paths.set(detail.path, { state: 'available', held: known.paths.get(detail.path)?.held ?? false }),
  'path-stable': (known, { detail }) => known.paths.set(detail.path, STABLE),
  'request-on': (known, { at, author, cause, detail }) =>
    (known.request = { by: author ?? '', reason: cause, since: at, until: detail.until }),
  'request-off': (known) => (known.request = null),
  'redirect-on': (known, { detail }) => (known.redirect = detail),
  'redirect-off': (known) => (known.redirect = null),
};

export function selectRemembered(): Query<Map<string, Remembered>> {
  const latest = selectLatestEvents<MonitorEvent>(['added', 'removed', ...(Object.keys(REPLAY) as (keyof Replay)[])]);
  return { ...latest, read: (rows) => replay(latest.read(rows)) };
}

export function newlyAdded(type: ConnectionType, since: number): Remembered {
  return { type, standing: UNKNOWN, since, cause: '', paths: new Map(), request: null, redirect: null };
}

function replay(events: readonly MonitorEvent[]): Map<string, Remembered> {
  const connections = new Map<string, Remembered>();
  for (const event of events) {
    const id = event.connection ?? '';
    const known = connections.get(id);
    if (event.kind === 'added') connections.set(id, newlyAdded(event.detail.type, event.at));
    else if (event.kind === 'removed') connections.delete(id);
    else if (known) (REPLAY[event.kind] as (known: Remembered, event: MonitorEvent) => unknown)(known, event);
  }
  return connections;
}
