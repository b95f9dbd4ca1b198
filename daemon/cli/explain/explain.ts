// `notrufd explain`: the daemon's own router, built on the recorded state, with a clock that stands still and no effects.
import { existsSync } from 'node:fs';
import { pino } from 'pino';
import type { Planned } from '../../../rules/maintenance/window.ts';
import type { CallFacts } from '../../../rules/profiles/facts/facts.ts';
import { placesIn } from '../../../rules/profiles/facts/pidf.ts';
import type { Place, Sighting } from '../../../rules/profiles/facts/place.ts';
import { isoTime } from '../../../rules/time.ts';
import { databasePath } from '../../../state/storage/database.ts';
import { selectWindows } from '../../../state/maintenance.ts';
import { readRoutingState, type RoutingState } from '../../../state/routing-state.ts';
import { selectRestored, type RestoredConnection } from '../../../state/restored.ts';
import { select } from '../../../state/storage/statement.ts';
import { withDatabase } from '../state.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { Config } from '../../config/config.ts';
import { Journal } from '../../journal/journal.ts';
import { Fleet } from '../../monitor/fleet.ts';
import { scheduleAt } from '../../monitor/maintenance/schedule.ts';
import { Requests } from '../../monitor/requests.ts';
import type { Request } from '../../sip/message.ts';
import { calledBy } from '../../sip/called.ts';
import type { Call } from '../../routing/call.ts';
import { Router } from '../../routing/router.ts';
import { suppose } from '../../routing/supposition.ts';
import type { RoutingEnv } from '../../routing/env.ts';
import type { Finding } from '../../routing/location/finding.ts';
import { addressedBy } from '../../routing/location/addressing.ts';
import { findingOf, findingText, type Asking } from './addressing.ts';
import { explainRoute, NOT_A_CALL, type RouteJson } from '../../routing/explanation.ts';

export interface Explanation {
  readonly at: string;
  readonly call: Omit<CallFacts, 'sightings'> & { readonly priority: boolean };
  readonly locations: readonly (Pick<Sighting, 'by' | 'verdict'> & { problem: string | null; places: Place[] })[];
  /** How the connection was chosen; null for a call that names its own, or if nothing routes by location. */
  readonly addressing: Finding | null;
  readonly route: RouteJson;
}

export interface Recorded {
  readonly connections: Map<string, RestoredConnection>;
  readonly routing: RoutingState;
  readonly windows?: readonly Planned[];
}

/** Where no daemon has run yet, nothing is created. */
export async function recordedState({ stateDir }: Config): Promise<Recorded> {
  if (!existsSync(databasePath(stateDir))) {
    return { connections: new Map(), routing: { policies: [], declarations: new Map(), channels: [] } };
  }
  return withDatabase(stateDir, (db) =>
    db.transaction(() => ({
      connections: select(db, selectRestored()),
      routing: readRoutingState(db),
      windows: select(db, selectWindows(0)),
    }))(),
  );
}

export function offlineRouter(
  config: Config,
  recorded: Recorded,
  at: number,
): { router: Router; fleet: Fleet; env: RoutingEnv } {
  const nothing = (): undefined => undefined;
  const never = (): { cancel: () => void } => ({ cancel: nothing });
  const clock: Clock = { now: () => 0, utc: () => at, at: never, after: never };
  const log = pino({ level: 'silent' });
  const store = { write: nothing, writeBulk: () => true, synced: () => Promise.resolve() };
  const journal = new Journal(store, clock, log);
  const alarms = { set: nothing, clearWhere: nothing, of: nothing };
  const schedule = scheduleAt({ clock, journal }, recorded.windows ?? []);
  const fleet = new Fleet({ clock, journal, alarms, schedule }, recorded.connections);
  fleet.configure(config);
  // Building `Requests` ends the requests whose time has run out by then.
  new Requests(fleet, journal, store, clock).stop();
  const env = { config: () => config, clock, log, store, journal };
  return { router: new Router(env, { fleet, alarms }, recorded.routing), fleet, env };
}

export async function explain(
  request: Request,
  config: Config,
  recorded: Recorded,
  at: number,
  asking: Asking & { readonly down?: readonly string[] | undefined },
): Promise<Explanation> {
  const { router, fleet, env } = offlineRouter(config, recorded, at);
  const supposition = asking.down && suppose(fleet, asking.down);
  const admitted = router.admit(request);
  const finding = 'request' in admitted ? await findingOf(env, router, admitted, asking) : undefined;
  const call: Call =
    'request' in admitted
      ? finding
        ? addressedBy(finding, admitted)
        : admitted
      : { request, called: calledBy(request.uri) ?? { kind: 'urn', urn: '' }, addressed: null };
  const route = 'request' in admitted ? explainRoute(router, fleet, call, supposition) : NOT_A_CALL;
  const { sightings, ...facts } = router.facts(call);
  return {
    at: isoTime(at),
    call: { ...facts, priority: router.hasPriority(call) },
    locations: sightings.map(({ by, verdict, problem = null, place, pidf }) => ({
      ...{ by, verdict, problem },
      places: pidf === undefined ? (place ? [place] : []) : placesIn(pidf),
    })),
    addressing: finding ?? null,
    route: { ...route, why: [...(finding ? findingText(finding, config, asking) : []), ...route.why] },
  };
}
