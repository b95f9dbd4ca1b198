import { createReadStream, existsSync } from 'node:fs';
import type { Command } from 'commander';
import { NOT_REDIRECTING } from '../../../rules/alerting/redirect-text.ts';
import { Failure } from '../../../rules/failure.ts';
import type { Place } from '../../../rules/profiles/facts/place.ts';
import { isoTime, localTime } from '../../../rules/time.ts';
import type { Config } from '../../config/config.ts';
import { watchesOnly } from '../../config/watching.ts';
import { printable, printJson, table } from '../../runtime/text.ts';
import { timeArgument } from '../../runtime/time-argument.ts';
import type { Asking } from '../explain/addressing.ts';
import type { Explanation } from '../explain/explain.ts';
import type { Diverted } from '../explain/failing.ts';
import { configOption, readConfig, type ConfigOption } from '../options.ts';

interface Options extends ConfigOption, Asking {
  readonly at?: string;
  readonly down?: readonly string[];
  readonly json?: true;
}

export function explainCommand(program: Command): void {
  program
    .command('explain')
    .description('say what an INVITE holds, and where it would go and why')
    .argument('[file]', 'the INVITE, as pasted from a trace; - for standard input')
    .option('--down <id...>', 'as if these connections or sites had a fault; without a file, where all their calls go')
    .option('--at <time>', 'at a time such as "2026-03-31 18:00", or a duration from now such as 8h')
    .option('--trunk <name>', 'the trunk that it comes by, for its defaultConnection')
    .option('--look-up', 'ask the configured LoST and HELD servers, as the daemon would')
    .option('--json', 'as JSON')
    .addOption(configOption())
    .action(run);
}

async function run(named: string | undefined, options: Options): Promise<void> {
  const config = await readConfig(options);
  const { file, down } = fileAndDown(named, options.down, config);
  const at = options.at === undefined ? Date.now() : timeArgument('--at', options.at, config.timeZone, 1);
  const watching = watchesOnly(config);
  const print = (text: string): void => console.log(watching ? `${text}\n\n${NOT_REDIRECTING}` : text);
  const { explain, recordedState } = await import('../explain/explain.ts');
  if (file === undefined) {
    if (!down) throw new Failure('name the file that holds the INVITE (- for standard input), or give --down');
    const { divertedIf } = await import('../explain/failing.ts');
    const connections = divertedIf(down, config, await recordedState(config), at);
    if (options.json) printJson({ at: isoTime(at), connections });
    else print(divertedText(connections, watching));
    return;
  }
  const { inviteIn, MAX_TRACE_BYTES } = await import('../explain/trace.ts');
  const name = file === '-' ? 'standard input' : file;
  const request = inviteIn(await readAtMost(file, name, MAX_TRACE_BYTES), name);
  const explanation = await explain(request, config, await recordedState(config), at, { ...options, down });
  if (options.json) printJson(explanation);
  else print(explanationText(explanation, config.timeZone));
}

/** --down takes all the words after it, so a file that follows them arrives as its last. */
function fileAndDown(
  file: string | undefined,
  down: readonly string[] | undefined,
  { connections }: Config,
): { file: string | undefined; down: readonly string[] | undefined } {
  const last = down?.at(-1);
  if (file !== undefined || !down || last === undefined || down.length < 2) return { file, down };
  const isFile =
    (last === '-' || existsSync(last)) && !connections.some(({ id, site }) => id === last || site === last);
  return isFile ? { file: last, down: down.slice(0, -1) } : { file, down };
}

function divertedText(connections: readonly Diverted[], watching: boolean): string {
  const rows = connections.map(({ id, supposed, reason, lastResort, targets, refusal }) => [
    id,
    supposed ? 'taken as down' : reason === 'request' ? 'redirected now' : 'down now',
    refusal === null
      ? targets.join(', then ') + (lastResort ? ` (last resort: ${lastResort})` : '')
      : `nowhere (${refusal})`,
  ]);
  return table([['CONNECTION', 'STATE', watching ? 'ITS CALLS SHOULD GO TO' : 'ITS CALLS GO TO'], ...rows]);
}

async function readAtMost(file: string, name: string, limit: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of (file === '-' ? process.stdin : createReadStream(file)) as AsyncIterable<Buffer>) {
      chunks.push(chunk);
      if ((size += chunk.length) > limit) throw new Error(`it is larger than ${limit >> 20} MB; cut the INVITE out`);
    }
  } catch (error) {
    const { describeFileError } = await import('../../runtime/text-file.ts');
    throw new Failure(`cannot read ${name}: ${describeFileError(error)}`);
  }
  return Buffer.concat(chunks);
}

function placeText({ shape, ...members }: Place): string {
  const parts = Object.entries(members).flatMap(([name, value]) => {
    if (value === undefined || value === '') return [];
    const text =
      typeof value === 'object' ? value.map((each) => `(${each.latitude} ${each.longitude})`).join(' ') : value;
    return `${name} ${text}`;
  });
  return `${shape}: ${parts.join(', ')}`;
}

function explanationText({ at, call, locations, route }: Explanation, zone: string): string {
  const facts = [
    ['Service', call.test && call.ecall ? 'test (eCall)' : call.service],
    ['Origin', call.origin ?? 'not given'],
    ['Area', call.area ?? 'not given'],
    ['Access', call.technology === null ? call.access : `${call.access} (${call.technology})`],
    ['Location', call.locationBy === null ? call.location : `${call.location} (${call.locationBy})`],
    ['Priority', call.priority ? 'yes' : 'no'],
  ];
  const sections: [string[], string[][]][] = [
    [
      ['LOCATION BY', 'VERDICT', ''],
      locations.flatMap(({ by, verdict, problem, places }) =>
        (places.length > 0 ? places.map(placeText) : [problem ?? '']).map((text) => [by, verdict, text]),
      ),
    ],
    [
      ['RULE', 'PRIORITY', 'POLICY', 'ACTION', ''],
      route.rules.map(({ id, priority, policy, action, target, executed, description }) => [
        ...[id, String(priority), policy.name],
        `${target === null ? (action ?? 'no route') : `route to ${target}`}${executed ? '' : ', if the above fail'}`,
        description ?? '',
      ]),
    ],
    [
      ['TARGET', 'PATH', 'URI'],
      route.targets.map(({ id, path, uri }, index) => [`${index + 1}. ${id}`, path ?? '-', uri]),
    ],
  ];
  const why = [`At ${localTime(Date.parse(at), zone)} (${zone}):`, ...route.why.map((step) => `- ${printable(step)}`)];
  const tables = sections.filter(([, rows]) => rows.length > 0).map(([head, rows]) => table([head, ...rows]));
  return [table(facts), ...tables, why.join('\n')].join('\n\n');
}
