// `connectionTables`: connections from the carrier's own spreadsheets. Their rows join `connections` before the schema
// sees it, so every rule for a connection holds for them too.
import { z } from 'zod';
import { Failure } from '../../rules/failure.ts';
import { MAX_ITEMS, MAX_VALUES } from '../../rules/input-limits.ts';
import { connectionsNamed, type Named } from '../../rules/reports/connection-names.ts';
import {
  connectionOf,
  EXTRA_KEYS,
  isRemark,
  isUriHeading,
  keyResembling,
  meaningsOf,
  type Meaning,
} from '../../rules/reports/connection-rows.ts';
import { isTotal, misfit } from '../../rules/reports/table-header.ts';
import { readTableSync, type RowTaker, type Table } from '../runtime/tables/table-file.ts';
import { connectionFields } from './connections.ts';
import type { KeyPath } from './document.ts';
import { column, identifier, list, path, section, text } from './fields.ts';
import type { Findings } from './findings.ts';

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function connectionTablesSection(dir: string) {
  const keys = Object.keys(connectionFields(dir));
  const each = <Field>(names: string[], field: Field): Record<string, Field> =>
    Object.fromEntries(names.map((name) => [name, field]));
  const headings = list(column).unwrap().optional();
  const table = section({
    file: path(dir),
    sheet: text.optional(),
    columns: section(each([...keys.filter((key) => key !== 'paths'), ...EXTRA_KEYS], headings)).prefault({}),
    defaults: section(each(keys, z.unknown().optional())).prefault({}),
  });
  return list(z.preprocess((given) => (typeof given === 'string' ? { file: given } : given), table));
}

type Given = z.output<ReturnType<typeof connectionTablesSection>>[number];

export interface TableRow {
  readonly table: Table;
  readonly line: number;
  readonly meanings: readonly Meaning[];
  /** As it would stand in `connections`. */
  readonly value: Record<string, unknown>;
}

/** Where in a table something is wrong. */
export interface Cell {
  readonly table: Table;
  readonly line: number;
  readonly column?: number;
  /** Of the row's connection. */
  readonly id?: unknown;
}

export interface TableFindings extends Pick<Findings, 'error' | 'warning'> {
  errorIn(cell: Cell, text: string): void;
  warningIn(cell: Cell, text: string): void;
}

export interface TableConnections {
  readonly rows: readonly TableRow[];
  /** For each table, what was understood. */
  readonly notes: readonly string[];
}

/** `listed` are the connections that the configuration itself has, which a row may name as its substitute. */
export function readConnectionTables(
  tables: readonly Given[],
  dir: string,
  listed: readonly unknown[],
  findings: TableFindings,
): TableConnections {
  const keys = Object.keys(connectionFields(dir));
  const rows: TableRow[] = [];
  const counts = new Map<Table, { meanings: Meaning[]; rows: number }>();
  let values = 0;

  tables.forEach(({ file, sheet, columns, defaults }, index) => {
    const at = ['connectionTables', index];
    const map = Object.fromEntries(Object.entries(columns).flatMap(([key, given]) => (given ? [[key, given]] : [])));
    const required = [...(map.uri ? [] : [{ name: 'uri', matches: isUriHeading }]), ...Object.values(map).flat()];
    let taken = 0;

    function open(table: Table): RowTaker {
      const header = table.header ?? [];
      const meanings = meaningsOf(header, keys, map);
      if (typeof meanings === 'string') throw new Failure(`${table.at(table.line)}: ${meanings}`);
      const count = { meanings, rows: 0 };
      counts.set(table, count);
      meanings.forEach((meaning, column) => {
        const key = 'label' in meaning && !map.labels ? keyResembling(meaning.label, meanings) : undefined;
        if (key === undefined) return;
        const fix = `if it holds the ${key}, say so in columns.${key}, or else name it in columns.labels`;
        findings.warningIn({ table, line: table.line, column }, `this column becomes a label; ${fix}`);
      });
      const isRecord = (cells: readonly string[]): boolean =>
        /^<?sips?:\S+$/i.test(cells[table.indexOf(map.uri?.[0] ?? required[0])] ?? '');
      return {
        // Sorting a sheet can put its header below some of its rows.
        isRecord,
        onMisread: (line, problem) => findings.warningIn({ table, line }, problem),
        take({ line, cells, flaw }): void {
          values += 2 * cells.filter(Boolean).length;
          if (rows.length >= MAX_ITEMS || values > MAX_VALUES) {
            throw new Failure(
              `${table.at(line)}: the tables have more than 200,000 rows or 1,000,000 cells; that is the limit`,
            );
          }
          if (flaw === undefined && !isRecord(cells) && (isRemark(cells) || isTotal(cells))) {
            const text = 'this row is passed over, as a heading, a note or a total; if it is a connection, complete it';
            return findings.warningIn({ table, line }, text);
          }
          taken++;
          const unfit = flaw ?? misfit(cells, table.sheet === undefined ? header : undefined, 0);
          if (unfit !== undefined) return findings.errorIn({ table, line }, unfit);
          count.rows++;
          rows.push({ table, line, meanings, value: connectionOf(cells, header, meanings, defaults) });
        },
      };
    }

    try {
      const shape = { quotes: true, required, advice: ', or `columns` must name those that it has' };
      const { passedOver } = readTableSync(file, shape, open, { sheet });
      for (const sentence of passedOver) findings.warning(at, `${sentence} Set \`sheet\` to the one that is meant`);
      // A file that is being saved is empty for a moment, and a reload must not take its connections out of service.
      if (taken === 0) findings.error(at, `${file} has no connection; fill it in, or take it out of connectionTables`);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      for (const line of error.message.split('\n')) findings.error(at, line);
    }
  });

  resolveSubstitutes(rows, listed, findings);
  return { rows, notes: [...counts].map(([table, { meanings, rows }]) => describe(table, meanings, rows)) };
}

function describe({ place, header = [] }: Table, meanings: readonly Meaning[], rows: number): string {
  const used = meanings.flatMap((each, index) => {
    const heading = header[index] ?? '';
    return 'label' in each ? [] : heading === each.key ? heading : `${heading} (${each.key})`;
  });
  const labels = meanings.flatMap((each, index) => ('label' in each && header[index] ? each.label : []));
  const idFrom = header[columnFor(meanings, ['id'])] ?? '';
  return `${place}: ${rows} connections, with their ids from ${idFrom}. Columns: ${used.join(', ')}. Labels: ${labels.join(', ') || 'none'}.`;
}

function resolveSubstitutes(rows: readonly TableRow[], listed: readonly unknown[], findings: TableFindings): void {
  if (rows.length === 0) return;
  const textOf = (value: unknown): string | undefined => (typeof value === 'string' ? value : undefined);
  const known = [...listed, ...rows.map(({ value }) => value)].map((each): Named => {
    const { id, name, number } = Object(each) as Record<string, unknown>;
    return { id: textOf(id) ?? '', name: textOf(name), number: textOf(number) };
  });
  const named = connectionsNamed(known);
  for (const row of rows) {
    const { substitute, id } = row.value;
    if (typeof substitute !== 'string') continue;
    const all = named(substitute);
    const [first = all[0], second] = all.slice(0, 3).filter((each) => each.id !== id);
    row.value.substitute = first?.id ?? substitute;
    // An id that stands twice is a mistake of those rows.
    if (first && (!second || second.id === first.id)) continue;
    const problem = first
      ? `the substitute "${substitute}" can mean ${first.id} or ${second?.id ?? ''}; write its id or its code`
      : `unknown substitute "${substitute}": no connection has that id, name or code; correct it`;
    findings.errorIn(cellOf(row, ['substitute']), problem);
    row.value.substitute = undefined;
  }
}

/** A sound connection in place of a row with a mistake, so that its id and its code can still be compared with the others. */
export function onlyNamed({ value }: TableRow, index: number): Record<string, unknown> {
  const id = identifier.safeParse(value.id).data ?? `unnamed-${index + 1}`;
  return { id, number: text.safeParse(value.number).data, type: '1', uri: 'sip:unknown.invalid' };
}

/** -1 if no column has it. */
function columnFor(meanings: readonly Meaning[], [key, member, ...deeper]: KeyPath): number {
  if (key === 'paths') return columnFor(meanings, deeper[0] === 'uri' && member === 1 ? ['standby'] : deeper);
  const wanted = key === 'id' ? ['id', 'connection', 'number', 'name'] : [`${String(key)}.${String(member)}`, key];
  const indexes = wanted.map((name) => meanings.findIndex((each) => 'key' in each && each.key === name));
  return indexes.find((index) => index >= 0) ?? -1;
}

/** `path` is from the connection on. */
export function cellOf({ table, line, meanings, value }: TableRow, path: KeyPath): Cell {
  return { table, line, column: columnFor(meanings, path), id: value.id };
}
