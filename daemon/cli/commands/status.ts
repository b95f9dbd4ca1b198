import type { Command } from 'commander';
import { localTime } from '../../../rules/time.ts';
import { ask } from '../../control/client.ts';
import type { Status } from '../../control/commands.ts';
import type { ConnectionStatus } from '../../monitor/status.ts';
import type { SwitchStatus } from '../../switches/switchboard.ts';
import { configOption, readLocation, type ConfigOption } from '../options.ts';
import { printJson, table } from '../output.ts';

export function statusCommand(program: Command): void {
  program
    .command('status')
    .description('show each connection, and where its calls go')
    .option('--json', 'as JSON')
    .addOption(configOption())
    .action(async (options: ConfigOption & { json?: true }) => {
      const { stateDir, timeZone } = await readLocation(options);
      const status = await ask<Status>(stateDir, 'status');
      if (options.json) printJson(status);
      else console.log(statusText(status, timeZone));
    });
}

function statusText(
  { connections, switches = [], alarms }: Status & { switches?: readonly SwitchStatus[] },
  zone: string,
): string {
  const time = (iso: string): string => localTime(Date.parse(iso), zone);
  const figure = (value: number | null, unit: string): string => (value === null ? '-' : `${value.toFixed(1)} ${unit}`);
  const rows = connections.map((connection) => {
    const { rttMs, jitterMs, loss } = connection.quality;
    const quality = [figure(rttMs, 'ms'), figure(jitterMs, 'ms'), figure(loss === null ? null : loss * 100, '%')];
    return [connection.id, stateText(connection), time(connection.since), destinationText(connection), ...quality];
  });
  const paths = connections.flatMap(({ id, paths }) =>
    paths.length > 1 ? paths.map((path) => [id, path.name, path.state, path.uri, path.lastError ?? '']) : [],
  );
  const requests = connections.flatMap(({ id, request }) =>
    request ? [[id, request.by, request.until === null ? 'switched off' : time(request.until), request.reason]] : [],
  );
  const sections: [string[], string[][]][] = [
    [['CONNECTION', 'STATE', `SINCE (${zone})`, 'CALLS GO TO', 'ROUND TRIP', 'JITTER', 'LOSS'], rows],
    [['CONNECTION', 'PATH', 'STATE', 'URI', ''], paths],
    [['REQUEST FOR', 'BY', 'UNTIL', 'REASON'], requests],
    [
      ['SWITCH', 'KIND', 'STATE', 'SINCE', ''],
      switches.map((each) => [each.name, each.kind, each.state, time(each.since), each.problem ?? each.warning ?? '']),
    ],
    [
      ['ALARM', 'SEVERITY', 'SINCE', ''],
      alarms.map((each) => [each.alarm, each.severity, time(each.since), each.text]),
    ],
  ];
  const shown = sections.filter(([, body]) => body.length > 0).map(([head, body]) => table([head, ...body]));
  return shown.join('\n\n') || 'No connections are configured.';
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
