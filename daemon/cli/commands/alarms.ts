import type { Command } from 'commander';
import { CLOSED_LISTED, type AlarmJson, type IncidentJson } from '../../../rules/alerting/json.ts';
import { Failure } from '../../../rules/failure.ts';
import { rank, SEVERITIES } from '../../../rules/monitoring/alarms.ts';
import { localTime } from '../../../rules/time.ts';
import type { AlertsStatus } from '../../alerts/service.ts';
import type { TestResult } from '../../alerts/test-alarm.ts';
import { ask } from '../../control/client.ts';
import { authorOf, authorOption, configOption, readLocation, type ConfigOption } from '../options.ts';
import { printable, printJson, table } from '../../runtime/text.ts';
import { tellSpread } from '../spread.ts';

type Overview = AlertsStatus & { readonly alarms: readonly AlarmJson[] };
type Authored = ConfigOption & { readonly by?: string };

export function alarmCommands(program: Command): void {
  program
    .command('alarms')
    .description('show the open alarms, worst first, and receivers that are behind')
    .option('--json', 'the alarms as a JSON array')
    .addOption(configOption())
    .action(showAlarms);
  program
    .command('incidents')
    .description('show the open incidents, worst first: each gathers the alarms of one cause')
    .option('--all', `also the latest ${CLOSED_LISTED} that have closed`)
    .option('--json', 'the incidents as a JSON array')
    .addOption(configOption())
    .action(showIncidents);
  program
    .command('ack')
    .description('acknowledge incidents or alarms, which ends their repeats')
    .argument('[id...]', 'the id of an incident or an alarm, or a connection for all of its alarms')
    .option('--all', 'every open alarm')
    .addOption(authorOption())
    .addOption(configOption())
    .action(acknowledge);
  program
    .command('test-alarm')
    .description('send a test alarm to every receiver, and tell how each took it')
    .addOption(authorOption())
    .addOption(configOption())
    .action(testAlarm);
}

async function showAlarms(options: ConfigOption & { json?: true }): Promise<void> {
  const { stateDir, timeZone } = await readLocation(options);
  const { alarms, receivers } = await ask<Overview>(stateDir, 'alarms');
  const sorted = alarms.toSorted((a, b) => rank(a.severity) - rank(b.severity));
  if (options.json) {
    printJson(sorted);
    return;
  }
  const rows = sorted.map(({ id, severity, alarm, since, acknowledged, text }) => [
    id,
    severity,
    alarm,
    localTime(Date.parse(since), timeZone),
    acknowledged?.by ?? '-',
    text,
  ]);
  const head = ['ID', 'SEVERITY', 'ALARM', `SINCE (${timeZone})`, 'ACKNOWLEDGED BY', ''];
  const node = sorted[0]?.node;
  if (node !== undefined) console.log(`Alarms of node ${node}\n`);
  console.log(rows.length > 0 ? table([head, ...rows]) : 'No alarm is open.');
  const behind = receivers.flatMap(({ name, backlog, lastError }) =>
    backlog > 0 || lastError !== null ? [[name, String(backlog), lastError ?? '']] : [],
  );
  if (behind.length > 0) console.log(`\n${table([['RECEIVER', 'WAITING', ''], ...behind])}`);
}

async function showIncidents(options: ConfigOption & { json?: true; all?: true }): Promise<void> {
  const { stateDir } = await readLocation(options);
  const incidents = await ask<IncidentJson[]>(stateDir, 'incidents', { all: options.all });
  const order = ({ state, severity }: IncidentJson): number => (state === 'open' ? rank(severity) : SEVERITIES.length);
  const sorted = incidents.toSorted((a, b) => order(a) - order(b));
  if (options.json) {
    printJson(sorted);
    return;
  }
  const paragraphs = sorted.map(({ id, severity, state, acknowledged, text }) => {
    const head = [id, severity, state === 'open' && !acknowledged ? 'open, not acknowledged' : state].join('  ');
    return [head, ...text.split('\n').map(printable)].join('\n  ');
  });
  console.log(paragraphs.length > 0 ? paragraphs.join('\n\n') : 'No incident is open.');
}

async function acknowledge(names: string[], options: Authored & { all?: true }): Promise<void> {
  if (names.length > 0 === (options.all ?? false)) throw new Failure('name the alarms to acknowledge, or give --all');
  const { stateDir } = await readLocation(options);
  const by = authorOf(options);
  const open = options.all ? [] : await ask<IncidentJson[]>(stateDir, 'incidents', {});
  const incidents = open.filter(({ id }) => names.some((name) => name.toLowerCase() === id));
  const others = names.filter((name) => !incidents.some(({ id }) => name.toLowerCase() === id));
  const ids = options.all ? undefined : await idsOf(others, stateDir);
  const done = ids?.length === 0 ? [] : await ask<AlarmJson[]>(stateDir, 'ack', { ids, by });
  const rows = done.map(({ id, alarm, connection, acknowledged }) => [
    id,
    alarm,
    connection ?? '-',
    `acknowledged by ${acknowledged?.by ?? ''}`,
  ]);
  for (const { id } of incidents) {
    const incident = await ask<IncidentJson | null>(stateDir, 'ack-incident', { id, by });
    if (incident?.acknowledged)
      rows.push([id, 'incident', incident.site ?? '-', `acknowledged by ${incident.acknowledged.by}`]);
  }
  console.log(rows.length > 0 ? table(rows) : 'Nothing is left to acknowledge.');
  if (rows.length > 0) await tellSpread(options);
}

async function idsOf(names: readonly string[], stateDir: string): Promise<string[]> {
  const { alarms } = await ask<Overview>(stateDir, 'alarms');
  const named = names.flatMap((name) => {
    const found = alarms.filter(({ id, connection }) => id === name.toLowerCase() || connection === name.normalize());
    if (found.length > 0) return found;
    throw new Failure(
      `no open alarm has the id or the connection "${name}"; \`notrufd alarms\` lists them, and \`notrufd incidents\` the incidents`,
    );
  });
  return [...new Set(named.map(({ id }) => id))];
}

async function testAlarm(options: Authored): Promise<void> {
  const { stateDir } = await readLocation(options);
  const results = await ask<TestResult[]>(stateDir, 'test-alarm', { by: authorOf(options) });
  console.log(
    table(results.map(({ receiver, problem }) => [receiver, problem === null ? 'sent' : `failed: ${problem}`])),
  );
  const failed = results.filter(({ problem }) => problem !== null).length;
  if (failed > 0)
    throw new Failure(`The test failed for ${failed} of ${results.length}; what is undelivered is retried.`);
}
