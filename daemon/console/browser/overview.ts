// The one screen: what is down, since when, where its calls go, and how far recovery is.
import { alarmPanel } from './alarms.ts';
import {
  badge,
  conditionOf,
  CONDITIONS,
  destination,
  icon,
  nameOf,
  note,
  pageOf,
  particulars,
  recoveryText,
  sinceOf,
  sinceText,
  why,
  type Condition,
} from './condition.ts';
import { firstOf, h, listOf, panel, row, show, table } from './dom.ts';
import type { Live } from './live.ts';
import type { Page } from './page.ts';
import { byCondition, headline } from './summary.ts';
import type { Connection } from './types.ts';

const COLUMNS = ['State', 'Connection', 'For', 'Calls go to', 'Recovery', 'Why'];
/** With more than these, each gets one line, so that a wide outage still fits the screen. */
const ROOMY_ROWS = 8;
const collator = new Intl.Collator(undefined, { numeric: true });

/** So that "koln" finds Köln. */
const plain = (text: string): string => text.normalize('NFD').replace(/\p{M}/gu, '').toLowerCase();

export function overviewPage(live: Live): Page {
  const summary = h('div', { class: 'summary' });
  const search = h('input', {
    type: 'search',
    id: 'search',
    placeholder: 'Search name, id or number  ( / )',
    'aria-label': 'Search connections',
    autocomplete: 'off',
    oninput: update,
  });
  const found = h('p', { role: 'status' });

  const rows = h('tbody');
  const troubles = table(COLUMNS, rows);
  const troubleTitle = h('span');
  const calm = h('p', { class: 'empty' });
  const troubled = firstOf<Connection>(
    100,
    listOf(rows, (connection) => troubleRow(connection, live)),
  );

  const tiles = h('ul', { class: 'tiles' });
  const workingTitle = h('span');
  const working = firstOf<Connection>(1000, listOf(tiles, tile));
  const alarms = alarmPanel(live);

  function update(): void {
    const words = plain(search.value).split(/\s+/).filter(Boolean);
    const has = (...texts: (string | null | undefined)[]): boolean => {
      if (words.length === 0) return true;
      const text = plain(texts.join(' '));
      return words.every((word) => text.includes(word));
    };
    const matches = (each: Connection): boolean =>
      has(each.id, each.name, each.number, ...each.paths.map(({ uri }) => uri));

    const groups = byCondition(live);
    show(summary, ...summaryOf(live, groups));
    const { working: sound, ...rest } = groups;
    const longest = (a: Connection, b: Connection): number => Date.parse(sinceOf(a)) - Date.parse(sinceOf(b));
    const needing = Object.values(rest).flatMap((group) => group.filter(matches).sort(longest));
    const fine = sound.filter(matches).sort((a, b) => collator.compare(nameOf(a), nameOf(b)));

    troubled.set(needing);
    troubles.classList.toggle('dense', needing.length > ROOMY_ROWS);
    troubles.hidden = needing.length === 0;
    calm.hidden = needing.length > 0;
    show(calm, words.length > 0 ? 'None that matches the search.' : 'No connection needs attention.');
    show(troubleTitle, 'Needs attention ', note(String(needing.length)));
    working.set(fine);
    show(workingTitle, 'Working ', note(String(fine.length)));
    show(found, words.length > 0 && `${needing.length + fine.length} of ${live.connections.size} connections match`);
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
    h('div', { class: 'search', role: 'search' }, search, found),
    h('div', { class: 'troubles' }, panel(troubleTitle, calm, troubles, troubled.more)),
    h('div', { class: 'beside' }, alarms.element),
    h('div', { class: 'sound' }, panel(workingTitle, tiles, working.more)),
  );
  return { element, update };
}

function summaryOf(live: Live, groups: Record<Condition, Connection[]>): HTMLElement[] {
  const { condition, text, detail } = headline(live, groups);
  const counts = (Object.keys(CONDITIONS) as Condition[]).map((each) =>
    h(
      'li',
      { class: groups[each].length > 0 ? each : 'none' },
      h('strong', {}, groups[each].length.toLocaleString('en')),
      h('span', {}, icon(each), CONDITIONS[each].word),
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
    sinceText(connection, live),
    destination(connection, live),
    recoveryText(connection),
    why(connection),
  ];
  return row(COLUMNS, cells, { class: condition });
}

function tile(connection: Connection): HTMLElement {
  const title = `${nameOf(connection)} · ${particulars(connection)}`;
  return h(
    'li',
    { class: 'working' },
    h('a', { ...link(connection), title }, icon('working'), h('span', {}, nameOf(connection))),
  );
}
