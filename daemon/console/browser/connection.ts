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
import type { Check, Connection, Path, PathProbes, Quality } from './types.ts';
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
      const [{ paths, activePath }, trips] = await Promise.all([
        json<Connection>(path),
        json<{ paths: PathProbes[] }>(`${path}/round-trips`),
      ]);
      show(rows, ...paths.flatMap((each) => pathRows(each, paths.length > 1 && each.name === activePath)));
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

/** One for the path and its OPTIONS, and one below it for its check. */
function pathRows(path: Path, inUse: boolean): HTMLElement[] {
  const { name, uri, state, usable, lastResponse, lastError, quality, check } = path;
  const conditions = {
    available: usable ? 'working' : 'recovering',
    unavailable: check?.recovering ? 'recovering' : 'down',
    unknown: 'unknown',
  } as const;
  const own = row(COLUMNS, [
    [h('strong', {}, name), inUse && ' · in use', note(uri)],
    [badge(conditions[state]), note(lastError ?? (lastResponse !== null && `OPTIONS answered ${lastResponse}`))],
    ...figures(quality),
  ]);
  return check ? [own, checkRow(check)] : [own];
}

function checkRow({ kind, target, state, problem, recovering, quality }: Check): HTMLElement {
  const conditions = { up: 'working', down: recovering ? 'recovering' : 'down', unknown: 'unknown' } as const;
  const cells = [
    [`${kind} check`, note(target)],
    [badge(conditions[state]), note(recovering ? 'not yet stable' : problem)],
    ...figures(quality),
  ];
  return row(COLUMNS, cells, { class: 'check' });
}

function figures(quality: Quality | null): string[] {
  const figure = (value: number | null | undefined, unit: string, scale = 1): string =>
    typeof value === 'number' ? `${(value * scale).toFixed(1)}\u00a0${unit}` : '–';
  return [figure(quality?.meanRttMs, 'ms'), figure(quality?.jitterMs, 'ms'), figure(quality?.loss, '%', 100)];
}
