// How a connection stands, in the words of every page. Each condition has a word and a shape besides its colour.
import { counted, h, svg, type Child } from './dom.ts';
import type { Live } from './live.ts';
import { age, moment } from './time.ts';
import type { Connection } from './types.ts';

/** Worst first. The shapes are drawn on a grid of 16. */
export const CONDITIONS = {
  stranded: { word: 'No target', shape: 'M5 0h6l5 5v6l-5 5H5l-5-5V5zM3 6.5v3h10v-3z' },
  down: { word: 'Down', shape: 'M3 .5l5 5 5-5L15.5 3l-5 5 5 5-2.5 2.5-5-5-5 5L.5 13l5-5-5-5z' },
  recovering: { word: 'Recovering', shape: 'M8 0l7.5 8.5h-5V16h-5V8.5h-5z' },
  requested: { word: 'On request', shape: 'M16 8l-8.5 7.5v-5H0v-5h7.5v-5z' },
  degraded: { word: 'Degraded', shape: 'M8 0l8 15.5H0zM7 5.5v5h2v-5zM7 12v2h2v-2z' },
  unknown: { word: 'Unknown', shape: 'M8 0l8 8-8 8-8-8zM8 3.5L3.5 8 8 12.5 12.5 8z' },
  working: { word: 'Working', shape: 'M6 14L0 8l2.2-2.2L6 9.6 13.8 1.8 16 4z' },
} as const;

export type Condition = keyof typeof CONDITIONS;

const FALLBACKS: Readonly<Record<string, string>> = {
  defaultDestination: 'The default destination',
  announcement: 'The announcement',
  '(another connection)': 'Another connection',
};

export function conditionOf({ state, redirect, recovery, request, paths }: Connection): Condition {
  if (redirect && (redirect.to === null || redirect.to === 'announcement')) return 'stranded';
  if (recovery) return recovery.answers > 0 || state === 'available' ? 'recovering' : 'down';
  if (request) return 'requested';
  if (paths.some((path) => !path.usable || path.misses > 0 || path.check?.problem)) return 'degraded';
  return state === 'available' ? 'working' : 'unknown';
}

/** It has asked for a redirect, but no substitute is usable. */
export const keepsItsCalls = ({ id, redirect }: Connection): boolean =>
  redirect?.reason === 'request' && redirect.to === id;

export function icon(condition: Condition): SVGElement {
  const shape = svg('path', { d: CONDITIONS[condition].shape, 'fill-rule': 'evenodd' });
  return svg('svg', { class: 'icon', viewBox: '0 0 16 16', 'aria-hidden': 'true' }, shape);
}

export function badge(condition: Condition, word: string = CONDITIONS[condition].word): HTMLElement {
  return h('span', { class: `badge ${condition}` }, icon(condition), word);
}

export const nameOf = ({ id, name }: Connection): string => name ?? id;
export const pageOf = (id: string): string => `#/connections/${encodeURIComponent(id)}`;

export function particulars({ id, name, number, type }: Connection): string {
  return [name !== null && id, number, `type\u00a0${type}`].filter(Boolean).join(' · ');
}

export const note = (...children: Child[]): HTMLElement => h('small', {}, ...children);

export function sinceOf(connection: Connection): string {
  return !connection.recovery && connection.request ? connection.request.since : connection.since;
}

export function sinceText(connection: Connection, { alarms }: Live): Child[] {
  const since = (at: string, what = ''): Child[] => [h('strong', {}, age(at)), note(`${what} since `, moment(at))];
  const { id, recovery, state } = connection;
  if (conditionOf(connection) !== 'degraded')
    return since(sinceOf(connection), recovery && state === 'available' ? 'up' : '');
  // The connection's own time is that of its being available, which says nothing of its trouble.
  const alarm = [...alarms.values()].find((each) => each.connection === id && each.alarm === 'path-down');
  return alarm ? since(alarm.since) : ['–'];
}

export function targetName(id: string, live: Live): string {
  const connection = live.connections.get(id);
  return connection ? nameOf(connection) : Object.hasOwn(FALLBACKS, id) ? (FALLBACKS[id] ?? id) : id;
}

export function destination({ id, redirect, paths, activePath }: Connection, live: Live): Child[] {
  if (!redirect) return ['Its own line', paths.length > 1 && activePath !== null && note(`by path ${activePath}`)];
  const { to, reason } = redirect;
  if (to === null) return [h('strong', { class: 'alert' }, 'Nobody'), note('calls are refused')];
  if (to === id) return [h('strong', {}, 'Its own line'), note(`in spite of the ${reason}`)];
  const name = targetName(to, live);
  if (!live.connections.has(to)) return [h('strong', {}, name)];
  return [h('strong', {}, '→ ', h('a', { href: pageOf(to), 'data-key': `to ${id}` }, name)), name !== to && note(to)];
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
      `${answers} of ${needed}`,
    ),
    note(state === 'available' ? 'not yet stable' : 'answers in a row'),
  ];
}

export function why({ recovery, request, paths, cause }: Connection): Child[] {
  const troubles = paths.flatMap(({ name, usable, misses, lastError, check }) => {
    const path = paths.length > 1 ? `path ${name}: ` : '';
    if (check?.recovering) return [`${path}answers again, not yet stable`];
    const fault = check?.problem ?? lastError;
    if (!usable) return [`${path}out of use${fault ? ` (${fault})` : ''}`];
    if (check?.problem) return [`${path}${check.kind} check unknown (${check.problem})`];
    return misses > 0 ? [`${path}${counted(misses, 'probe')} unanswered`] : [];
  });
  const lines: Child[][] = [];
  if (recovery) lines.push([cause]);
  else if (troubles.length > 0) lines.push([troubles.join('; ')]);
  if (request) {
    const until = request.until === null ? [] : [', until ', moment(request.until)];
    lines.push([h('q', {}, request.reason), ` by ${request.by}`, ...until]);
  }
  return (lines.length > 0 ? lines : [[cause]]).map((line) => h('p', {}, ...line));
}
