// The daemon's status as `status` prints it.
import { NOT_REDIRECTING } from '../../rules/alerting/redirect-text.ts';
import { shownQuality, type Quality } from '../../rules/monitoring/quality.ts';
import { localTime } from '../../rules/time.ts';
import type { Status } from '../app/commands.ts';
import type { HostStatus } from '../checks/host/watch.ts';
import type { ClusterStatus } from '../cluster/cluster.ts';
import { hepLine, type HepStatus } from '../hep/status.ts';
import type { WindowStatus } from '../monitor/maintenance/json.ts';
import { scopeText } from '../monitor/maintenance/schedule.ts';
import type { ConnectionStatus, PathStatus } from '../monitor/status.ts';
import { table } from '../runtime/text.ts';
import type { SwitchStatus } from '../switches/switchboard.ts';
import { trafficLines, type TrafficStatus } from '../traffic/status.ts';

type Time = (iso: string) => string;

/** What the services add, as far as the text shows it. */
interface Additions {
  readonly switches?: readonly SwitchStatus[];
  readonly host?: HostStatus;
  readonly traffic?: TrafficStatus;
  readonly hep?: HepStatus;
  readonly cluster?: ClusterStatus;
  readonly channels?: readonly { connection: string; channels: number; used: number }[];
}

export function statusText(
  { connections, switches = [], channels = [], host, traffic, hep, cluster, alarms, watchesOnly }: Status & Additions,
  zone: string,
): string {
  const time = (iso: string): string => localTime(Date.parse(iso), zone);
  const rows = connections.map((connection) => {
    const { id, state, since, quality } = connection;
    return [
      id,
      stateText(connection) + callAlarmsText(connection),
      time(since),
      destinationText(connection),
      ...qualityCells(shownQuality(quality, state)),
    ];
  });
  const paths = connections.flatMap(({ id, paths, activePath }) =>
    paths.length > 1 || paths[0]?.check ? paths.map((path) => [id, ...pathCells(path, activePath)]) : [],
  );
  const requests = connections.flatMap(({ id, request }) =>
    request ? [[id, request.by, request.until === null ? 'switched off' : time(request.until), request.reason]] : [],
  );
  const destination = watchesOnly ? 'CALLS SHOULD GO TO' : 'CALLS GO TO';
  const sections: [string[], string[][]][] = [
    [['CONNECTION', 'STATE', `SINCE (${zone})`, destination, 'ROUND TRIP', 'JITTER', 'LOSS'], rows],
    [['CONNECTION', 'PATH', 'STATE', 'URI', 'CHECK', 'ROUND TRIP', 'JITTER', 'LOSS', ''], paths],
    [['CONNECTION', 'LAST CALL', 'RECENT CALLS, OLDEST FIRST'], recentCallRows(connections, time)],
    [['TEST CALL OF', 'TO', 'NEXT', 'LAST'], testCallRows(connections, time)],
    [['CONNECTION', 'CHANNELS IN USE'], channels.map((each) => [each.connection, `${each.used} of ${each.channels}`])],
    [['REQUEST FOR', 'BY', 'UNTIL', 'REASON'], requests],
    [['MAINTENANCE OF', 'STATE', 'FROM', 'UNTIL', 'REASON'], maintenanceRows(connections, time)],
    [
      ['SWITCH', 'KIND', 'STATE', 'SINCE', ''],
      switches.map((each) => [each.name, each.kind, each.state, time(each.since), each.problem ?? each.warning ?? '']),
    ],
    [['NODE', 'STATE', 'RECORDS UP TO', ''], cluster ? nodeRows(cluster, time) : []],
    [
      ['ALARM', 'SEVERITY', 'SINCE', ''],
      alarms.map((each) => [each.alarm, each.severity, time(each.since), each.text]),
    ],
  ];
  const shown = sections.filter(([, body]) => body.length > 0).map(([head, body]) => table([head, ...body]));
  if (connections.length === 0) shown.unshift('No connections are configured.');
  const watch = [...(traffic ? trafficLines(traffic) : []), ...(hep ? [hepLine(hep, time)] : [])];
  if (watchesOnly) watch.unshift(NOT_REDIRECTING);
  if (watch.length > 0) shown.push(watch.join('\n'));
  return [...shown, ...(host ? [hostText(host)] : [])].join('\n\n');
}

function nodeRows({ node, role, leader, problem, nodes }: ClusterStatus, time: Time): string[][] {
  const others = nodes.map((other) => {
    const known = other.node === leader ? 'leader' : other.present ? 'present' : 'absent';
    return [
      other.node,
      role === 'alone' ? 'not known' : known,
      other.recordsUntil ? time(other.recordsUntil) : '-',
      '',
    ];
  });
  return [[`${node} (this one)`, role, '-', problem ?? ''], ...others];
}

function qualityCells({ rttMs, jitterMs, loss }: Quality): string[] {
  const figure = (value: number | null, unit: string): string => (value === null ? '-' : `${value.toFixed(1)} ${unit}`);
  return [figure(rttMs, 'ms'), figure(jitterMs, 'ms'), figure(loss === null ? null : loss * 100, '%')];
}

/** The figures are those of its check, if that measures any. */
function pathCells(
  { name, state, usable, uri, check, quality, lastError }: PathStatus,
  active: string | null,
): string[] {
  const recovering = !usable && (state === 'available' || check?.recovering);
  return [
    name,
    name === active ? `${state} (in use)` : recovering ? `${state} (not yet stable)` : state,
    uri,
    check ? `${check.kind} ${check.target}: ${check.state}` : '-',
    ...qualityCells(check?.quality ? shownQuality(check.quality, check.state) : shownQuality(quality, state)),
    check?.problem ?? lastError ?? '',
  ];
}

function hostText({ disk, memory, battery, eventLoopDelayMs }: HostStatus): string {
  const free = (space: HostStatus['disk']): string =>
    space ? `${(space.freeBytes / 2 ** 30).toFixed(1)} GB free` : 'unknown';
  const power = battery?.discharging ? `, on battery with ${battery.minutesLeft ?? '?'} min left` : '';
  return `Host: disk ${free(disk)}, memory ${free(memory)}, longest delay ${eventLoopDelayMs} ms${power}`;
}

function stateText({ state, recovery }: ConnectionStatus): string {
  if (!recovery) return state;
  return state === 'available' ? `${state} (not yet stable)` : `${state} (${recovery.answers} of ${recovery.needed})`;
}

export function destinationText({ id, redirect }: ConnectionStatus): string {
  if (!redirect) return id;
  if (redirect.to !== id) return `${redirect.to ?? 'nobody'} (${redirect.reason})`;
  return `${id} (in spite of the ${redirect.reason})`;
}

/** Each connection that has had calls, the time of the last, and their fates, oldest first. */
function recentCallRows(connections: readonly ConnectionStatus[], time: Time): string[][] {
  return connections.flatMap(({ id, calls }) => {
    // A daemon of an earlier release tells nothing of calls.
    const recent = (calls as ConnectionStatus['calls'] | undefined)?.recent ?? [];
    const last = recent.at(-1);
    const fates = recent.map(({ fate, own, outcome, status, test }) => {
      const here = outcome === 'rejected' ? String(status) : outcome;
      const word = own ? fate : outcome === 'answered' ? 'taken over' : `another's, ${fate}`;
      const notes = [here !== 'answered' && here !== fate && here, test && 'test'].filter(Boolean);
      return notes.length > 0 ? `${word} (${notes.join(', ')})` : word;
    });
    return last ? [[id, time(last.at), fates.join('; ')]] : [];
  });
}

/** Follows a connection's state, so that one whose calls go wrong never reads as working. */
function callAlarmsText({ calls }: Partial<ConnectionStatus>): string {
  return calls && calls.alarms.length > 0 ? `, ${calls.alarms.join(', ')}` : '';
}

/** Each connection with an agreed test call, its next time and its last result. */
function testCallRows(connections: readonly ConnectionStatus[], time: Time): string[][] {
  return connections.flatMap(({ id, testCall }) => {
    if (!testCall) return [];
    const { to, nextAt, last } = testCall;
    const result = last ? `${time(last.at)} ${last.result}: ${last.text}` : 'none yet';
    return [[id, to, nextAt === null ? 'on request' : time(nextAt), result]];
  });
}

/** One row for each window. A daemon of an earlier release tells of none. */
function maintenanceRows(
  connections: readonly (Pick<ConnectionStatus, 'id'> & Partial<Pick<ConnectionStatus, 'maintenance'>>)[],
  time: Time,
): string[][] {
  const windows = new Map<string, WindowStatus & { connections: string[] }>();
  for (const { id, maintenance = [] } of connections) {
    for (const window of maintenance) {
      const known = windows.get(window.id) ?? { ...window, connections: [] };
      windows.set(window.id, known);
      known.connections.push(id);
    }
  }
  return [...windows.values()]
    .sort((a, b) => a.from.localeCompare(b.from))
    .map((each) => [scopeText({ ...each, site: null }), each.state, time(each.from), time(each.until), each.reason]);
}
