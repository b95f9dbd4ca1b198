// The one screen: the incidents, then what is down, since when, where its calls go, and how far recovery is.
import { alarmPanel } from './alarms.ts';
import {
  badge,
  conditionOf,
  CONDITIONS,
  destination,
  icon,
  nameOf,
  pageOf,
  particulars,
  recoveryText,
  sinceOf,
  sinceText,
  why,
  type Condition,
} from './condition.ts';
import { button, firstOf, h, isNarrow, listOf, matcher, note, panel, row, show, table } from './dom.ts';
import { incidentList } from './incidents.ts';
import type { Live } from './live.ts';
import type { Page } from './page.ts';
import { blindSpots, byCondition, headline } from './summary.ts';
import type { Connection } from './types.ts';
import { ALARMS } from './words/alarms.ts';
import { figure, locale } from './words/language.ts';
import { CONDITION_WORDS, OVERVIEW, share, STANDING } from './words/overview.ts';
import { COMMON } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';

const columns = ({ watchesOnly }: Live): string[] => [
  COMMON.state,
  COMMON.connection,
  STANDING.for,
  (watchesOnly ? WATCHING : STANDING).callsGoTo,
  STANDING.recovery,
  COMMON.why,
];
/** With more than these, each gets one line, so that a wide outage still fits the screen. */
const ROOMY_ROWS = 8;
const collator = new Intl.Collator(locale, { numeric: true });

export function overviewPage(live: Live): Page {
  const summary = h('div', { class: 'summary' });
  const search = h('input', {
    type: 'search',
    id: 'search',
    placeholder: `${OVERVIEW.searchHint}  ( / )`,
    'aria-label': OVERVIEW.search,
    autocomplete: 'off',
    oninput: update,
  });
  const found = h('p', { role: 'status' });

  const rows = h('tbody');
  const troubles = table(columns(live), rows);
  const troubleTitle = h('span');
  const calm = h('p', { class: 'empty' });
  const troubled = firstOf<Connection>(
    100,
    listOf(rows, (connection) => troubleRow(connection, live)),
    isNarrow() ? 10 : 100,
  );

  const tiles = h('ul', { class: 'tiles' });
  const workingTitle = h('span');
  const working = firstOf<Connection>(1000, listOf(tiles, tile));
  const alarms = alarmPanel(live, isNarrow() ? 3 : 10);
  const incidents = incidentList(live);
  const unseen = h('ul', { class: 'blind-spots' });
  const jumps = h('nav', { class: 'jumps', 'aria-label': OVERVIEW.jump });
  const beside = h('div', { class: 'beside', tabindex: -1 }, alarms.element);
  const attention = h('div', { class: 'troubles', tabindex: -1 }, panel(troubleTitle, calm, troubles, troubled.more));

  function update(): void {
    const has = matcher(search.value);
    const searching = search.value.trim() !== '';
    const matches = (each: Connection): boolean =>
      has(each.id, each.name, each.number, each.site, ...each.paths.map(({ uri }) => uri));

    const groups = byCondition(live);
    show(summary, ...summaryOf(live, groups));
    show(unseen, ...blindSpots(live).map((text) => h('li', {}, icon('unknown'), text)));
    incidents.update();
    const { working: sound, ...rest } = groups;
    const longest = (a: Connection, b: Connection): number =>
      Date.parse(sinceOf(a) ?? a.since) - Date.parse(sinceOf(b) ?? b.since);
    const needing = Object.values(rest).flatMap((group) => group.filter(matches).sort(longest));
    const fine = sound.filter(matches).sort((a, b) => collator.compare(nameOf(a), nameOf(b)));

    // A reload can turn a daemon that watches into one that routes.
    troubles.querySelectorAll('th').forEach((head, index) => show(head, columns(live)[index]));
    troubled.set(needing);
    troubles.classList.toggle('dense', needing.length > ROOMY_ROWS);
    troubles.hidden = needing.length === 0;
    calm.hidden = needing.length > 0;
    show(calm, searching ? OVERVIEW.noMatch : OVERVIEW.calm);
    show(troubleTitle, `${OVERVIEW.attention} `, note(figure(needing.length)));
    jumps.hidden = live.alarms.size + needing.length === 0;
    show(jumps, jump(beside, ALARMS.title, live.alarms.size), jump(attention, OVERVIEW.attention, needing.length));
    working.set(fine);
    show(workingTitle, `${CONDITION_WORDS.working} `, note(figure(fine.length)));
    show(found, searching && `${share(needing.length + fine.length, live.connections.size)} ${OVERVIEW.match}`);
    alarms.set(
      [...live.alarms.values()].filter(({ connection, text, alarm }) => {
        const owner = live.connections.get(connection ?? '');
        return has(text, alarm) || (owner !== undefined && matches(owner));
      }),
    );
  }

  const element = h(
    'div',
    { class: 'overview' },
    summary,
    jumps,
    unseen,
    incidents.element,
    beside,
    h('div', { class: 'search', role: 'search' }, search, found),
    attention,
    h('div', { class: 'sound' }, panel(workingTitle, tiles, working.more)),
  );
  return { element, update };
}

/** On a phone, a long list above must not stand between a person and the alarms. */
function jump(to: HTMLElement, words: string, count: number): HTMLElement {
  return button(`jump ${to.className}`, `${words} ${figure(count)}`, () => {
    to.focus({ preventScroll: true });
    to.scrollIntoView();
  });
}

function summaryOf(live: Live, groups: Record<Condition, Connection[]>): HTMLElement[] {
  const { condition, text, detail } = headline(live, groups);
  const counts = CONDITIONS.filter((each) => each === 'working' || groups[each].length > 0).map((each) =>
    h(
      'li',
      { class: groups[each].length > 0 ? each : 'none' },
      h('strong', {}, figure(groups[each].length)),
      h('span', {}, icon(each), CONDITION_WORDS[each]),
    ),
  );
  return [
    h('div', { class: `headline ${condition}` }, icon(condition), h('div', {}, h('h1', {}, text), h('p', {}, detail))),
    h('ul', { class: 'counts' }, ...counts),
  ];
}

function link(connection: Connection): Record<string, string> {
  return { href: pageOf(connection.id), 'data-key': `open ${connection.id}` };
}

function troubleRow(connection: Connection, live: Live): HTMLElement {
  const condition = conditionOf(connection);
  const name = [h('strong', {}, h('a', link(connection), nameOf(connection))), note(particulars(connection))];
  const cells = [
    badge(condition),
    name,
    sinceText(connection),
    destination(connection, live),
    recoveryText(connection),
    why(connection),
  ];
  return row(columns(live), cells, { class: condition });
}

function tile(connection: Connection): HTMLElement {
  const title = `${nameOf(connection)} · ${particulars(connection)}`;
  return h(
    'li',
    { class: 'working' },
    h('a', { ...link(connection), title }, icon('working'), h('span', {}, nameOf(connection))),
  );
}
