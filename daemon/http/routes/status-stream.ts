// The status and its changes, from memory: it goes on when the disk fails. A reader that falls behind gets the present
// state of what changed, not each step.
import type { Window } from '../../../rules/maintenance/window.ts';
import type { OpenAlarm } from '../../../rules/monitoring/alarms.ts';
import type { Redirect } from '../../../rules/routing/route.ts';
import { ROLES } from '../../../state/tokens.ts';
import { incidentJson } from '../../alerts/incidents/json.ts';
import type { Env } from '../../journal/env.ts';
import { SLICE, turn } from '../../runtime/slices.ts';
import type { Exposed } from '../context.ts';
import { route, type RouteGroup } from '../route.ts';
import { message, type Stream } from '../streams.ts';
import type { View } from '../view.ts';
import { statusHead } from './status.ts';

type Needs = 'fleet' | 'alarms' | 'incidents' | 'monitoredTime' | 'cluster' | 'serviceStatus';

/** No event tells of a change in what the daemon can see, so it is sent this often. */
const COVERAGE_MS = 10_000;

export const statusStreamRoutes: RouteGroup<Needs> = (api) => {
  route(api, {
    method: 'GET',
    url: '/v1/status/stream',
    name: 'followStatus',
    summary: 'The status, and then what changes in it, as server-sent events',
    roles: ROLES,
    answer: ['text/event-stream'],
    handle: ({ reply, token, view }) => api.streams.serve(reply, token, (stream) => feed(api.env, api, view, stream)),
  });
};

async function feed(env: Env, parts: Pick<Exposed, Needs>, view: View, stream: Stream): Promise<void> {
  const changed = new Set<string>();
  const alarms = new AlarmChanges(view);
  let reloaded = true;
  let incidentsChanged = true;
  let coverageDue = 0;
  const redirectedHere = view.redirectedHere();
  let { watching } = parts.monitoredTime;
  let { rewordings } = parts.alarms;
  const touch = (id: string | null): void => {
    if (id === null || !view.sees(id)) return;
    changed.add(id);
    stream.poke();
  };
  const followers = [
    env.journal.follow(({ kind, connection, detail }) => {
      touch(connection);
      if (kind.startsWith('maintenance-')) (detail as Window).connections.forEach(touch);
      if (view.own && connection !== null && kind.startsWith('redirect-')) {
        // The names of those whose calls it gets have changed.
        const to = kind === 'redirect-on' ? (detail as Redirect).to : null;
        for (const id of [redirectedHere.get(connection) ?? null, to]) touch(id);
        if (to !== null && view.sees(to)) redirectedHere.set(connection, to);
        else redirectedHere.delete(connection);
      }
      if (kind === 'reloaded') reloaded = true;
      if (kind.startsWith('alarm-')) alarms.stale = true;
      if (connection === null && !view.own) stream.poke();
    }),
    parts.incidents.follow(() => {
      incidentsChanged = true;
      if (!view.own) stream.poke();
    }),
    // An answer from a sound connection is no news.
    parts.fleet.followProbes((connection, { samples, level }) => {
      if (level.held || samples.slice(-2).includes(null)) touch(connection.id);
    }),
    parts.fleet.followChecks(({ id }, _path, news) => news && touch(id)),
  ];

  try {
    while (stream.open) {
      await turn();
      if (reloaded || watching !== parts.monitoredTime.watching)
        for (const { id } of view.connections()) changed.add(id);
      const withCoverage = !view.own && (reloaded || env.clock.now() >= coverageDue);
      if (withCoverage) coverageDue = env.clock.now() + COVERAGE_MS;
      if (rewordings !== parts.alarms.rewordings) alarms.stale = true;
      [reloaded, watching, rewordings] = [false, parts.monitoredTime.watching, parts.alarms.rewordings];
      const ids = take(changed, (id) => changed.delete(id));
      const update = {
        ...statusHead(env, parts.cluster, view),
        connections: ids.flatMap((id) => parts.fleet.connection(id) ?? []).map((each) => view.status(each)),
        removed: ids.filter((id) => !parts.fleet.connection(id)),
        ...alarms.next(),
        ...(withCoverage && { coverage: coverageOf(env, parts) }),
        ...(incidentsChanged && !view.own && { incidents: parts.incidents.open().map(incidentJson) }),
      };
      incidentsChanged = false;
      const complete = changed.size === 0 && alarms.complete;
      await stream.send(message({ ...update, complete }));
      if (complete) await stream.idle();
    }
  } finally {
    for (const stop of followers) stop();
  }
}

function coverageOf({ config }: Env, { serviceStatus }: Pick<Exposed, 'serviceStatus'>): object {
  const { traffic, hep } = serviceStatus() as { traffic?: object; hep?: object };
  return { traffic, hep, hasMap: config().areas.some(({ file }) => file !== undefined) };
}

/** The first slice of `items`, each of which is handed to `remove`. */
function take<T>(items: Iterable<T>, remove: (item: T) => void): T[] {
  const slice: T[] = [];
  for (const item of items) if (slice.push(item) === SLICE) break;
  slice.forEach(remove);
  return slice;
}

/** What one reader has yet to learn of the alarms. */
class AlarmChanges {
  stale = true;
  readonly #view: View;
  readonly #known = new Map<string, OpenAlarm>();
  /** Null for one that has cleared. */
  readonly #waiting = new Map<string, OpenAlarm | null>();

  constructor(view: View) {
    this.#view = view;
  }

  get complete(): boolean {
    return !this.stale && this.#waiting.size === 0;
  }

  next(): { alarms: object[]; cleared: string[] } {
    if (this.stale && this.#waiting.size === 0) this.#compare();
    const slice = take(this.#waiting, ([id]) => this.#waiting.delete(id));
    for (const [id, alarm] of slice) {
      if (alarm) this.#known.set(id, alarm);
      else this.#known.delete(id);
    }
    return {
      alarms: slice.flatMap(([, alarm]) => (alarm ? [this.#view.alarm(alarm)] : [])),
      cleared: slice.flatMap(([id, alarm]) => (alarm ? [] : [id])),
    };
  }

  /** An open alarm is replaced, never changed, so one that is the same object is no news. */
  #compare(): void {
    this.stale = false;
    const open = this.#view.alarms();
    let kept = 0;
    for (const alarm of open) {
      const known = this.#known.get(alarm.id);
      if (known) kept++;
      if (known !== alarm) this.#waiting.set(alarm.id, alarm);
    }
    if (kept === this.#known.size) return;
    const ids = new Set(open.map(({ id }) => id));
    for (const id of this.#known.keys()) if (!ids.has(id)) this.#waiting.set(id, null);
  }
}
