import { closeSync, openSync, realpathSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { Option, type Command } from 'commander';
import { codeOf, Failure, messageOf } from '../../../rules/failure.ts';
import { FORMATS, LANGUAGES } from '../../../rules/reports/request.ts';
import type { Format, Presentation, Subject } from '../../../rules/reports/request.ts';
import type { ReportParts } from '../../reports/render.ts';
import { settingsOf } from '../../reports/settings.ts';
import { collect, configOption, readConfig, yearOption, type ConfigOption } from '../options.ts';
import { syncDaemon } from '../state.ts';
import { noteCommands } from './note.ts';

interface Options extends ConfigOption, Partial<Presentation> {
  readonly out?: string;
  readonly json?: true;
}

const BINARY: readonly Format[] = ['pdf', 'xlsx'];

export function reportCommands(program: Command): void {
  const parent = program.command('report').description('write a report for the regulator');
  const report = (name: Subject['kind'], description: string, ...own: Option[]): Command =>
    own
      .reduce((command, option) => command.addOption(option), parent.command(name).description(description))
      .addOption(new Option('--format <format>', "(default: by --out's extension, else text)").choices(FORMATS))
      .addOption(new Option('--json', 'the same as --format json').conflicts('format'))
      .option('--out <file>', 'a file or a folder (default: standard output)')
      .addOption(
        new Option('--lang <language>', "(default: the profile's for PDF and XLSX, else en)").choices(LANGUAGES),
      )
      .option('--table <name>', 'only one of its tables')
      .addOption(configOption());

  report(
    'availability',
    'the annual availability of each connection (TR Notruf 6.1)',
    yearOption(),
    new Option('--connection <id>', 'only this connection; may be repeated').argParser(collect),
  ).action((options: Options & { year: number; connection?: string[] }) =>
    write({ kind: 'availability', year: options.year, connections: options.connection }, options),
  );
  report('location', "a year's share of calls without usable location (TR Notruf 5.2.3.4)", yearOption()).action(
    (options: Options & { year: number }) => write({ kind: 'location', year: options.year }, options),
  );
  report(
    'tdm',
    'the emergency calls that still came over TDM in a month (ANACOM)',
    new Option('--month <year-month>', 'such as 2026-03').makeOptionMandatory(),
  ).action((options: Options & { month: string }) => write({ kind: 'tdm', month: options.month }, options));
  report('incident', "an incident's course, effects, cause and remedy")
    .argument('<id>', 'as `incidents --all` lists it')
    .action((id: string, options: Options) => write({ kind: 'incident', id }, options));
  noteCommands(program);
}

async function write(subject: Subject, options: Options): Promise<void> {
  const { lang, table } = options;
  const out = options.out === '-' ? undefined : options.out;
  const byName = FORMATS.find((each) => `.${each}` === extname(out ?? '').toLowerCase());
  const format = options.format ?? (options.json ? 'json' : (byName ?? 'text'));
  if (BINARY.includes(format) && out === undefined && process.stdout.isTTY) {
    throw new Failure(`${format.toUpperCase()} is not for a terminal; name a file with --out`);
  }
  const settings = settingsOf(await readConfig(options));
  const now = Date.now();
  await syncDaemon(settings.stateDir);
  const { makeReportParts } = await import('../../reports/make.ts');
  const file = await makeReportParts(settings, { ...subject, format, lang, table }, now);
  if (BINARY.includes(format) && settings.operator === null) {
    console.error("The report does not say whose it is: set reports.operator to your company's name.");
  }
  if (out === undefined) for (const part of file.parts) process.stdout.write(part);
  else console.error(`Wrote ${save(file, out)}.`);
}

/** The file appears whole or not at all. Returns its path. */
function save({ parts, fileName }: ReportParts, out: string): string {
  let partial: string | undefined;
  try {
    const existing = statSync(out, { throwIfNoEntry: false });
    const path = existing?.isDirectory() ? join(out, fileName) : existing?.isFile() ? realpathSync(out) : out;
    // A pipe or a device is written to, never replaced.
    if (!existing || existing.isFile() || existing.isDirectory()) partial = `${path}.${process.pid}.partial`;
    const fd = openSync(partial ?? path, 'w');
    try {
      for (const part of parts) writeFileSync(fd, part);
    } finally {
      closeSync(fd);
    }
    if (partial !== undefined) renameSync(partial, path);
    return path;
  } catch (error) {
    if (partial !== undefined) rmSync(partial, { force: true });
    throw new Failure(
      `cannot write ${out}: ${codeOf(error) === 'ENOENT' ? 'its folder does not exist' : messageOf(error)}`,
    );
  }
}
