// The table that says which connection an area, an address or a cell belongs to, and from when.
import { DateTime } from 'luxon';
import { Failure } from '../../../../rules/failure.ts';
import { addTo } from '../../../../rules/grouping.ts';
import type { Assignment, Schedule } from '../../../../rules/location/maps.ts';
import { memoize } from '../../../../rules/memoize.ts';
import { heading, misfit } from '../../../../rules/reports/table-header.ts';
import { timeReader } from '../../../../rules/time.ts';
import { readTableSync } from '../../../runtime/tables/table-file.ts';

export interface AssignmentRow extends Assignment {
  /** The cells of the key's columns, as written. */
  readonly key: readonly string[];
  readonly line: number;
  readonly where: string;
}

const CONNECTION = heading('connection', 'Anschluss', 'Notrufanschluss', 'Notrufcodierung', 'Ligação');
const FROM = heading('from', 'valid from', 'effective', 'ab', 'gültig ab', 'desde');
const UNTIL = heading('until', 'valid until', 'expire', 'bis', 'gültig bis', 'até');

const MAX_PROBLEMS = 10;

/** The rows by what `identity` makes of their keys, each list with the latest `from` first. Connections are as written. */
export function readAssignments(
  {
    table: file,
    key,
    sheet,
  }: { readonly table: string; readonly key: readonly string[]; readonly sheet?: string | undefined },
  zone: string,
  identity: (key: readonly string[]) => string,
): { rows: Map<string, AssignmentRow[]>; warnings: readonly string[] } {
  const readTime = timeReader(zone);
  const endOfDay = memoize((at: number) => DateTime.fromMillis(at, { zone }).plus({ days: 1 }).toMillis());
  const rows = new Map<string, AssignmentRow[]>();
  const problems: string[] = [];
  const shape = { quotes: true, required: [...key, CONNECTION] };
  const { passedOver } = readTableSync(
    file,
    shape,
    (table) => {
      const keys = key.map((name) => table.indexOf(name));
      const [to = -1, fromColumn = -1, untilColumn = -1] = [CONNECTION, FROM, UNTIL].map((each) => table.indexOf(each));
      return {
        // A garbled key finds no area, which is warned of. The other rows must still route their calls.
        keeps: () => false,
        take({ line, cells, flaw }) {
          const where = table.at(line);
          const fault = flaw ?? misfit(cells, table.header, Math.max(to, ...keys) + 1);
          if (fault !== undefined) return void problems.push(`${where}: ${fault}`);
          const time = (column: number, otherwise: number): number => {
            const read = cells[column] ? readTime(cells[column]) : { at: otherwise };
            if ('problem' in read) problems.push(`${table.at(line, column)}: ${read.problem}`);
            if (!('at' in read)) return NaN;
            // A row that is valid until a day holds on that day.
            return column === untilColumn && read.dayOnly ? endOfDay(read.at) : read.at;
          };
          const [from, until] = [time(fromColumn, -Infinity), time(untilColumn, Infinity)];
          const row = {
            key: keys.map((at) => cells[at] ?? ''),
            connection: cells[to] || null,
            from,
            until,
            line,
            where,
          };
          const id = identity(row.key);
          const rival = rows.get(id)?.find((each) => each.from === from);
          if (row.key.every((cell) => cell === ''))
            problems.push(`${where}: it has no ${key.join(' or ')}; fill it in`);
          else if (from >= until) problems.push(`${where}: until is not after from; correct one of them`);
          else if (rival && rival.connection?.toLowerCase() !== row.connection?.toLowerCase()) {
            const clash = `${row.key.join(' ')} has another connection at ${rival.where}`;
            problems.push(`${where}: ${clash}; remove one row, or give the later its date under "from"`);
          } else addTo(rows, id, row);
        },
      };
    },
    { sheet },
  );
  if (problems.length > MAX_PROBLEMS) problems.splice(MAX_PROBLEMS, Infinity, `${file}: more rows have mistakes`);
  if (problems.length > 0) throw new Failure(problems.join('\n'));
  if (rows.size === 0) throw new Failure(`${file} has no rows; give each area its connection`);
  for (const each of rows.values()) each.sort((a, b) => Number(b.from > a.from) - Number(b.from < a.from));
  return { rows, warnings: passedOver };
}

/** Keeps each distinct schedule once. */
export function packSchedules(all: readonly Schedule[]): { schedules: Schedule[]; scheduleOf: Int32Array } {
  const indexes = new Map<string, number>();
  const schedules: Schedule[] = [];
  const scheduleOf = Int32Array.from(all, (schedule) => {
    const text = schedule.map(({ from, until, connection }) => `${from} ${until} ${connection ?? ''}`).join('\n');
    if (!indexes.has(text)) {
      indexes.set(text, schedules.length);
      schedules.push(schedule.map(({ from, until, connection }) => ({ from, until, connection })));
    }
    return indexes.get(text) ?? 0;
  });
  return { schedules, scheduleOf };
}
