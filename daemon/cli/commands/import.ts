import { statSync } from 'node:fs';
import type { Command } from 'commander';
import { IANAZone } from 'luxon';
import { Failure } from '../../../rules/failure.ts';
import { isoTime, localTime } from '../../../rules/time.ts';
import { announceChange } from '../../reports/announce.ts';
import type { ImportHooks, ImportOptions, ImportResult } from '../../reports/imports/run.ts';
import { settingsOf, type Settings } from '../../reports/settings.ts';
import { authorOf, authorOption, collect, configOption, positiveInteger, repeated } from '../options.ts';
import { readConfig, readLocation, type ConfigOption } from '../options.ts';
import { count, printable, printJson, table } from '../../runtime/text.ts';
import { syncDaemon, withDatabase } from '../state.ts';

interface Options extends ConfigOption {
  readonly skipBad?: true;
  readonly by?: string;
  readonly dryRun?: true;
  readonly sheet?: string;
}

interface OutageFlags extends Options {
  readonly covers: string;
  readonly connection?: string[];
  readonly column?: string[];
  readonly timeZone?: string;
  readonly timeFormat?: string;
}

export function importCommands(program: Command): void {
  const parent = program.command('import').description('take in outages or call records from files');
  const importing = (name: string): Command =>
    parent
      .command(name)
      .argument('<file...>', 'tables: CSV or XLSX, as they are or in gzip or ZIP')
      .option('--dry-run', 'say what the files hold, and store nothing')
      .option('--sheet <name>', 'of a workbook, read only this sheet')
      .option('--skip-bad', 'import the good lines, and list the others')
      .addOption(authorOption())
      .addOption(configOption());

  importing('outages')
    .description("another monitor's history, with columns for the connection, the beginning, and the end or duration")
    .requiredOption('--covers <day..day>', 'the local days that it watched, both included')
    .option('--connection <id>', 'it watched only this connection; may be repeated', collect)
    .option('--column <field=heading>', 'where a field is, such as began=Datum+Uhrzeit; may be repeated', repeated)
    .option('--time-zone <zone>', "of times without an offset (default: the configuration's)")
    .option('--time-format <format>', 'such as "MM/dd/yyyy HH:mm", where the usual forms are not recognised')
    .action(takeOutages);
  importing('cdr')
    .description('call records, for the TDM report')
    .requiredOption('--source <name>', 'one of cdr.sources in the configuration')
    .action(takeCdr);
  parent
    .command('list')
    .description('show what was imported')
    .option('--json', 'as a JSON array')
    .addOption(configOption())
    .action(showImports);
  parent
    .command('undo')
    .description('take an import back')
    .argument('<number>', 'as `import list` shows it', positiveInteger)
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (id: number, options: Options) => {
      const { stateDir } = await readLocation(options);
      const { withImportLock } = await import('../../reports/imports/run.ts');
      const { undoImport } = await import('../../../state/reports/imports.ts');
      await withImportLock(stateDir, sayWaiting, (db) => undoImport(db, id, authorOf(options)));
      await announceChange(stateDir);
      console.log(`Import ${id} is undone.`);
    });
}

async function takeOutages(files: string[], options: OutageFlags): Promise<void> {
  const { covers, connection: connections, column: columns, timeZone, timeFormat } = options;
  if (timeZone !== undefined && !IANAZone.isValidZone(timeZone)) {
    throw new Failure(`--time-zone: "${timeZone}" is not a zone such as Europe/Berlin or UTC`);
  }
  const settings = settingsOf(await readConfig(options));
  const { importOutages } = await import('../../reports/imports/outages.ts');
  await syncDaemon(settings.stateDir);
  const result = await showingProgress(files, options, (common, hooks) =>
    importOutages(settings, { ...common, covers, connections, columns, timeZone, timeFormat }, hooks),
  );
  await conclude(settings, result, `${count(result.lines, 'outage')} for ${count(result.connections, 'connection')}`);
}

async function takeCdr(files: string[], options: Options & { readonly source: string }): Promise<void> {
  const settings = settingsOf(await readConfig(options));
  const { importCdr } = await import('../../reports/imports/cdr.ts');
  const result = await showingProgress(files, options, (common, hooks) =>
    importCdr(settings, options.source, common, hooks),
  );
  const { lines, emergency, fresh } = result;
  const known = fresh === null ? '' : ` (${emergency - fresh} known already)`;
  await conclude(settings, result, `${count(lines, 'record')}, ${emergency} of them to 112 or 117${known}`);
  if (lines === 0) console.error("If there should be records, check the file and the source's format and filters.");
  else if (emergency === 0) console.error("If there should be such calls, check the source's called column.");
}

/** Says what was understood. */
async function conclude({ stateDir, timeZone }: Settings, result: ImportResult, what: string): Promise<void> {
  const { id, skipped, layouts, days, notices } = result;
  if (id !== null) await announceChange(stateDir);
  const leftOut = skipped > 0 ? `; ${count(skipped, 'line')} left out` : '';
  const lines = [id === null ? `Dry run: ${what}${leftOut}. Nothing was stored.` : `Import ${id}: ${what}${leftOut}.`];
  for (const { place, tables, used, unused } of layouts) {
    lines.push(`${place}${tables > 1 ? ` and ${tables - 1} more` : ''}:`);
    lines.push(`  Columns used: ${used.join(', ')}`, `  Columns not used: ${unused.join(', ') || 'none'}`);
  }
  if (days) {
    const [first, last] = [days.first, days.last].map((at) => localTime(at, timeZone).slice(0, 10));
    lines.push(
      `First day: ${first ?? ''}. Last day: ${last ?? ''}.${days.ambiguous ? ' Dates were read with the day first.' : ''}`,
    );
  }
  console.log(lines.map(printable).join('\n'));
  for (const notice of notices) console.error(printable(notice));
}

function sayWaiting(): void {
  console.error('Waiting for another import to end.');
}

async function showingProgress<Result>(
  files: string[],
  options: Options,
  work: (common: ImportOptions, hooks: ImportHooks) => Promise<Result>,
): Promise<Result> {
  const { skipBad = false, dryRun = false, sheet } = options;
  const common = { files, skipBad, dryRun, sheet, author: authorOf(options), now: Date.now() };
  const say = (problem: string): void => console.error(printable(`left out: ${problem}`));
  if (!process.stderr.isTTY) return work(common, { onWait: sayWaiting, onSkip: say });

  const { default: progress } = await import('cli-progress');
  const format = '{bar} {percentage} %, {eta_formatted} to go';
  const bar = new progress.SingleBar(
    { format, clearOnComplete: true, linewrap: true },
    progress.Presets.shades_classic,
  );
  const onSkip = (problem: string): void => {
    process.stderr.write('\r\x1b[K');
    say(problem);
  };
  let started = false;
  const onRead = (bytes: number): void => {
    if (!started)
      bar.start(
        files.reduce((sum, file) => sum + statSync(file).size, 1),
        0,
      );
    started = true;
    bar.increment(bytes);
  };
  return work(common, { onWait: sayWaiting, onSkip, onRead }).finally(() => bar.stop());
}

async function showImports(options: ConfigOption & { readonly json?: true }): Promise<void> {
  const { stateDir, timeZone } = await readLocation(options);
  const imports = await withDatabase(stateDir, (await import('../../../state/reports/imports.ts')).listImports);
  if (options.json) {
    const time = (at: number | null): string | null => (at === null ? null : isoTime(at));
    const entries = imports.map(({ id, at, kind, source, author, began, ended, lines, skipped, files, sha256 }) => {
      const times = { first: time(began), last: time(ended) };
      return { id, at: time(at), kind, source, author, ...times, lines, skipped, files, sha256 };
    });
    printJson(entries);
    return;
  }
  const day = (at: number | null): string => (at === null ? '' : localTime(at, timeZone).slice(0, 10));
  const rows = imports.map(({ id, at, kind, source, began, ended, lines, skipped, files }) => [
    ...[String(id), localTime(at, timeZone), `${kind} ${source ?? ''}`, `${day(began)}..${day(ended)}`],
    ...[String(lines), String(skipped), files.join(', ')],
  ]);
  const head = ['NUMBER', 'IMPORTED', 'KIND', 'DAYS', 'LINES', 'LEFT OUT', 'FILES'];
  console.log(rows.length > 0 ? table([head, ...rows]) : 'Nothing has been imported.');
}
