// `import cdr`. Of an emergency call it keeps the time, the trunk and the called number; of any other only the hour.
import { crc32 } from 'node:zlib';
import { Failure, messageOf } from '../../../rules/failure.ts';
import { CDR_FIELDS, CDR_LAYOUTS, type CdrLayout } from '../../../rules/reports/cdr-layouts.ts';
import { emergencyNumber } from '../../../rules/reports/tdm-calls.ts';
import { HOUR_MS } from '../../../rules/time-units.ts';
import { timeReader, type ParsedTime } from '../../../rules/time.ts';
import { callHash } from '../../../state/call-hash.ts';
import type { PendingImport } from '../../../state/reports/imports.ts';
import { suggest } from '../../config/fields.ts';
import type { CdrSource } from '../../config/reports.ts';
import type { Settings } from '../settings.ts';
import { runImport, timeProblem, withImportLock } from './run.ts';
import type { Importer, ImportHooks, ImportOptions, ImportResult, RowProblem } from './run.ts';

export interface CdrResult extends ImportResult {
  /** Records of emergency calls, and those of them that the source did not have yet. */
  readonly emergency: number;
  readonly fresh: number;
}

const MAX_TRUNK = 200;
/** As switches and databases write that there is none. */
const NO_IDENTIFIER = /^(?:[-0]*|null|none|n\/a|unknown|\\N)$/i;
/** A switch's clock may be ahead of ours, but not by more. */
const CLOCK_LEAD_MS = 24 * HOUR_MS;

export async function importCdr(
  settings: Settings,
  given: string,
  options: ImportOptions,
  hooks: ImportHooks = {},
): Promise<CdrResult> {
  const sources = Object.entries(settings.cdr.sources);
  const [name, source] =
    sources.find(([each]) => each === given) ??
    sources.find(([each]) => each.toLowerCase() === given.toLowerCase()) ??
    [];
  if (name === undefined || !source) {
    throw new Failure(`cdr.sources has no "${given}"; ${suggest(given, Object.keys(settings.cdr.sources))}`);
  }
  const counts = { emergency: 0 };
  let fresh = (): number => 0;
  const all = { ...options, skipBad: options.skipBad || source.skipBad };
  const result = await withImportLock(settings.stateDir, hooks.onWait, (db) =>
    runImport(db, { kind: 'cdr', source: name }, all, hooks, (pending) => {
      fresh = () => pending.added.get('imported_calls') ?? 0;
      return cdrImporter(
        { ...source, name, timeZone: source.timeZone ?? settings.timeZone },
        pending,
        options.now,
        counts,
      );
    }),
  );
  return { ...result, ...counts, fresh: fresh() };
}

function cdrImporter(
  source: CdrSource & { name: string; timeZone: string },
  pending: PendingImport,
  now: number,
  counts: { emergency: number },
): Importer {
  const layout: CdrLayout = CDR_LAYOUTS[source.format];
  const columns = { ...layout.columns, ...source.columns };
  if (source.trunk !== undefined) columns.trunk = source.columns.trunk;
  const filters = [...layout.only, ...source.only];
  const readTime = timeReader(source.timeZone, { format: source.timeFormat, repeatedHour: source.repeatedHour });
  const hours = new Set<number>();
  let lastTime: [string, ParsedTime] = ['', readTime('')];

  return {
    takesEmptyFiles: true,
    shape: {
      quotes: layout.quotes,
      required: [...CDR_FIELDS.flatMap((field) => columns[field] ?? []), ...filters.map(({ column }) => column)],
      judge(cells) {
        const [time = '', called = ''] = [columns.time, columns.called].map((column) => cells[Number(column) - 1]);
        if ('at' in readTime(time)) return 'record';
        const timed = /\d:\d\d/.test(time) && cells.filter(Boolean).length > 2;
        return timed || cells.length === 0 || /^\+?\d+$/.test(called) ? 'doubtful' : 'title';
      },
    },

    open(table) {
      const [id = -1, time = -1, calling = -1, called = -1, trunk = -1] = CDR_FIELDS.map((field) =>
        table.indexOf(columns[field]),
      );
      const only = filters.map(({ column, is }) => ({
        index: table.indexOf(column),
        values: new Set(is.map((value) => value.toLowerCase())),
      }));
      const idForm = source.columns.id === undefined ? layout.idForm : undefined;
      const needed = Math.max(time, called, trunk, idForm ? -1 : id) + 1;

      const mostCells = Math.max(layout.mostCells ?? Infinity, needed, ...only.map(({ index }) => index + 1));

      function isRecord(cells: readonly string[]): boolean {
        const [written = '', number = ''] = [cells[time], cells[called]];
        const parsed = readTime(written);
        const dialled = /^\+?\d+$/.test(number) || emergencyNumber(number) !== undefined;
        return dialled && ('at' in parsed || parsed.earlier !== undefined);
      }

      function take(cells: readonly string[]): boolean | RowProblem {
        if (cells.length > mostCells && cells.slice(mostCells).some(Boolean)) {
          return {
            problem: `the row has ${cells.length} of at most ${mostCells} cells; if it is two records, part them`,
          };
        }
        const flaw = layout.flawOf?.(cells);
        if (flaw !== undefined) return { problem: flaw };
        if (!only.every(({ index, values }) => values.has(cells[index]?.toLowerCase() ?? ''))) return false;
        if (cells.length < needed) {
          return { problem: `the row has ${cells.length} cells, but the source's columns go up to ${needed}` };
        }
        const written = cells[time] ?? '';
        if (written !== lastTime[0]) lastTime = [written, readTime(written)];
        const [, parsed] = lastTime;
        const number = emergencyNumber(cells[called] ?? '');
        // Of other calls only the day matters, which the hour that comes twice leaves in no doubt.
        const at = 'at' in parsed ? parsed.at : number === undefined ? parsed.earlier : undefined;
        if (at === undefined) return cdrTimeProblem(parsed as Exclude<ParsedTime, { at: number }>);
        if (at > now + CLOCK_LEAD_MS) return { problem: "time: it lies in the future; check the source's columns" };
        pending.touch(at);
        hours.add(Math.floor(at / HOUR_MS));
        if (number === undefined) return true;

        const caller = cells[calling] ?? '';
        const channel = (cells[trunk] ?? '') || (source.trunk ?? '');
        const name = withoutCaller(layout.trunkOf?.(channel) ?? channel, caller)
          .slice(0, MAX_TRUNK)
          .normalize();
        let identifier = cells[id] ?? '';
        if (!idForm && /^\d[.,]\d+E\+\d+$/i.test(identifier)) {
          return { problem: 'id: a spreadsheet has rounded it; import the file as the switch wrote it' };
        }
        // Sixteen bits tell two callers apart, and cannot give a number back.
        if (NO_IDENTIFIER.test(identifier) || idForm?.test(identifier) === false) {
          const rest = calling < 0 ? cells.filter((_, index) => index !== time && index !== called) : [caller, channel];
          identifier = `${at} ${name} ${crc32(`${at} ${rest.filter(Boolean).join()}`) & 0xffff}`;
        } else if (/^\d+$/.test(identifier)) {
          // A counter: another switch, or this one after a restart, gives the same number to another call.
          identifier += ` ${crc32(`${identifier} ${caller.replace(/\D/g, '').slice(-6)}`) & 0xffff}`;
        }
        counts.emergency++;
        pending.add('imported_calls', at, callHash(identifier), name, number, source.name);
        return true;
      }
      return { fewestCells: Math.max(layout.fewestCells, ...only.map(({ index }) => index + 1)), isRecord, take };
    },

    finish() {
      pending.addHours(source.name, hours);
    },
  };
}

/** In a row whose cells have slipped, what stands for the time can be a caller's number. It must reach no log. */
function cdrTimeProblem(parsed: Exclude<ParsedTime, { at: number }>): RowProblem {
  // A number may be written in groups. So is a day, but that has a time beside it or is known to be one.
  const dated = parsed.monthFirst ?? /^[^;]*\d:\d\d/.test(parsed.problem);
  const number = dated ? /\d{6,}/g : /\d(?:[ ()./-]*\d){5,}(?=.*" is not a time)/g;
  const hidden = parsed.problem.replace(number, (digits) => digits.replace(/\d/g, '#'));
  const option = parsed.monthFirst ? ' in timeFormat' : parsed.earlier ? ', or set repeatedHour for the source' : '';
  return timeProblem('time', { ...parsed, problem: hidden + option });
}

/** A subscriber's own line is often named by its number. */
function withoutCaller(trunk: string, caller: string): string {
  if (!/\d{6}/.test(trunk)) return trunk;
  const ending = /\d{6}(?!.*\d)/.exec(caller)?.[0];
  return ending === undefined
    ? trunk
    : trunk.replace(/\d{6,}/g, (digits) => (digits.endsWith(ending) ? '(caller)' : digits));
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
