// The answering point's page: are we reachable, who has our calls, whose calls are we getting, and one switch.
import {
  activeWindow,
  callTrouble,
  conditionOf,
  icon,
  isAboutCalls,
  keepsItsCalls,
  nameOf,
  pageOf,
  sinceOf,
  targetName,
  type Condition,
} from './condition.ts';
import { button, h, listOf, note, show, type Child } from './dom.ts';
import type { Live } from './live.ts';
import type { Page } from './page.ts';
import { askToSwitch } from './redirect-dialog.ts';
import { moment, period } from './time.ts';
import type { Connection } from './types.ts';
import { DISPATCHER, REACHABILITY } from './words/dispatcher.ts';
import { listed } from './words/language.ts';
import { FALLBACKS, HEADLINES } from './words/overview.ts';
import { COMMON } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';

type Reachability = keyof typeof REACHABILITY;

/** Worst first. */
const LOOKS: Readonly<Record<Reachability, Condition>> = {
  unreachable: 'down',
  troubled: 'failing',
  kept: 'degraded',
  redirected: 'requested',
  unknown: 'unknown',
  reachable: 'working',
};
const ANOTHER = FALLBACKS['(another connection)'];

function reachabilityOf(connection: Connection, { contact }: Live): Reachability {
  const { state, redirect, alarms, calls } = connection;
  if (contact !== 'live') return 'unknown';
  if (conditionOf(connection) === 'stranded' || (connection.recovery && !activeWindow(connection)))
    return 'unreachable';
  if (redirect && !keepsItsCalls(connection)) return 'redirected';
  if (calls.failingSince !== null || alarms.some(isAboutCalls)) return 'troubled';
  if (redirect) return 'kept';
  return state === 'available' ? 'reachable' : 'unknown';
}

/** The worst of its connections. */
export function dispatcherHeadline(live: Live): string {
  const all = [...live.connections.values()].map((each) => reachabilityOf(each, live));
  return titleOf((Object.keys(LOOKS) as Reachability[]).find((each) => all.includes(each)) ?? 'unknown', live);
}

function titleOf(reachability: Reachability, { watchesOnly }: Live): string {
  return watchesOnly && reachability === 'redirected' ? WATCHING.ourCalls : REACHABILITY[reachability];
}

export function dispatcherPage(live: Live): Page {
  const element = h('div', { class: 'dispatcher' });
  const title = h('h1', { class: 'unseen' });
  const none = h('p', { class: 'empty' }, HEADLINES.noConnections);
  const cards = new Map<string, HTMLElement>();
  const draw = listOf<HTMLElement>(element, (each) => each);
  function update(): void {
    show(title, dispatcherHeadline(live));
    const wanted = [...live.connections.values()].map((connection) => {
      // The switch is drawn apart from the rest, so that news cannot take it from under a finger.
      const card = cards.get(connection.id) ?? h('section', {}, h('div'), h('div'));
      cards.set(connection.id, card);
      const [news, controls] = Array.from(card.children);
      if (news) show(news, ...newsOf(connection, live));
      if (controls) show(controls, ...controlsOf(connection, live));
      return card;
    });
    draw([title, ...(wanted.length > 0 ? wanted : [none])]);
  }
  return { element, update };
}

function newsOf(connection: Connection, live: Live): HTMLElement[] {
  const reachability = reachabilityOf(connection, live);
  const look =
    reachability === 'unreachable' && conditionOf(connection) === 'stranded' ? 'stranded' : LOOKS[reachability];
  const since = reachability !== 'reachable' && reachability !== 'unknown' && sinceOf(connection);
  const answer = (question: string, ...words: Child[]): HTMLElement =>
    h('div', { class: 'panel' }, h('dt', {}, question), h('dd', {}, ...words));
  const questions = live.watchesOnly ? WATCHING : DISPATCHER;
  const coming = connection.maintenance.filter(({ state }) => state === 'coming');
  return [
    h('h2', {}, nameOf(connection)),
    h(
      'div',
      { class: `headline ${look}` },
      icon(look),
      h(
        'div',
        {},
        h('h3', {}, titleOf(reachability, live)),
        since && h('p', {}, `${COMMON.since} `, moment(since)),
        ...explanation(connection, reachability, live).map((line) => h('p', {}, ...line)),
      ),
    ),
    h(
      'dl',
      { class: 'answers' },
      answer(questions.whoHas, ...whoHas(connection, live)),
      answer(questions.whose, ...whose(connection)),
    ),
    ...coming.map(({ from, until, reason }) =>
      h(
        'p',
        { class: 'panel' },
        `${DISPATCHER.plannedWork}: `,
        h('strong', {}, period(from, until)),
        ' ',
        h('q', {}, reason),
      ),
    ),
  ];
}

function explanation(connection: Connection, reachability: Reachability, { contact, watchesOnly }: Live): Child[][] {
  const { recovery, request } = connection;
  if (contact !== 'live') return [[HEADLINES.lastSaid]];
  const condition = conditionOf(connection);
  if (reachability === 'reachable') return [[condition === 'working' ? DISPATCHER.working : DISPATCHER.weakened]];
  const work = activeWindow(connection);
  const until = (at: string | null): Child[] => (at === null ? [] : [`, ${COMMON.until} `, moment(at)]);
  const calls = callTrouble(connection);
  const lines: Child[][] = calls ? [[`${calls}.`]] : [];
  if (recovery && !work) lines.push([condition === 'recovering' ? DISPATCHER.recovering : DISPATCHER.fault]);
  if (work) lines.push([DISPATCHER.plannedWork, ...until(work.until), ': ', h('q', {}, work.reason)]);
  if (request) lines.push([`${DISPATCHER.switchedBy} `, h('bdi', {}, request.by), ...until(request.until)]);
  if (keepsItsCalls(connection)) lines.push([DISPATCHER.noSubstitute]);
  const unconfirmed = watchesOnly && connection.redirect !== null && !work;
  if (condition === 'stranded' || reachability === 'troubled' || unconfirmed)
    lines.push([h('strong', {}, DISPATCHER.ring)]);
  return lines;
}

function whoHas(connection: Connection, live: Live): Child[] {
  const { id, redirect, names } = connection;
  if (!redirect) return [DISPATCHER.we];
  const { to } = redirect;
  if (to === null || to === 'announcement')
    return [h('span', { class: 'alert' }, to ? DISPATCHER.announcement : DISPATCHER.nobody)];
  if (to === 'defaultDestination') return [DISPATCHER.defaultDestination];
  const name = to === id ? DISPATCHER.we : (names?.callsGoTo ?? targetName(to, live));
  return [name, conditionOf(connection) === 'stranded' && note(DISPATCHER.uncertain)];
}

function whose({ id, redirect, names }: Connection): Child[] {
  const getsOwn = !redirect || redirect.to === id;
  const others = (names?.getsCallsOf ?? []).map((name) => name ?? ANOTHER);
  if (others.length === 0) return [getsOwn ? DISPATCHER.onlyOurs : DISPATCHER.noCalls];
  return [h('strong', { class: 'others' }, listed(others, Infinity)), getsOwn && note(DISPATCHER.besidesOurs)];
}

function controlsOf({ id, request, redirect }: Connection, live: Live): HTMLElement[] {
  const words = request
    ? DISPATCHER.takeBack
    : redirect?.to && redirect.to !== id
      ? DISPATCHER.keep
      : DISPATCHER.redirect;
  return [
    button(`switch ${id}`, words, () => askToSwitch(id, live), { class: `switch acts ${request ? 'on' : ''}` }),
    h('a', { href: pageOf(id), 'data-key': `open ${id}` }, DISPATCHER.details),
  ];
}
