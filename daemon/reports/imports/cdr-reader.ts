// Call records from the files of a source. It stores nothing, and hands on no caller's number.
import { Failure } from '../../../rules/failure.ts';
import { legJoiner } from '../../../rules/reports/call-legs.ts';
import { placesIn, requiredColumns, timeIn, type Places } from '../../../rules/reports/cdr-columns.ts';
import { CDR_FIELDS, CDR_LAYOUTS } from '../../../rules/reports/cdr-layouts.ts';
import type { CdrLayout, CdrVariant } from '../../../rules/reports/cdr-layouts.ts';
import type { DayTally } from '../../../rules/reports/days-read.ts';
import { emergencyNumber } from '../../../rules/reports/tdm-calls.ts';
import { HOUR_MS } from '../../../rules/time-units.ts';
import { isClock, timeReader, type ParsedTime } from '../../../rules/time.ts';
import { suggest } from '../../../rules/suggest.ts';
import type { CdrSource } from '../../config/reports.ts';
import type { Table } from '../../runtime/tables/table-file.ts';
import type { Settings } from '../settings.ts';
import { NO_IDENTIFIER, RowRecord, type CdrRecord } from './cdr-record.ts';
import { readRows, timeProblem } from './rows.ts';
import type { FilesRead, ReadingHooks, ReadingOptions, RowProblem, RowReader, RowSource } from './rows.ts';

export type { CdrRecord };

type NamedSource = CdrSource & { readonly name: string; readonly timeZone: string };

interface Needs {
  readonly now: number;
  /** That of the reports. */
  readonly timeZone: string;
  /** Whether a call to this number is counted, so that its hour and its identifier must be beyond doubt. */
  readonly matters: (called: string) => boolean;
}

/** A switch's clock may be ahead of ours, but not by more. */
const CLOCK_LEAD_MS = 24 * HOUR_MS;

export function sourceNamed({ cdr, timeZone }: Pick<Settings, 'cdr' | 'timeZone'>, given: string): NamedSource {
  const sources = Object.entries(cdr.sources);
  const [name, source] =
    sources.find(([each]) => each === given) ??
    sources.find(([each]) => each.toLowerCase() === given.toLowerCase()) ??
    [];
  if (name === undefined || !source) {
    throw new Failure(`cdr.sources has no "${given}"; ${suggest(given, Object.keys(cdr.sources))}`);
  }
  return { ...source, name, timeZone: source.timeZone ?? timeZone };
}

/** Every record, in the order of the files. A time in the hour that comes twice is the earlier one. */
export function readCdr(
  settings: Pick<Settings, 'cdr' | 'timeZone'>,
  sourceName: string,
  options: ReadingOptions,
  hooks: ReadingHooks,
  each: (record: CdrRecord) => void,
): Promise<FilesRead> {
  const source = sourceNamed(settings, sourceName);
  const rows = cdrRows(source, { now: options.now, timeZone: settings.timeZone, matters: () => false }, each);
  return readRows(rows, optionsFor(source, options), hooks);
}

export function optionsFor<Options extends ReadingOptions>(source: NamedSource, options: Options): Options {
  return { ...options, skipBad: options.skipBad || source.skipBad, sheet: options.sheet ?? source.sheet };
}

/** In the heading of a column such as a call's duration, whose cells look like a time of day. */
const LENGTH = /dura|dauer|length|billsec|elapsed/i;
const ALIKE = 'this call cannot be told from an earlier one of that day; add the time, or map an id column';

export function cdrRows(source: NamedSource, needs: Needs, each: (record: CdrRecord) => void): RowSource {
  const layout: CdrLayout = CDR_LAYOUTS[source.format];
  const [usual] = layout.variants;
  const filters = [...layout.only, ...source.only];
  const habits = { format: source.timeFormat, repeatedHour: source.repeatedHour };
  const [readText, readSheet] = [
    timeReader(source.timeZone, habits),
    timeReader(source.timeZone, { ...habits, orIso: true }),
  ];
  const idForm = source.columns.id === undefined ? layout.idForm : undefined;
  // Whoever gives a preset columns of their own has a layout of their own.
  const ownLayout = Object.keys(source.columns).length > 0;
  const context = { source, layout, idForm, joinLegs: legJoiner() };
  let dayOnly = 0;

  function open(table: Table, days: DayTally): RowReader {
    const readTime = table.sheet === undefined ? readText : readSheet;
    function placed(variant: CdrVariant): { places: Places; needed: number } {
      const places = placesIn(table.header, source, variant);
      if (typeof places === 'string') throw new Failure(`${table.at(table.line)}: ${places}`);
      const { time, clock, called, trunk, id } = places;
      return { places, needed: Math.max(time, clock, called, trunk, idForm ? -1 : id) + 1 };
    }
    const variants = layout.variants.map((variant) => ({ ...variant, ...placed(variant) }));
    const first = placed(usual);
    const only = filters.map(({ column, is }) => ({
      index: table.indexOf(column),
      values: new Set(is.map((value) => value.toLowerCase())),
    }));
    const mostCells = Math.max(layout.mostCells ?? Infinity, first.needed, ...only.map(({ index }) => index + 1));
    /** The emergency calls that have neither a time of day nor an identifier. */
    const ofDays = new Set<string>();
    let last = { text: '', time: readTime(''), places: first.places };

    function isRecord(cells: readonly string[]): boolean {
      const { places } = variants.find(({ fits }) => fits(cells)) ?? first;
      const [parsed, number = ''] = [readTime(timeIn(cells, places)), cells[places.called]];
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
      const variant = variants.find(({ fits }) => fits(cells)) ?? (ownLayout ? first : undefined);
      if (!variant)
        return { problem: `the row is not in ${layout.expected ?? ''}; check the source's format, or give it columns` };
      const { places, needed } = variant;
      if (cells.length < needed) {
        return { problem: `the row has ${cells.length} cells, but the source's columns go up to ${needed}` };
      }
      const text = timeIn(cells, places);
      if (text !== last.text || places !== last.places) last = { text, time: readTime(text), places };
      const [called = '', id = ''] = [cells[places.called], cells[places.id]];
      let { time } = last;
      if (!('at' in time)) {
        // Of other calls only the day matters, which the hour that comes twice leaves in no doubt.
        if (time.earlier === undefined || needs.matters(called)) return cdrTimeProblem(time);
        time = { at: time.earlier };
      }
      const { at } = time;
      if (time.dayOnly) {
        const clock = cells.findIndex((cell, index) => isClock(cell) && !LENGTH.test(table.header?.[index] ?? ''));
        // In another zone, the day is not known without the time.
        if (clock >= 0 || source.timeZone !== needs.timeZone) return noClock(table, text, places, clock);
        if (NO_IDENTIFIER.test(id) && needs.matters(called)) {
          const hash = new RowRecord(at, called, cells, variant, context).hash();
          if (ofDays.has(hash)) return { problem: `time: ${text} has no time of day, so ${ALIKE}` };
          ofDays.add(hash);
        }
        dayOnly++;
      }
      if (at > needs.now + CLOCK_LEAD_MS) {
        const monthFirst = (time.swapped ?? NaN) <= needs.now + CLOCK_LEAD_MS;
        const fix = monthFirst ? 'if the month comes first, say so in timeFormat' : "check the source's columns";
        return { problem: `time: it lies in the future; ${fix}` };
      }
      if (!idForm && /^\d[.,]\d+E\+\d+$/i.test(id) && needs.matters(called)) {
        return { problem: 'id: a spreadsheet has rounded it; import the file as the switch wrote it' };
      }
      days.add(time);
      each(new RowRecord(at, called, cells, variant, context));
      return true;
    }

    return {
      fewestCells: Math.max(layout.fewestCells, ...only.map(({ index }) => index + 1)),
      isRecord,
      // A caller's name is in whatever code page the handset had.
      keeps: (index) => index === last.places.trunk,
      take,
      used: () => [
        ...CDR_FIELDS.map((field) => [last.places[field], field] as const),
        [last.places.clock, 'time of day'],
        ...only.map(({ index }) => [index, 'filter'] as const),
      ],
    };
  }

  return {
    takesEmptyFiles: true,
    timeZone: needs.timeZone,
    formatOption: 'the source the timeFormat',
    open,
    notices: () => (dayOnly > 0 ? [`Records with a day but no time of day, taken for midnight: ${dayOnly}.`] : []),
    shape: {
      quotes: layout.quotes,
      required: [...requiredColumns(source, usual), ...filters.map(({ column }) => column)],
      advice: ", or the source's columns must name those that it has",
      judge(cells) {
        const variant = layout.variants.find(({ fits }) => fits(cells)) ?? usual;
        const places = placesIn(undefined, source, variant);
        if (typeof places === 'string') return 'title';
        const text = timeIn(cells, places);
        if ('at' in readSheet(text)) return 'record';
        const filled = cells.filter(Boolean).length;
        const timed =
          (/\d:\d\d/.test(text) && filled > 2) || (filled > 9 && cells.some((cell) => /\d:\d\d/.test(cell)));
        return timed || cells.length === 0 || /^\+?\d+$/.test(cells[places.called] ?? '') ? 'doubtful' : 'title';
      },
    },
  };
}

function noClock({ header }: Table, day: string, { time }: Places, clock: number): RowProblem {
  const [first, second] = [time, clock].map((index) => header?.[index] ?? index + 1);
  const fix =
    clock < 0
      ? 'add it'
      : `it seems to be in a column of its own, so give the source time: [${first ?? ''}, ${second ?? ''}]`;
  return { problem: `time: ${day} has no time of day; ${fix}` };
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
