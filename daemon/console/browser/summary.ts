// The whole fleet in one line, for the head of the overview and the title of the tab.
import { activeWindow, conditionOf, CONDITIONS, keepsItsCalls, type Condition } from './condition.ts';
import type { Live } from './live.ts';
import type { Connection } from './types.ts';
import { ALARM_TITLES, ALARMS } from './words/alarms.ts';
import { REACHABILITY } from './words/dispatcher.ts';
import { wordFor } from './words/language.ts';
import { BLIND_SPOTS, HEADLINE_ENDS, HEADLINES, share } from './words/overview.ts';
import { WATCHING } from './words/watching.ts';

type Groups = Record<Condition, Connection[]>;

export interface Headline {
  readonly condition: Condition;
  readonly text: string;
  readonly detail: string;
}

/** Worst first. */
export function byCondition({ connections }: Live): Groups {
  const groups = Object.fromEntries(CONDITIONS.map((key) => [key, [] as Connection[]])) as Groups;
  for (const connection of connections.values()) groups[conditionOf(connection)].push(connection);
  return groups;
}

export function headline({ contact, connections, alarms, watchesOnly }: Live, groups: Groups): Headline {
  if (contact !== 'live') return { condition: 'unknown', text: REACHABILITY.unknown, detail: HEADLINES.lastSaid };
  const ends = watchesOnly ? { ...HEADLINE_ENDS, requested: WATCHING.requested } : HEADLINE_ENDS;
  const of = (count: number, end: keyof typeof HEADLINE_ENDS): string =>
    `${share(count, connections.size)} ${ends[end]}`;
  const { stranded, failing, down, recovering } = groups;
  // Such as a lost SIP engine, with which a connection only seems to work.
  const own = [...alarms.values()].find(({ connection, severity }) => connection === null && severity === 'critical');
  const ownTitle = own && wordFor(ALARM_TITLES, own.alarm);
  const open = alarms.size > 0 ? ALARMS.open(alarms.size) : ALARMS.none;

  const faults = [
    ...stranded,
    ...down,
    ...recovering,
    ...failing.filter((each) => each.recovery && !activeWindow(each)),
  ];
  if (faults.length > 0) {
    const text = of(faults.length, 'down');
    if (stranded.length > 0) return { condition: 'stranded', text, detail: HEADLINES.stranded(stranded.length) };
    const moved = ({ id, redirect }: Connection): boolean => redirect !== null && redirect.to !== id;
    const unmoved = failing.filter((each) => !moved(each)).length;
    const redirected = watchesOnly ? WATCHING.theirCalls : HEADLINES.redirected;
    const calls = unmoved > 0 ? `${of(unmoved, 'failing')}.` : faults.every(moved) ? redirected : open;
    return { condition: 'down', text, detail: ownTitle ?? calls };
  }
  if (failing.length > 0)
    return { condition: 'failing', text: of(failing.length, 'failing'), detail: ownTitle ?? open };
  if (ownTitle !== undefined) return { condition: 'down', text: ownTitle, detail: open };
  const kept = [...groups.requested, ...groups.maintenance].filter(keepsItsCalls).length;
  if (kept > 0) return { condition: 'degraded', text: of(kept, 'kept'), detail: HEADLINES.stillArrive };
  for (const condition of ['requested', 'degraded', 'maintenance', 'unknown'] as const) {
    const { length } = groups[condition];
    if (length > 0) return { condition, text: of(length, condition), detail: open };
  }
  if (connections.size === 0) return { condition: 'unknown', text: HEADLINES.noConnections, detail: open };
  return { condition: 'working', text: HEADLINES.working(connections.size), detail: open };
}

/** What "working" cannot vouch for at present. */
export function blindSpots({ coverage: { traffic, hep } }: Live): string[] {
  const spots: string[] = [];
  if (traffic && traffic.outcomes !== 'all') spots.push(BLIND_SPOTS[traffic.outcomes]);
  if (hep?.lastPacketAt === null) spots.push(BLIND_SPOTS.noMirror);
  if (traffic?.state === 'learning' || traffic?.state === 'paused') spots.push(BLIND_SPOTS[traffic.state]);
  return spots;
}
