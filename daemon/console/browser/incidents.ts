// The open incidents. Their words are put together here, in the reader's language, and lead with what callers suffer.
import { acknowledgement, byUrgency, LOOKS } from './alarms.ts';
import { messageOf } from './api.ts';
import { badge, pageOf, targetName, type Condition } from './condition.ts';
import { button, firstOf, h, isNarrow, note, show, type Child } from './dom.ts';
import { download } from './download.ts';
import type { Live } from './live.ts';
import { acknowledge, tell } from './page.ts';
import { age, moment } from './time.ts';
import type { Incident } from './types.ts';
import { ALARM_TITLES, INCIDENTS, SEVERITY_WORDS } from './words/alarms.ts';
import { figure, language, listed, wordFor } from './words/language.ts';
import { connections } from './words/overview.ts';
import { REPORTS } from './words/reports.ts';
import { COMMON } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';

const WORST_FIRST = Object.keys(ALARM_TITLES);
/** These say what callers suffer, so they come before where the calls go. */
const HURTING = ['calls-lost', 'calls-failing', 'calls-dropped', 'calls-refused', 'traffic-missing'];
const NAMED = 2;
const LINKED = 6;

export function incidentList(live: Live): { element: HTMLElement; update: () => void } {
  const list = h('ul');
  const cards: HTMLElement[] = [];
  // Each is drawn by itself, so that a change in one does not take a button from under a finger in another.
  const draw = (incidents: readonly Incident[]): void => {
    for (const card of cards.splice(incidents.length)) card.remove();
    incidents.forEach((incident, index) => {
      const card = (cards[index] ??= list.appendChild(h('li')));
      if (card.dataset.id !== incident.id)
        card.replaceChildren(h('div', { class: 'story' }), h('div', { class: 'buttons' }));
      card.dataset.id = incident.id;
      card.className = `${lookOf(incident)} ${incident.acknowledged ? 'acknowledged' : ''}`;
      const [story, actions] = Array.from(card.children);
      if (story) show(story, ...storyOf(incident, live));
      if (actions) show(actions, ...actionsOf(incident, live));
    });
  };
  const shown = firstOf(20, draw, isNarrow() ? 3 : 4);
  const title = h('h2');
  const element = h('section', { class: 'incidents' }, title, list, shown.more);
  return {
    element,
    update() {
      element.hidden = live.incidents.length === 0;
      show(title, `${INCIDENTS.title} `, note(figure(live.incidents.length)));
      shown.set(live.incidents.toSorted(worstFirst));
    },
  };
}

function worstFirst(a: Incident, b: Incident): number {
  return (
    Number(a.state !== 'open') - Number(b.state !== 'open') ||
    Number(b.withoutTarget.length > 0) - Number(a.withoutTarget.length > 0) ||
    byUrgency(a, b) ||
    Date.parse(b.since) - Date.parse(a.since)
  );
}

const lookOf = ({ state, severity }: Incident): Condition => (state === 'open' ? LOOKS[severity] : 'working');

/** Their names, or their number if they are many. */
function whose(ids: readonly string[], live: Live): string {
  return ids.length > NAMED ? connections(ids.length) : listed(ids.map((id) => targetName(id, live)));
}

export function incidentPlace(incident: Incident, live: Live): string {
  return [incident.site, whose(incident.connections, live)].filter(Boolean).join(' · ');
}

function alarmsOf({ openAlarms }: Incident): string[] {
  const place = (name: string): number => (WORST_FIRST.includes(name) ? WORST_FIRST.indexOf(name) : WORST_FIRST.length);
  return Object.keys(openAlarms).sort((a, b) => place(a) - place(b));
}

/** The first can stand alone. */
function sentences(incident: Incident, live: Live): string[] {
  const { state, withoutTarget } = incident;
  if (state !== 'open') return [INCIDENTS.cleared];
  const members = incident.connections.flatMap((id) => live.connections.get(id) ?? []);
  const titled = (name: string): string => {
    const ids = members.filter(({ alarms }) => alarms.some(({ alarm }) => alarm === name)).map(({ id }) => id);
    return [wordFor(ALARM_TITLES, name), whose(ids, live)].filter(Boolean).join(': ');
  };
  const alarms = alarmsOf(incident);
  const lines = alarms.filter((name) => HURTING.includes(name)).map(titled);
  if (withoutTarget.length > 0) lines.unshift(INCIDENTS.withoutTarget(whose(withoutTarget, live)));

  const stranded = new Set(withoutTarget);
  const ways = members.flatMap(({ id, redirect }) =>
    redirect?.reason === 'fault' && redirect.to !== null && redirect.to !== id && !stranded.has(id)
      ? [{ id, to: redirect.to }]
      : [],
  );
  if (ways.length > 0 && alarms.some((name) => name === 'connection-unavailable' || name === 'calls-failing')) {
    const ids = ways.map(({ id }) => id);
    const [from, targets] = [whose(ids, live), [...new Set(ways.map(({ to }) => to))]];
    const words = live.watchesOnly ? WATCHING : INCIDENTS;
    lines.push(targets.length === 1 ? words.goTo(from, whose(targets, live)) : words.redirected(from));
  }
  return lines.length > 0 ? lines : alarms.slice(0, 1).map(titled);
}

function storyOf(incident: Incident, live: Live): HTMLElement[] {
  const { id, state, severity, site, since, openAlarms, withoutTarget } = incident;
  const [first = INCIDENTS.cleared, ...rest] = sentences(incident, live);
  const members = [...new Set([...withoutTarget, ...incident.connections])];
  const links = members
    .slice(0, LINKED)
    .map((each) => h('a', { href: pageOf(each), 'data-key': `${id} ${each}` }, targetName(each, live)));
  const counts: Partial<Record<string, number>> = openAlarms;
  const tally = alarmsOf(incident).map((name) => `${figure(counts[name] ?? 0)}\u00a0× ${wordFor(ALARM_TITLES, name)}`);
  return [
    h(
      'p',
      { class: 'head' },
      badge(lookOf(incident), state === 'open' ? SEVERITY_WORDS[severity] : INCIDENTS.over),
      site !== null && h('strong', {}, `${COMMON.site} ${site}`),
      h('span', {}, `${COMMON.since} `, moment(since), state === 'open' && ' · ', state === 'open' && age(since)),
    ),
    h('h3', { id: `incident-${id}` }, first),
    ...rest.map((line) => h('p', {}, line)),
    h(
      'p',
      { class: 'members' },
      ...links,
      members.length > LINKED && h('span', {}, `+${figure(members.length - LINKED)}`),
    ),
    h('p', {}, note(tally.join(' · '))),
  ];
}

function actionsOf({ id, state, acknowledged }: Incident, live: Live): Child[] {
  const key = `ack ${id}`;
  const about = { 'aria-describedby': `incident-${id}` };
  const ack = (): Promise<void> => acknowledge('incidents', id, INCIDENTS.acknowledged);
  const report = async (): Promise<void> => {
    tell(REPORTS.making);
    tell(await download('incident', new URLSearchParams({ id, format: 'pdf', lang: language })).catch(messageOf));
  };
  return [
    acknowledged
      ? acknowledgement(key, acknowledged)
      : live.isOperator &&
        state === 'open' &&
        button(key, INCIDENTS.acknowledge, ack, { ...about, class: 'primary acts' }),
    button(`report ${id}`, INCIDENTS.report, report, { ...about, class: 'acts' }),
  ];
}
