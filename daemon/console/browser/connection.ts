import { alarmPanel } from './alarms.ts';
import { connectionPath, json, messageOf } from './api.ts';
import { recentCalls } from './call.ts';
import { roundTripChart } from './chart.ts';
import {
  badge,
  conditionOf,
  destination,
  nameOf,
  particulars,
  recoveryText,
  sinceText,
  targetName,
  why,
  type Condition,
} from './condition.ts';
import { askFirst, reasonInput } from './dialog.ts';
import { button, facts, field, h, note, panel, row, show, table, verbatim, type Child } from './dom.ts';
import { historyPanel } from './history.ts';
import type { Live } from './live.ts';
import { askToPlan } from './maintenance-dialog.ts';
import { atMostEvery, oneAtATime, outcomeOf, type Page } from './page.ts';
import { askToSwitch } from './redirect-dialog.ts';
import { blindSpots } from './summary.ts';
import { testCallOf } from './test-call.ts';
import { period } from './time.ts';
import type { Check, Connection, ConnectionStatus, Durability, Path, PathProbes, Quality } from './types.ts';
import { CALLS, TEST_CALL } from './words/calls.ts';
import { CLEAR_FAILING, CONNECTION, PATHS, REDIRECT } from './words/connection.ts';
import { figure } from './words/language.ts';
import { MAINTENANCE } from './words/maintenance.ts';
import { STANDING } from './words/overview.ts';
import { COMMON, PAGES } from './words/shell.ts';
import { WATCHING } from './words/watching.ts';
import { yearPanel } from './year.ts';

const COLUMNS = [PATHS.path, COMMON.state, PATHS.roundTrip, PATHS.jitter, PATHS.loss];
/** The stream does not tell of each answered probe or call, nor of time passing. */
const PROBES_MS = 2000;
const YEAR_MS = 60_000;

export function connectionPage(live: Live, id: string): Page {
  const head = h('div', { class: 'connection-head' });
  const rows = h('tbody', { class: 'paths' });
  const charts = h('div');
  const calls = h('div', { class: 'recent' });
  const testCall = h('div', { class: 'test-call' });
  const alarms = alarmPanel(live);
  const year = yearPanel(id);
  const history = historyPanel(id);
  const body = h(
    'div',
    { class: 'connection-body' },
    h('div', {}, panel(CALLS.recent, calls), panel(PATHS.title, table(COLUMNS, rows)), panel(PATHS.roundTrip, charts)),
    h('div', {}, alarms.element, panel(TEST_CALL.title, testCall), year.element),
    history.element,
  );

  const loadProbes = oneAtATime(async () => {
    try {
      const path = connectionPath(id);
      const [status, trips] = await Promise.all([
        json<ConnectionStatus>(path),
        json<{ paths: PathProbes[] }>(`${path}/round-trips`),
      ]);
      if (live.contact !== 'live') return;
      const { paths, activePath } = status;
      show(calls, ...recentCalls(status), ...blindSpots(live).map((text) => h('p', {}, note(text))));
      show(rows, ...paths.flatMap((each) => pathRows(each, paths.length > 1 && each.name === activePath)));
      show(charts, ...trips.paths.map(roundTripChart));
      history.refresh();
    } catch (error) {
      show(rows);
      show(charts, h('p', { class: 'problem' }, messageOf(error)));
    }
  });

  const refreshProbes = atMostEvery(PROBES_MS, loadProbes);
  const last = { year: -Infinity, since: '' };
  function update(): void {
    const connection = live.connections.get(id);
    body.hidden = !connection;
    if (!connection) return show(head, h('h1', {}, `${CONNECTION.missing} ${id}`));
    show(head, ...heading(connection, live));
    show(testCall, ...testCallOf(connection, live));
    alarms.set([...connection.alarms]);
    if (live.contact !== 'live') return show(rows);
    refreshProbes();
    const time = performance.now();
    if (time - last.year >= YEAR_MS || connection.since !== last.since) {
      [last.year, last.since] = [time, connection.since];
      year.refresh();
    }
  }

  return { element: h('div', {}, head, body), update };
}

function heading(connection: Connection, live: Live): HTMLElement[] {
  const { substitute, request, recovery, maintenance, site } = connection;
  const condition = conditionOf(connection);
  const windows = maintenance.map(({ from, until }) =>
    h('p', {}, h('a', { href: '#/maintenance' }, period(from, until))),
  );
  return [
    h(
      'div',
      { class: 'title' },
      h('div', {}, h('h1', {}, nameOf(connection)), note(particulars(connection))),
      h('div', { class: 'buttons acts' }, ...actions(connection, live)),
    ),
    h(
      'div',
      { class: `panel standing ${condition}` },
      facts(
        [COMMON.state, badge(condition)],
        [STANDING.for, ...sinceText(connection)],
        [(live.watchesOnly ? WATCHING : STANDING).callsGoTo, ...destination(connection, live)],
        recovery && [STANDING.recovery, ...recoveryText(connection)],
        [CONNECTION.substitute, substitute === null ? CONNECTION.none : targetName(substitute, live)],
        site !== null && [COMMON.site, site],
        [CONNECTION.onRequest, request ? CONNECTION.on : CONNECTION.off],
        windows.length > 0 && [PAGES.maintenance, ...windows],
        condition !== 'working' && [COMMON.why, ...why(connection)],
      ),
    ),
  ];
}

function actions(connection: Connection, live: Live): Child[] {
  const { id, request, calls } = connection;
  const { isOperator, isAnsweringPoint } = live;
  return [
    isOperator &&
      calls.failingSince !== null &&
      button('clear', CLEAR_FAILING.start, () => askToClear(connection, live)),
    isOperator && button('plan', MAINTENANCE.plan, () => askToPlan(live, [id])),
    (isOperator || isAnsweringPoint) &&
      button('switch', request ? REDIRECT.end : REDIRECT.start, () => askToSwitch(id, live), { class: 'primary' }),
  ];
}

function askToClear(connection: Connection, live: Live): void {
  const reason = reasonInput();
  askFirst(live, {
    action: CLEAR_FAILING.confirm,
    subject: nameOf(connection),
    content: [h('p', {}, CLEAR_FAILING.consequence), field(COMMON.reason, reason)],
    async act() {
      const asking = { method: 'DELETE', body: { reason: reason.value.trim() } };
      return outcomeOf(
        await json<Durability>(`${connectionPath(connection.id)}/calls-failing`, asking),
        CLEAR_FAILING.done,
      );
    },
  });
}

/** That a path answers does not prove that calls work, so it is not called working. */
const pathBadge = (condition: Condition): HTMLElement =>
  badge(condition, condition === 'working' ? PATHS.answers : undefined);

/** One for the path and its OPTIONS, and one below it for its check. */
function pathRows(path: Path, inUse: boolean): HTMLElement[] {
  const { name, uri, state, usable, lastResponse, lastError, quality, check } = path;
  const conditions = {
    available: usable ? 'working' : 'recovering',
    unavailable: check?.recovering ? 'recovering' : 'down',
    unknown: 'unknown',
  } as const;
  const own = row(COLUMNS, [
    [h('strong', {}, name), inUse && ` · ${PATHS.inUse}`, note(uri)],
    [
      pathBadge(conditions[state]),
      note(lastError === null ? lastResponse !== null && `${PATHS.answered} ${lastResponse}` : verbatim(lastError)),
    ],
    ...figures(quality, state !== 'unavailable'),
  ]);
  return check ? [own, checkRow(check)] : [own];
}

function checkRow({ kind, target, state, problem, recovering, quality }: Check): HTMLElement {
  const conditions = { up: 'working', down: recovering ? 'recovering' : 'down', unknown: 'unknown' } as const;
  const cells = [
    [PATHS.check(kind), note(target)],
    [pathBadge(conditions[state]), note(recovering ? STANDING.notStable : problem !== null && verbatim(problem))],
    ...figures(quality, state !== 'down'),
  ];
  return row(COLUMNS, cells, { class: 'check' });
}

/** The round trips of a line that is down are those from before its fault. */
function figures(quality: Quality | null, up: boolean): string[] {
  const trips = up ? quality : null;
  const cell = (value: number | null | undefined, unit: string, scale = 1): string =>
    typeof value === 'number' ? `${figure(value * scale, 1)}\u00a0${unit}` : '–';
  return [cell(trips?.meanRttMs, 'ms'), cell(trips?.jitterMs, 'ms'), cell(quality?.loss, '%', 100)];
}
