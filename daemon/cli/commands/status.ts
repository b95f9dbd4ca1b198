import type { Command } from 'commander';
import { NOT_REDIRECTING } from '../../../rules/alerting/redirect-text.ts';
import { localTime } from '../../../rules/time.ts';
import type { ClusterStatus } from '../../cluster/cluster.ts';
import { ask } from '../../control/client.ts';
import type { Status } from '../../app/commands.ts';
import type { ConnectionStatus, PathStatus } from '../../monitor/status.ts';
import type { HostStatus } from '../../checks/host/watch.ts';
import { hepLine, type HepStatus } from '../../hep/status.ts';
import { trafficLines, type TrafficStatus } from '../../traffic/status.ts';
import type { SwitchStatus } from '../../switches/switchboard.ts';
import { maintenanceRows } from '../maintenance-rows.ts';
import { checkAsPlugin } from '../monitoring-plugin.ts';
import { configOption, readLocation, type ConfigOption } from '../options.ts';
import { callAlarmsText, recentCallRows } from '../recent-calls.ts';
import { testCallRows } from '../test-call-rows.ts';
import { printJson, table } from '../../runtime/text.ts';

export function statusCommand(program: Command): void {
  program
    .command('status')
    .description('show each connection, and where its calls go')
    .option('--json', 'as JSON')
    .option('--check', 'as a Nagios plugin: exits with 0 (OK), 1 (WARNING), 2 (CRITICAL) or 3 (UNKNOWN)')
    .addOption(configOption())
    .action(async (options: ConfigOption & { json?: true; check?: true }) => {
      if (options.check) return checkAsPlugin(options);
      const { stateDir, timeZone } = await readLocation(options);
      const status = await ask<Status>(stateDir, 'status');
      if (options.json) printJson(status);
      else console.log(statusText(status, timeZone));
    });
}

/** What the services add, as far as the text shows it. */
interface Additions {
  readonly switches?: readonly SwitchStatus[];
  readonly host?: HostStatus;
  readonly traffic?: TrafficStatus;
  readonly hep?: HepStatus;
  readonly cluster?: ClusterStatus;
  readonly channels?: readonly { connection: string; channels: number; used: number }[];
}

function statusText(
  { connections, switches = [], channels = [], host, traffic, hep, cluster, alarms, watchesOnly }: Status & Additions,
  zone: string,
): string {
  const time = (iso: string): string => localTime(Date.parse(iso), zone);
  const rows = connections.map((connection) => {
    const { id, since, quality } = connection;
    return [
      id,
      stateText(connection) + callAlarmsText(connection),
      time(since),
      destinationText(connection),
      ...qualityCells(quality),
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

function nodeRows({ node, role, leader, problem, nodes }: ClusterStatus, time: (iso: string) => string): string[][] {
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

function qualityCells({ rttMs, jitterMs, loss }: PathStatus['quality']): string[] {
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
    ...qualityCells(check?.quality ?? quality),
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
