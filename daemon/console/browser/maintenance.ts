// The maintenance windows.
import { json, messageOf } from './api.ts';
import { badge, targetName, type Condition } from './condition.ts';
import { askFirst } from './dialog.ts';
import { button, h, note, row, show, table, tickBox, type Child } from './dom.ts';
import type { Live } from './live.ts';
import { askToPlan } from './maintenance-dialog.ts';
import { atMostEvery, oneAtATime, outcomeOf, type Page } from './page.ts';
import { period } from './time.ts';
import type { Durability, MaintenanceWindow } from './types.ts';
import { listed } from './words/language.ts';
import { MAINTENANCE, PHASE_WORDS } from './words/maintenance.ts';
import { COMMON, PAGES } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';

const REFRESH_MS = 1000;
const LOOKS: Readonly<Record<MaintenanceWindow['state'], Condition>> = {
  active: 'maintenance',
  coming: 'unknown',
  ended: 'working',
  cancelled: 'unknown',
};

export function maintenancePage(live: Live): Page {
  const columns = [COMMON.state, COMMON.time, MAINTENANCE.connections, COMMON.why];
  if (live.isOperator) columns.push(MAINTENANCE.action);
  const list = h('div', {}, h('p', { class: 'empty' }, COMMON.loading));
  const refresh = oneAtATime(async () => {
    try {
      const { windows } = await json<{ windows: MaintenanceWindow[] }>(`maintenance?all=${String(past.checked)}`);
      const ordered = [...windows.filter(isOpen), ...windows.filter((each) => !isOpen(each)).reverse()];
      const rows = ordered.map((each) => row(columns, cells(each, live, refresh).slice(0, columns.length)));
      show(
        list,
        rows.length > 0 ? table(columns, h('tbody', {}, ...rows)) : h('p', { class: 'empty' }, MAINTENANCE.none),
      );
    } catch (error) {
      show(list, h('p', { class: 'problem' }, messageOf(error)));
    }
  });
  const past = h('input', { type: 'checkbox', onchange: refresh });
  const plan =
    live.isOperator && button('plan', MAINTENANCE.plan, () => askToPlan(live, [], refresh), { class: 'primary acts' });
  const element = h(
    'div',
    { class: 'page windows' },
    h('div', { class: 'title' }, h('h1', {}, PAGES.maintenance), plan),
    h('div', { class: 'panel' }, list),
    tickBox(MAINTENANCE.past, past),
  );
  return { element, update: atMostEvery(REFRESH_MS, () => live.contact === 'live' && refresh()) };
}

const isOpen = ({ state }: MaintenanceWindow): boolean => state === 'active' || state === 'coming';

function scopeOf({ connections }: MaintenanceWindow, live: Live): string {
  return listed(connections.map((id) => targetName(id, live)));
}

function cells(window: MaintenanceWindow, live: Live, changed: () => void): Child[][] {
  const { id, state, from, until, site, reason, by, forced } = window;
  const words = state === 'active' ? MAINTENANCE.endNow : MAINTENANCE.callOff;
  return [
    [badge(LOOKS[state], PHASE_WORDS[state])],
    [h('strong', {}, period(from, until))],
    site === null ? [scopeOf(window, live)] : [`${COMMON.site} ${site}`, note(scopeOf(window, live))],
    [h('q', {}, reason), note(`${COMMON.by} ${by}`), forced && h('small', { class: 'alert' }, MAINTENANCE.forced)],
    [isOpen(window) && button(`cancel ${id}`, words, () => askToCancel(window, live, changed), { class: 'acts' })],
  ];
}

function askToCancel(window: MaintenanceWindow, live: Live, changed: () => void): void {
  const active = window.state === 'active';
  const afterEnd = live.watchesOnly ? WATCHING.switching : MAINTENANCE.afterEnd;
  askFirst(live, {
    action: active ? MAINTENANCE.confirmEnd : MAINTENANCE.confirmCallOff,
    subject: window.site ?? scopeOf(window, live),
    content: [h('p', {}, period(window.from, window.until)), active && h('p', {}, afterEnd)],
    async act() {
      const answer = await json<Durability>(`maintenance/${encodeURIComponent(window.id)}`, { method: 'DELETE' });
      changed();
      return outcomeOf(answer, MAINTENANCE.calledOff);
    },
  });
}
