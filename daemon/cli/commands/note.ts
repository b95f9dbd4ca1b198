import { Option, type Command } from 'commander';
import { Failure } from '../../../rules/failure.ts';
import type { Access, Technology } from '../../../rules/profiles/facts/place.ts';
import { announceChange } from '../../reports/announce.ts';
import type { Context } from '../../reports/gather.ts';
import { settingsOf } from '../../reports/settings.ts';
import { printable } from '../../runtime/text.ts';
import { timeArgument } from '../../runtime/time-argument.ts';
import { authorOf, authorOption, configOption, readConfig, yearOption, type ConfigOption } from '../options.ts';
import { tellSpread } from '../spread.ts';
import { withDatabase } from '../state.ts';

interface Options extends ConfigOption {
  readonly by?: string;
}

interface OutageOptions extends Options {
  readonly at?: string;
  readonly text?: string;
  readonly maintenance?: boolean;
  readonly clear?: true;
}

interface TdmOptions extends Options {
  readonly month: string;
  readonly operator: string;
  readonly measures?: string;
  readonly likelihood?: string;
}

interface LocationOptions extends Options {
  readonly year: number;
  readonly access?: Access;
  readonly technology?: Technology;
  readonly text?: string;
  readonly clear?: true;
}

const ACCESSES: readonly Access[] = ['fixed', 'mobile', 'wifi', 'unknown'];
const TECHNOLOGIES: readonly Technology[] = ['2g', '3g', '4g', '5g', 'dsl', 'cable', 'fibre'];

type Notes = typeof import('../../reports/notes.ts');

export function noteCommands(program: Command): void {
  const parent = program.command('note').description("add a person's words to the reports");
  parent
    .command('outage')
    .description('put a note on an outage, or mark it as maintenance')
    .argument('<id>', 'the connection')
    .option('--at <time>', 'a time within the outage (default: the latest outage)')
    .option('--text <text>', 'a note, added to any that it has')
    .option('--maintenance', 'it was maintenance: it is shown apart, and still counts')
    .option('--no-maintenance', 'it was not')
    .option('--clear', 'drop what was said of it before')
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (id: string, options: OutageOptions) => {
      const { text: note = null, maintenance = null, clear = false } = options;
      if (note === null && maintenance === null && !clear) throw new Failure('give --text, --maintenance or --clear');
      await noting(options, ({ noteOutage }, context) => {
        const at =
          options.at === undefined ? undefined : timeArgument('--at', options.at, context.settings.timeZone, -1);
        const began = noteOutage(context, id.normalize(), at, { note, maintenance, clear }, authorOf(options));
        return `Noted on the outage of ${id} that began at ${began}.`;
      });
    });
  parent
    .command('tdm')
    .description("enter an operator's measures and likelihood for a month's TDM report")
    .requiredOption('--month <year-month>', 'such as 2026-03')
    .requiredOption('--operator <name>', 'as in cdr.trunks')
    .option('--measures <text>', 'what was done to move its calls to IP')
    .option('--likelihood <text>', 'how likely such calls are again')
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (options: TdmOptions) => {
      const { measures = null, likelihood = null } = options;
      if (measures === null && likelihood === null) throw new Failure('give --measures, --likelihood or both');
      await noting(options, ({ noteOperator }, context) => {
        const { month, operator } = noteOperator(context, options, { measures, likelihood }, authorOf(options));
        return `Noted for ${operator} in ${month}.`;
      });
    });
  parent
    .command('location')
    .description('give the reason why calls came without location (TR Notruf 5.2.3.4)')
    .addOption(yearOption())
    .addOption(new Option('--access <access>', 'for these calls only').choices(ACCESSES))
    .addOption(new Option('--technology <technology>', 'for these calls only').choices(TECHNOLOGIES))
    .option('--text <text>', 'the reason, which replaces an earlier one for the same calls')
    .addOption(new Option('--clear', 'take that reason back').conflicts('text'))
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (options: LocationOptions) => {
      const { year, access = null, technology = null, text = null } = options;
      if (text === null && !options.clear) throw new Failure('give --text or --clear');
      await noting(options, ({ noteLocation }, context) => {
        return `Noted for ${noteLocation(context, { year, access, technology, text }, authorOf(options))}.`;
      });
    });
  parent
    .command('incident')
    .description("enter an incident's cause and remedy for its report")
    .argument('<id>', 'as `incidents --all` lists it')
    .option('--cause <text>', 'what is likely to have caused it')
    .option('--remedy <text>', 'what was done, and what will keep it from happening again')
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (id: string, options: Options & { cause?: string; remedy?: string }) => {
      const { cause = null, remedy = null } = options;
      if (cause === null && remedy === null) throw new Failure('give --cause, --remedy or both');
      await noting(options, ({ noteIncident }, context) => {
        return `Noted on incident ${noteIncident(context, id, { cause, remedy }, authorOf(options))}.`;
      });
    });
}

async function noting(options: Options, work: (notes: Notes, context: Context) => string): Promise<void> {
  const settings = settingsOf(await readConfig(options));
  const notes = await import('../../reports/notes.ts');
  const done = await withDatabase(settings.stateDir, (db) => work(notes, { db, settings, now: Date.now() }));
  await announceChange(settings.stateDir);
  console.log(printable(done));
  await tellSpread(options);
}
