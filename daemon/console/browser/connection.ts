import { alarmPanel } from './alarms.ts';
import { connectionPath, json, messageOf } from './api.ts';
import { roundTripChart } from './chart.ts';
import {
  badge,
  conditionOf,
  destination,
  nameOf,
  note,
  particulars,
  recoveryText,
  sinceText,
  targetName,
  why,
} from './condition.ts';
import { facts, h, panel, row, show, table } from './dom.ts';
import { historyPanel } from './history.ts';
import type { Live } from './live.ts';
import { oneAtATime, type Page } from './page.ts';
import { askToSwitch } from './redirect-dialog.ts';
import type { Connection, Path, PathProbes } from './types.ts';
import { yearPanel } from './year.ts';

const COLUMNS = ['Path', 'State', 'Round trip', 'Jitter', 'Loss'];
/** The stream does not tell of each answered probe, nor of time passing. */
const PROBES_MS = 2000;
const YEAR_MS = 60_000;

export function connectionPage(live: Live, id: string): Page {
  const head = h('div', { class: 'connection-head' });
  const rows = h('tbody', { class: 'paths' });
  const charts = h('div');
  const alarms = alarmPanel(live);
  const year = yearPanel(id);
  const history = historyPanel(id);
  const body = h(
    'div',
    { class: 'connection-body' },
    h('div', {}, panel('Paths', table(COLUMNS, rows)), panel('Round trip', charts)),
    h('div', {}, year.element, alarms.element),
    history.element,
  );

  const refreshProbes = oneAtATime(async () => {
    try {
      const path = connectionPath(id);
      const [{ paths }, trips] = await Promise.all([
        json<Connection>(path),
        json<{ paths: PathProbes[] }>(`${path}/round-trips`),
      ]);
      show(rows, ...paths.map(pathRow));
      show(charts, ...trips.paths.map(roundTripChart));
      history.refresh();
    } catch (error) {
      show(charts, h('p', { class: 'problem' }, messageOf(error)));
    }
  });

  const last = { probes: -Infinity, year: -Infinity, since: '' };
  function update(): void {
    const connection = live.connections.get(id);
    body.hidden = !connection;
    if (!connection) return show(head, h('h1', {}, `There is no connection “${id}”`));
    show(head, ...heading(connection, live));
    alarms.set([...live.alarms.values()].filter((alarm) => alarm.connection === id));
    if (live.contact !== 'live') return;
    const time = performance.now();
    if (time - last.probes >= PROBES_MS) {
      last.probes = time;
      refreshProbes();
    }
    if (time - last.year >= YEAR_MS || connection.since !== last.since) {
      [last.year, last.since] = [time, connection.since];
      year.refresh();
    }
  }

  return { element: h('div', {}, head, body), update };
}

function heading(connection: Connection, live: Live): HTMLElement[] {
  const { id, substitute, request, recovery } = connection;
  const condition = conditionOf(connection);
  const onclick = (): void => askToSwitch(live.connections.get(id) ?? connection, live);
  return [
    h(
      'div',
      { class: 'title' },
      h('div', {}, h('h1', {}, nameOf(connection)), note(particulars(connection))),
      ['operator', 'answering-point'].includes(live.identity.role) &&
        h(
          'button',
          { type: 'button', class: 'primary acts', 'data-key': 'switch', onclick },
          request ? 'End redirect…' : 'Redirect calls…',
        ),
    ),
    h(
      'div',
      { class: `panel standing ${condition}` },
      facts(
        ['State', badge(condition)],
        ['For', ...sinceText(connection, live)],
        ['Calls go to', ...destination(connection, live)],
        recovery && ['Recovery', ...recoveryText(connection)],
        ['Substitute', substitute === null ? 'None' : targetName(substitute, live)],
        ['Redirect on request', request ? 'On' : 'Off'],
        condition !== 'working' && ['Why', ...why(connection)],
      ),
    ),
  ];
}

function pathRow({ name, uri, state, usable, lastResponse, lastError, quality }: Path): HTMLElement {
  const figure = (value: number | null, unit: string): string =>
    value === null ? '–' : `${value.toFixed(1)}\u00a0${unit}`;
  const conditions = { available: usable ? 'working' : 'recovering', unavailable: 'down', unknown: 'unknown' } as const;
  return row(COLUMNS, [
    [h('strong', {}, name), note(uri)],
    [badge(conditions[state]), note(lastError ?? (lastResponse !== null && `answered ${lastResponse}`))],
    figure(quality.meanRttMs, 'ms'),
    figure(quality.jitterMs, 'ms'),
    figure(quality.loss === null ? null : quality.loss * 100, '%'),
  ]);
}
