// Takes the rows of an import's files, collects what is wrong with them, and says what was understood.
import { createHash } from 'node:crypto';
import { statSync } from 'node:fs';
import { Failure } from '../../../rules/failure.ts';
import { dayTally, type Days, type DayTally } from '../../../rules/reports/days-read.ts';
import { isTotal, isUnderHeading, misfit, nameOf, type TableShape } from '../../../rules/reports/table-header.ts';
import { localTime, type ParsedTime } from '../../../rules/time.ts';
import { stampOf } from '../../../state/reports/imported-files.ts';
import { readTable, type RowTaker, type Table } from '../../runtime/tables/table-file.ts';
import { cannotRead } from '../../runtime/text-file.ts';

export interface ReadingOptions {
  readonly files: readonly string[];
  readonly skipBad: boolean;
  readonly now: number;
  readonly sheet?: string | undefined;
}

export interface ReadingHooks {
  readonly onRead?: (bytes: number) => void;
  /** Hears of each line that --skip-bad leaves out. */
  readonly onSkip?: (problem: string) => void;
  /** The reading will fail, and goes on only to find the other bad lines. */
  readonly onDoomed?: () => void;
}

/** How the columns of one or more tables were understood. */
export interface Layout {
  /** The first table's. */
  readonly place: string;
  readonly tables: number;
  readonly used: readonly string[];
  readonly unused: readonly string[];
}

export interface FilesRead {
  readonly lines: number;
  readonly skipped: number;
  readonly files: readonly { readonly path: string; readonly stamp: string; readonly sha256: string }[];
  readonly layouts: readonly Layout[];
  readonly days: Days | undefined;
  readonly notices: readonly string[];
}

/** Why a row was not taken. With `fatal`, the rows that were taken are in doubt too. */
export interface RowProblem {
  readonly problem: string;
  readonly fatal?: boolean;
}

export interface RowReader extends Required<Pick<RowTaker, 'isRecord' | 'keeps'>> {
  readonly fewestCells: number;
  /** Returns whether the row is a record. */
  take(cells: readonly string[]): boolean | RowProblem;
  /** Hears of each row that is left out. */
  leave?(cells: readonly string[]): void;
  /** After the last row: the indexes of the columns that were read, each with what it was taken for. */
  used(): Iterable<readonly [index: number, field: string]>;
}

export interface RowSource {
  readonly shape: TableShape;
  /** A file with no text at all. A switch that had no call writes such. */
  readonly takesEmptyFiles: boolean;
  /** The zone of the days in messages. */
  readonly timeZone: string;
  /** How to say that the month comes first. */
  readonly formatOption: string;
  open(table: Table, days: DayTally): RowReader;
  /** After the last row: what the user should know of the rows that were taken. */
  notices?(): string[];
}

const MAX_SHOWN = 20;

export function timeProblem(column: string, { problem, monthFirst }: Exclude<ParsedTime, { at: number }>): RowProblem {
  return { problem: `${column}: ${problem}`, fatal: monthFirst === true };
}

export async function readRows(
  source: RowSource,
  { files, skipBad, sheet }: ReadingOptions,
  hooks: ReadingHooks,
): Promise<FilesRead> {
  const stamped = files.map((path) => ({ path, stamp: stampOfFile(path), sha256: '' }));
  const days = dayTally();
  const layouts = new Map<string, Layout>();
  const [shown, notices]: [string[], string[]] = [[], []];
  let [lines, skipped] = [0, 0];
  const totals = { count: 0, first: '' };
  let closeTable = (): void => undefined;

  function open(table: Table): RowTaker {
    closeTable();
    const reader = source.open(table, days);
    let width = 0;
    closeTable = () => {
      const columns = columnsOf(table, reader, width);
      const key = JSON.stringify(columns);
      const { place = table.place, tables = 0 } = layouts.get(key) ?? {};
      layouts.set(key, { place, tables: tables + 1, ...columns });
    };
    const take: RowTaker['take'] = ({ line, cells, flaw }) => {
      const unfit = flaw ?? misfit(cells, table.header, reader.fewestCells);
      const outcome = unfit === undefined ? reader.take(cells) : { problem: unfit };
      if (outcome === true) width = Math.max(width, cells.length);
      if (typeof outcome === 'boolean') return void (lines += Number(outcome));
      if (flaw === undefined && isUnderHeading(cells)) return;
      if (flaw === undefined && isTotal(cells) && !reader.isRecord(cells)) {
        if (totals.count++ === 0) totals.first = table.at(line);
        return;
      }
      const problem = `${table.at(line)}: ${outcome.problem}`;
      if (outcome.fatal) throw new Failure([...(skipBad ? [] : shown), problem, 'Nothing was imported.'].join('\n'));
      if (++skipped <= MAX_SHOWN) shown.push(problem);
      if (skipBad) hooks.onSkip?.(problem);
      else hooks.onDoomed?.();
      reader.leave?.(cells);
    };
    return { take, isRecord: reader.isRecord, keeps: reader.keeps };
  }

  for (const file of stamped) {
    const digest = createHash('sha256');
    const { tables, passedOver } = await readTable(file.path, source.shape, open, {
      onRead: hooks.onRead,
      sheet,
      digest,
    });
    if (tables === 0 && !source.takesEmptyFiles) {
      throw new Failure(
        `${file.path} is empty; it needs at least a header: ${source.shape.required.map(nameOf).join()}`,
      );
    }
    notices.push(...passedOver);
    file.sha256 = digest.digest('hex');
  }
  closeTable();
  if (skipped > 0 && !skipBad) {
    const more = skipped > MAX_SHOWN ? [`... and ${skipped - MAX_SHOWN} more lines`] : [];
    const advice = 'Nothing was imported. Correct these lines, or leave them out with --skip-bad.';
    throw new Failure([...shown, ...more, advice].join('\n'));
  }
  if (skipped > 0 && lines === 0) throw new Failure('Nothing was imported, as no line could be read.');
  if (totals.count > 0) notices.push(`Rows of totals were passed over: ${totals.count}, the first at ${totals.first}.`);
  notices.push(...monthFirstWarning(days, source), ...(source.notices?.() ?? []));
  return { lines, skipped, files: stamped, layouts: [...layouts.values()], days: days.days(), notices };
}

function columnsOf({ header }: Table, reader: RowReader, width: number): Pick<Layout, 'used' | 'unused'> {
  const fields = new Map<number, string>();
  for (const [index, field] of reader.used()) if (index >= 0 && !fields.has(index)) fields.set(index, field);
  const name = (index: number): string => (header?.[index] ?? '').slice(0, 60) || String(index + 1);
  const indexes = Array.from({ length: header ? header.findLastIndex(Boolean) + 1 : width }, (_, index) => index);
  return {
    used: [...fields]
      .sort(([a], [b]) => a - b)
      .map(([index, field]) => (name(index) === field ? field : `${name(index)} (${field})`)),
    unused: indexes.filter((index) => !fields.has(index)).map(name),
  };
}

function monthFirstWarning(tally: DayTally, { timeZone, formatOption }: RowSource): string[] {
  const [read, other] = [tally.days(), tally.likelier()];
  if (!read || !other) return [];
  const span = ({ first, last }: typeof other): string =>
    [first, last].map((at) => localTime(at, timeZone).slice(0, 10)).join(' to ');
  return [
    `Warning: the dates were read with the day first, as ${span(read)}. With the month first they are ${span(other)}, ` +
      `which is far likelier. If that is meant, undo the import and give ${formatOption} "MM/dd/yyyy".`,
  ];
}

function stampOfFile(file: string): string {
  try {
    return stampOf(statSync(file));
  } catch (error) {
    throw cannotRead(file, error);
  }
}
