// `status --check`, by the Monitoring Plugins' development guidelines: for Nagios, Icinga, Checkmk and Zabbix.
import type { IncidentJson } from '../../rules/alerting/json.ts';
import { messageOf } from '../../rules/failure.ts';
import { rank } from '../../rules/monitoring/alarms.ts';
import { clip } from '../../rules/text.ts';
import type { Status } from '../app/commands.ts';
import { ask, NotRunning } from '../control/client.ts';
import { count, printable } from '../runtime/text.ts';
import { readLocation, type ConfigOption } from './options.ts';

/** Each at the index of its exit code. */
const STATES = ['OK', 'WARNING', 'CRITICAL', 'UNKNOWN'] as const;

interface Result {
  readonly state: (typeof STATES)[number];
  readonly lines: readonly string[];
  readonly performance?: string;
}

/** Schedulers give a plugin ten seconds or more. */
const TIMEOUT_MS = 8000;
/** Nagios reads 4 kB of output. */
const MAX_LINES = 8;
const MAX_LINE = 400;

export async function checkAsPlugin(options: ConfigOption): Promise<void> {
  const timer = setTimeout(() => {
    report({ state: 'CRITICAL', lines: [`the daemon does not answer within ${TIMEOUT_MS / 1000} s`] });
    process.exit();
  }, TIMEOUT_MS);
  report(await examine(options));
  clearTimeout(timer);
}

async function examine(options: ConfigOption): Promise<Result> {
  try {
    const { stateDir } = await readLocation(options);
    return judge(await ask<Status>(stateDir, 'status'), await ask<IncidentJson[]>(stateDir, 'incidents', {}));
  } catch (error) {
    return { state: error instanceof NotRunning ? 'CRITICAL' : 'UNKNOWN', lines: messageOf(error).split('\n') };
  }
}

/** An acknowledgement changes nothing: the program that asks has its own. */
function judge({ connections, alarms }: Status, incidents: readonly IncidentJson[]): Result {
  const open = incidents.filter(({ state }) => state === 'open').sort((a, b) => rank(a.severity) - rank(b.severity));
  const inState = (wanted: string): number => connections.filter(({ state }) => state === wanted).length;
  const real = alarms.filter(({ alarm }) => alarm !== 'test');
  const critical = real.filter(({ severity }) => severity === 'critical').length;
  const ofAll = (value: number): string => `${value};;;0;${connections.length}`;
  const performance = [
    ...['available', 'unavailable', 'unknown'].map((state) => `${state}=${ofAll(inState(state))}`),
    `redirected=${ofAll(connections.filter(({ redirect }) => redirect).length)}`,
    `without_target=${ofAll(open.flatMap(({ withoutTarget }) => withoutTarget).length)}`,
    `incidents=${open.length};;;0 alarms=${real.length};0;;0 critical_alarms=${critical};;0;0`,
  ].join(' ');
  const tally = `${inState('available')} of ${count(connections.length, 'connection')} available`;
  if (real.length === 0) return { state: 'OK', lines: [tally], performance };
  const lines = [...open.map(({ id, text }) => `${text.split('\n', 1).join()} (incident ${id})`), tally];
  return { state: critical > 0 ? 'CRITICAL' : 'WARNING', lines, performance };
}

function report({ state, lines, performance }: Result): void {
  // A bar would begin the performance data.
  const shown = lines.slice(0, MAX_LINES).map((line) => clip(printable(line).replaceAll('|', '/'), MAX_LINE));
  const [first = '', ...rest] = shown;
  console.log(
    [`NOTRUFD ${state} - ${first}${performance === undefined ? '' : ` | ${performance}`}`, ...rest].join('\n'),
  );
  process.exitCode = STATES.indexOf(state);
}
