// How a connection stands, in the words of every page. Each condition has a word and a shape besides its colour.
import { h, note, svg, verbatim, type Child } from './dom.ts';
import type { Live } from './live.ts';
import { age, moment } from './time.ts';
import type { Alarm, Connection, ConnectionStatus, Path, WindowStatus } from './types.ts';
import { ALARM_TITLES } from './words/alarms.ts';
import { wordFor } from './words/language.ts';
import { CONDITION_WORDS, FALLBACKS, STANDING } from './words/overview.ts';
import { COMMON } from './words/shell.ts';

/** Worst first. They are drawn on a grid of 16. */
export const SHAPES = {
  stranded: 'M5 0h6l5 5v6l-5 5H5l-5-5V5zM3 6.5v3h10v-3z',
  failing: 'M1 1h14v14H1zM6.8 3v6.5h2.4V3zM6.8 11v2.2h2.4V11z',
  down: 'M3 .5l5 5 5-5L15.5 3l-5 5 5 5-2.5 2.5-5-5-5 5L.5 13l5-5-5-5z',
  recovering: 'M8 0l7.5 8.5h-5V16h-5V8.5h-5z',
  requested: 'M16 8l-8.5 7.5v-5H0v-5h7.5v-5z',
  degraded: 'M8 0l8 15.5H0zM7 5.5v5h2v-5zM7 12v2h2v-2z',
  maintenance: 'M2 1h4.5v14H2zM9.5 1H14v14H9.5z',
  unknown: 'M8 0l8 8-8 8-8-8zM8 3.5L3.5 8 8 12.5 12.5 8z',
  working: 'M6 14L0 8l2.2-2.2L6 9.6 13.8 1.8 16 4z',
} as const;

export type Condition = keyof typeof SHAPES;
export const CONDITIONS = Object.keys(SHAPES) as Condition[];

/** With any of these, a connection is not working, whatever its probes say. */
export const isAboutCalls = ({ alarm }: Alarm): boolean => /^(calls|test-call|traffic)-/.test(alarm);

/** The title of the worst of its alarms about calls. The lesser ones would only repeat it. */
export function callTrouble({ alarms }: Connection): string | undefined {
  const open = new Set<string>(alarms.filter(isAboutCalls).map(({ alarm }) => alarm));
  const worst = [...Object.keys(ALARM_TITLES), ...open].find((name) => open.has(name));
  return worst && wordFor(ALARM_TITLES, worst);
}

export const activeWindow = ({ maintenance }: ConnectionStatus): WindowStatus | undefined =>
  maintenance.find(({ state }) => state === 'active');

/** Its calls reach nobody, or only a line that has a fault. A flapping alarm outlasts its cause, so it needs more. */
function isStranded({ id, redirect, alarms }: Connection): boolean {
  if (!redirect) return false;
  if (redirect.to === null || redirect.to === 'announcement') return true;
  const ownFaultyLine = redirect.to === id && redirect.reason === 'fault';
  return alarms.some(({ alarm, flapping }) => alarm === 'no-target-left' && (!flapping || ownFaultyLine));
}

export function conditionOf(connection: Connection): Condition {
  const { state, recovery, request, paths, calls, alarms } = connection;
  const aboutCalls = alarms.filter(isAboutCalls);
  const planned = activeWindow(connection) !== undefined;
  if (isStranded(connection)) return 'stranded';
  if (calls.failingSince !== null) return 'failing';
  if (recovery && !planned) return recovery.answers > 0 || state === 'available' ? 'recovering' : 'down';
  if (aboutCalls.some(({ severity }) => severity === 'critical')) return 'failing';
  if (planned) return 'maintenance';
  if (request) return 'requested';
  if (aboutCalls.length > 0) return 'degraded';
  if (paths.some((path) => !path.usable || path.misses > 0 || path.check?.problem)) return 'degraded';
  return state === 'available' ? 'working' : 'unknown';
}

/** A request or planned work should redirect it, but no substitute is usable. */
export const keepsItsCalls = ({ id, redirect }: ConnectionStatus): boolean =>
  redirect?.reason === 'request' && redirect.to === id;

export function icon(condition: Condition): SVGElement {
  const shape = svg('path', { d: SHAPES[condition], 'fill-rule': 'evenodd' });
  return svg('svg', { class: 'icon', viewBox: '0 0 16 16', 'aria-hidden': 'true' }, shape);
}

export function badge(condition: Condition, word: string = CONDITION_WORDS[condition]): HTMLElement {
  return h('span', { class: `badge ${condition}` }, icon(condition), word);
}

export const nameOf = ({ id, name }: ConnectionStatus): string => name ?? id;
export const pageOf = (id: string): string => `#/connections/${encodeURIComponent(id)}`;

export function particulars({ id, name, number, type }: Connection): string {
  return [name !== null && id, number, `${STANDING.type}\u00a0${type}`].filter(Boolean).join(' · ');
}

/** When its condition began. Its own time is that of its state by probes, which says nothing of other troubles. */
export function sinceOf(connection: Connection): string | undefined {
  const { calls, alarms, recovery, request, since } = connection;
  const condition = conditionOf(connection);
  if (condition === 'failing') return calls.failingSince ?? alarms.find(isAboutCalls)?.since;
  if (condition === 'degraded') return alarms.find((each) => each.alarm === 'path-down' || isAboutCalls(each))?.since;
  if (recovery && condition !== 'maintenance') return since;
  return activeWindow(connection)?.from ?? request?.since ?? since;
}

export function sinceText(connection: Connection): Child[] {
  const at = sinceOf(connection);
  if (at === undefined) return ['–'];
  const up = connection.recovery && connection.state === 'available' && at === connection.since;
  return [h('strong', {}, age(at)), note(`${up ? STANDING.upSince : COMMON.since} `, moment(at))];
}

export function targetName(id: string, live: Live): string {
  const connection = live.connections.get(id);
  return connection ? nameOf(connection) : wordFor(FALLBACKS, id);
}

export function destination(connection: Connection, live: Live): Child[] {
  const { id, redirect, paths, activePath, names } = connection;
  if (!redirect) {
    return [STANDING.ownLine, paths.length > 1 && activePath !== null && note(`${STANDING.byPath} ${activePath}`)];
  }
  const { to } = redirect;
  if (to === null) return [h('strong', { class: 'alert' }, STANDING.nobody), note(STANDING.refused)];
  const lastResort = isStranded(connection) && note(STANDING.lastResort);
  if (to === id) {
    return [
      h('strong', {}, STANDING.ownLine),
      note(keepsItsCalls(connection) ? STANDING.despiteRequest : STANDING.lastResort),
    ];
  }
  const name = names?.callsGoTo ?? targetName(to, live);
  if (!live.connections.has(to)) return [h('strong', {}, name), lastResort];
  const link = h('a', { href: pageOf(to), 'data-key': `to ${id}` }, name);
  return [h('strong', {}, '→ ', link), lastResort || (name !== to && note(to))];
}

const MAX_PIPS = 12;

export function recoveryText({ recovery, state }: Connection): Child[] {
  if (!recovery) return [];
  const { answers, needed } = recovery;
  const length = Math.min(needed, MAX_PIPS);
  const pips = Array.from({ length }, (_, index) =>
    h('i', { class: (index + 1) / length <= answers / needed && 'on' }),
  );
  return [
    h(
      'strong',
      { class: 'progress' },
      h('span', { class: 'pips', 'aria-hidden': 'true' }, ...pips),
      `${answers} ${STANDING.of} ${needed}`,
    ),
    note(state === 'available' ? STANDING.notStable : STANDING.inARow),
  ];
}

function pathTrouble({ usable, misses, lastError, check }: Path): Child[] | undefined {
  if (check?.recovering) return [STANDING.answersAgain];
  const fault = check?.problem ?? lastError;
  const because = fault ? [' (', verbatim(fault), ')'] : [];
  if (!usable) return [STANDING.outOfUse, ...because];
  if (check?.problem) return [`${check.kind}: ${STANDING.checkUnknown}`, ...because];
  return misses > 0 ? [STANDING.unanswered(misses)] : undefined;
}

export function reasonText({ reason, by, until }: { reason: string; by: string; until: string | null }): Child[] {
  return [
    h('q', {}, reason),
    ` ${COMMON.by} `,
    h('bdi', {}, by),
    ...(until === null ? [] : [`, ${COMMON.until} `, moment(until)]),
  ];
}

export function why(connection: Connection): Child[] {
  const { recovery, request, paths, cause } = connection;
  const calls = callTrouble(connection);
  const lines: Child[][] = calls ? [[calls]] : [];
  for (const decided of [activeWindow(connection), request]) if (decided) lines.push(reasonText(decided));
  if (recovery) lines.push([verbatim(cause)]);
  for (const path of recovery ? [] : paths) {
    const trouble = pathTrouble(path);
    if (trouble) lines.push([paths.length > 1 && `${STANDING.path} ${path.name}: `, ...trouble]);
  }
  return (lines.length > 0 ? lines : [[verbatim(cause)]]).map((line) => h('p', {}, ...line));
}
