// `import cdr`. Of an emergency call it keeps the time, the trunk and the called number; of any other only the hour.
import { messageOf } from '../../../rules/failure.ts';
import { emergencyNumber, isNearMiss } from '../../../rules/reports/tdm-calls.ts';
import { HOUR_MS } from '../../../rules/time-units.ts';
import type { Settings } from '../settings.ts';
import { cdrRows, optionsFor, sourceNamed } from './cdr-reader.ts';
import { runImport, withImportLock } from './run.ts';
import type { Importer, ImportHooks, ImportOptions, ImportResult, ImportRows } from './run.ts';

export interface CdrResult extends ImportResult {
  /** Records of emergency calls, and those of them that the source did not have yet (null after a dry run). */
  readonly emergency: number;
  readonly fresh: number | null;
}

const MAX_EXAMPLES = 5;

export async function importCdr(
  settings: Settings,
  given: string,
  options: ImportOptions,
  hooks: ImportHooks = {},
): Promise<CdrResult> {
  const source = sourceNamed(settings, given);
  const all = optionsFor(source, options);
  const nearMisses = { count: 0, examples: new Set<string>() };
  let emergency = 0;
  let added: ImportRows['added'] | undefined;

  const importer = (rows: ImportRows): Importer => {
    ({ added } = rows);
    const hours = new Set<number>();
    const matters = (called: string): boolean => emergencyNumber(called) !== undefined;
    const reader = cdrRows(source, { now: options.now, timeZone: settings.timeZone, matters }, (record) => {
      const { at, called } = record;
      rows.touch(at);
      hours.add(Math.floor(at / HOUR_MS));
      const number = emergencyNumber(called);
      if (number !== undefined) {
        emergency++;
        rows.add('imported_calls', at, record.hash(), record.trunk, number, source.name);
      } else if (isNearMiss(called)) {
        nearMisses.count++;
        // A longer one may be somebody's number.
        if (nearMisses.examples.size < MAX_EXAMPLES && called.length < 9) nearMisses.examples.add(called);
      }
    });
    return { ...reader, finish: () => rows.addHours(source.name, hours) };
  };

  const result = options.dryRun
    ? await runImport(undefined, all, hooks, importer)
    : await withImportLock(settings.stateDir, hooks.onWait, (db) =>
        runImport({ db, kind: 'cdr', source: source.name }, all, hooks, importer),
      );
  const notices = [...result.notices];
  if (nearMisses.count > 0) {
    const examples = nearMisses.examples.size > 0 ? ` (such as ${[...nearMisses.examples].join(', ')})` : '';
    notices.push(
      `Warning: called numbers that resemble 112 or 117, but do not count: ${nearMisses.count}${examples}. ` +
        "If they are emergency calls, take the source's called column from before or after the switch rewrites them.",
    );
  }
  return { ...result, notices, emergency, fresh: options.dryRun ? null : (added?.get('imported_calls') ?? 0) };
}

/** For a watched folder, where a bad file must not hold up the others. A file that fails gives the reason. */
export async function importEach(
  settings: Settings,
  source: string,
  files: readonly string[],
  now: number,
): Promise<(CdrResult | string)[]> {
  const outcomes: (CdrResult | string)[] = [];
  for (const file of files) {
    const outcome = importCdr(settings, source, { files: [file], skipBad: false, author: null, now });
    outcomes.push(await outcome.catch((error: unknown) => messageOf(error).split('\n')[0] ?? ''));
  }
  return outcomes;
}
