// Outages from the rows of another monitor's table. It stores nothing.
import { Failure } from '../../../rules/failure.ts';
import type { ConnectionFinder } from '../../../rules/reports/connection-names.ts';
import type { DayTally } from '../../../rules/reports/days-read.ts';
import { plainName } from '../../../rules/reports/delimited.ts';
import { ALWAYS, type Span } from '../../../rules/reports/intervals.ts';
import { readDuration, readYesOrNo, saysOpen, unitIn } from '../../../rules/reports/outage-cells.ts';
import { findOutageColumns, requiredHeadings, timeText } from '../../../rules/reports/outage-columns.ts';
import type { ColumnMap } from '../../../rules/reports/outage-columns.ts';
import { MAX_NOTE, type ConnectionRecord } from '../../../rules/reports/records.ts';
import { isTotal } from '../../../rules/reports/table-header.ts';
import { parseDay, timeReader, type ParsedTime } from '../../../rules/time.ts';
import type { Table } from '../../runtime/tables/table-file.ts';
import { timeProblem, type RowProblem, type RowReader, type RowSource } from './rows.ts';

interface ReadOutage extends Span {
  readonly connection: ConnectionRecord;
  readonly cause: string;
  readonly note: string;
  /** Undefined if the table does not say. */
  readonly maintenance: boolean | undefined;
}

interface OutageReading extends ConnectionFinder<ConnectionRecord> {
  readonly map: ColumnMap;
  /** That of the reports, and that which the user gave for the file. */
  readonly timeZone: string;
  readonly fileZone: string | undefined;
  readonly timeFormat: string | undefined;
  readonly now: number;
  /** Where an outage without an end ends. */
  readonly until: number;
  /** The connections that were watched, unless all were. */
  readonly chosen: readonly ConnectionRecord[] | undefined;
  readonly take: (outage: ReadOutage) => void;
  /** A line was left out, whose outage may lie in `span`. Null is any connection. */
  readonly doubt: (connection: ConnectionRecord | null, span: Span) => void;
}

/** In the heading of a column that says where the calls went meanwhile. */
const SUBSTITUTE =
  /substitut|redirect|rerout|divert|backup|fallback|ersatz|umgeleitet|umleitung|vertretung|desvi|reencaminh/;

type Time = Extract<ParsedTime, { at: number }>;

export function outageRows(reading: OutageReading): RowSource {
  const { map, chosen, find, now, until } = reading;
  const single = chosen?.length === 1 ? chosen[0] : undefined;
  const watched = chosen && new Set(chosen);
  const counts = { open: 0, dayOnly: 0, others: 0, unclear: 0 };
  const others = new Set<string>();
  const aliases = new Set<string>();

  function open(table: Table, days: DayTally): RowReader {
    const found = findOutageColumns(table.header ?? [], map, single !== undefined);
    if (typeof found === 'string') throw new Failure(`${table.at(table.line)}: ${found}`);
    const columns = found;
    const habits = { format: reading.timeFormat, orIso: table.sheet !== undefined };
    const readerOf = ({ utc }: { utc: boolean }): ((text: string) => ParsedTime) =>
      timeReader(reading.fileZone ?? (utc ? 'UTC' : reading.timeZone), habits);
    const readers = { began: readerOf(columns.began), ended: readerOf(columns.ended) };
    const { unit } = unitIn(table.header?.[columns.duration] ?? '');
    const used = new Map<number, string>([
      ...(['connection', 'cause', 'note', 'maintenance'] as const).map((field) => [columns[field], field] as const),
      [columns.began.main, 'began'],
      columns.ended.main < 0 ? [columns.duration, 'duration'] : [columns.ended.main, 'ended'],
    ]);
    const use = (field: string) => (index: number) => void used.set(index, used.get(index) ?? field);
    const heading = (index: number): string => plainName(table.header?.[index] ?? '');
    /** Another monitor has its own name for the one connection that it watched. It is that if every row has it. */
    let alias: string | undefined;
    let mayHaveAlias = single !== undefined && !map.connection && heading(columns.connection) !== 'connection';
    function connectionIn(cells: readonly string[]): ConnectionRecord | string {
      const written = cells[columns.connection] ?? '';
      return (columns.connection < 0 || written === alias ? single : undefined) ?? find(written);
    }
    function aliasBrokenBy(cells: readonly string[]): RowProblem | undefined {
      const written = cells[columns.connection];
      if (written === undefined || isTotal(cells)) return undefined;
      if (mayHaveAlias && reading.meant(written).length === 0) aliases.add((alias = written));
      mayHaveAlias = false;
      if (alias === undefined || written === alias) return undefined;
      const fix = `write the connections' ids, or give --column connection= if all are outages of ${single?.id ?? ''}`;
      const names = `"${alias.slice(0, 64)}", which is no connection, and "${written.slice(0, 64)}"`;
      return { problem: `column ${columns.connection + 1} has both ${names}; ${fix}`, fatal: true };
    }
    const textsIn = (cells: readonly string[]): [string, string] => [
      timeText(cells, columns.began),
      timeText(cells, columns.ended),
    ];
    const isTime = (text: string): boolean => meanings(readers.began(text)).length > 0;

    function timeOf(side: 'began' | 'ended', text: string): Time | RowProblem {
      const time = readers[side](text);
      return 'problem' in time ? timeProblem(side, time) : time;
    }

    function endOf(cells: readonly string[], began: Time): Time | RowProblem | 'open' {
      const text = timeText(cells, columns.ended, use('ended'));
      if (text !== '') return saysOpen(text) ? 'open' : timeOf('ended', text);
      const duration = cells[columns.duration] ?? '';
      // Zabbix gives a problem that goes on the duration that it has had so far.
      if (duration === '' || saysOpen(duration) || saysOpen(cells[columns.status] ?? '')) return 'open';
      const ms = readDuration(duration, unit);
      if (typeof ms === 'string') return { problem: `duration: ${ms}` };
      use('duration')(columns.duration);
      return { at: began.at + ms, swapped: (began.swapped ?? began.at) + ms };
    }

    /** Without a column for the connection, another one's outage must not be charged to the one that was named. */
    function strangerIn(cells: readonly string[]): RowProblem | undefined {
      if (columns.connection >= 0 || map.connection) return undefined;
      const index = cells.findIndex(
        (cell, at) =>
          !used.has(at) &&
          !SUBSTITUTE.test(heading(at)) &&
          /\D/.test(cell) &&
          reading.meant(cell).some((each) => each !== single),
      );
      if (index < 0) return undefined;
      const fix = `give --column connection=${index + 1}, or --column connection= if that is not whose outage it is`;
      return { problem: `column ${index + 1} names another connection, ${cells[index] ?? ''}; ${fix}` };
    }

    function take(cells: readonly string[]): boolean | RowProblem {
      const broken = aliasBrokenBy(cells);
      if (broken) return broken;
      const connection = connectionIn(cells);
      if (typeof connection === 'string') return { problem: connection };
      if (watched && !watched.has(connection)) {
        counts.others++;
        others.add(connection.id);
        return false;
      }
      const from = timeText(cells, columns.began, use('began'));
      const began = strangerIn(cells) ?? timeOf('began', from);
      if ('problem' in began) return began;
      const end = endOf(cells, began);
      if (end === 'open' && began.at >= until) return { problem: 'the outage has no end, and begins after --covers' };
      const ended: Time | RowProblem = end === 'open' ? { at: until } : end;
      if ('problem' in ended) return ended;
      const to = textsIn(cells)[1] || (cells[columns.duration] ?? '');
      // Beside a beginning with its time, a day alone is far more likely cut short than meant as midnight.
      if (ended.dayOnly && (!began.dayOnly || ended.at === began.at)) {
        return { problem: `ended: ${to} has no time of day; add the missing time (00:00 for midnight)` };
      }
      if (ended.at < began.at) return { problem: `the outage ends (${to}) before it begins (${from})` };
      if (ended.at > now) return { problem: `the outage ends in the future (${to})` };
      const [cause = '', note = '', planned] = [cells[columns.cause], cells[columns.note], cells[columns.maintenance]];
      if (Math.max(cause.length, note.length) > MAX_NOTE) {
        return { problem: `cause and note may have ${MAX_NOTE} characters each; shorten the text` };
      }
      const maintenance = planned === undefined ? undefined : readYesOrNo(planned);
      if (planned !== undefined && maintenance === undefined) counts.unclear++;
      if (end === 'open') counts.open++;
      if (began.dayOnly) counts.dayOnly++;
      days.add(began, end === 'open' ? began : ended);
      reading.take({
        connection,
        began: began.at,
        ended: ended.at,
        cause: cause.normalize(),
        note: note.normalize(),
        maintenance,
      });
      return true;
    }

    return {
      fewestCells:
        Math.max(
          columns.connection,
          columns.began.main,
          columns.ended.main < 0 ? columns.duration : columns.ended.main,
        ) + 1,
      used: () => used,
      keeps: (index) => used.has(index),
      take,
      isRecord(cells) {
        const [from, to] = textsIn(cells);
        const lasts = typeof readDuration(cells[columns.duration] ?? '', unit) === 'number';
        const times = Number(isTime(from)) + Number(lasts || isTime(to));
        // A title can name a period too, but that begins at midnight.
        if (typeof connectionIn(cells) === 'string') return times === 2 && parseDay(from) === undefined;
        return times > (columns.connection < 0 ? 1 : 0);
      },
      leave(cells) {
        const [from, to] = textsIn(cells);
        const connection = connectionIn(cells);
        // A line with a time out of place, or with zero bytes, may stand for more than one outage.
        const several = cells.some(
          (cell) => cell.includes('\0') || (!from.includes(cell) && !to.includes(cell) && isTime(cell)),
        );
        if (several) reading.doubt(null, ALWAYS);
        else
          reading.doubt(
            typeof connection === 'string' ? null : connection,
            widestSpan(readers.began(from), readers.ended(to)),
          );
      },
    };
  }

  return {
    takesEmptyFiles: false,
    timeZone: reading.timeZone,
    formatOption: '--time-format',
    shape: {
      quotes: true,
      required: requiredHeadings(map, single !== undefined),
      advice: ', or --column must name those that it has',
      judge: (cells) => (cells.some((cell) => /\d:\d\d|^\d{10}/.test(cell)) ? 'record' : 'title'),
    },
    open,
    notices: () =>
      [
        counts.dayOnly > 0 &&
          `Warning: outages whose time of day is missing: ${counts.dayOnly}. Each day is taken for its first moment, so they may be up to a day off.`,
        aliases.size > 0 &&
          `Warning: "${[...aliases].join('", "').slice(0, 200)}" is no connection's name. As every row has it, it is taken for ${single?.id ?? ''}.`,
        counts.open > 0 && `Outages without an end: ${counts.open}. They count as down until the end of --covers.`,
        counts.others > 0 &&
          `Outages of connections that --connection does not name were not imported: ${counts.others}, of ${[...others].slice(0, 10).join(', ')}${others.size > 10 ? ', ...' : ''}.`,
        counts.unclear > 0 &&
          `Outages whose maintenance column is neither yes nor no: ${counts.unclear}. They are not marked as maintenance.`,
      ].filter((each) => each !== false),
  };
}

function meanings(time: ParsedTime): number[] {
  return ('at' in time ? (time.dayOnly ? [] : [time.at]) : [time.earlier, time.later]).filter((at) => at !== undefined);
}

/** All the time that a bad line's outage may have taken. With its ends the wrong way round, either may be the wrong one. */
function widestSpan(from: ParsedTime, to: ParsedTime): Span {
  const [began = -Infinity, ended = Infinity] = ['at' in from ? from.at : from.earlier, meanings(to).at(-1)];
  return began < ended ? { began, ended } : ALWAYS;
}
