// The one reader of tables: delimited text or XLSX, plain or in gzip or ZIP. It finds each table, and hands on its rows.
import { misreading } from '../../../rules/code-page.ts';
import { Failure } from '../../../rules/failure.ts';
import {
  DELIMITERS,
  looseCells,
  plainName,
  splitCells,
  splitRows,
  type Row,
} from '../../../rules/reports/delimited.ts';
import { asHeader, columnLetters, findStart, indexIn } from '../../../rules/reports/table-header.ts';
import type { Reading, Start, TableShape, Wanted } from '../../../rules/reports/table-header.ts';
import { cannotRead, lineDecoder, type Decoder } from '../text-file.ts';
import { chunksOf } from './content.ts';
import { partsOf, type Part, type ReadHooks } from './parts.ts';
import { endOfSheet } from './workbook.ts';

export interface Table {
  /** `cdr.csv`, `cdr.zip/october.csv` or `lines.xlsx, sheet "Nord"`. */
  readonly place: string;
  readonly sheet: string | undefined;
  readonly header: readonly string[] | undefined;
  /** The number of the header's row, or without one of the first row. */
  readonly line: number;
  /** From 0; -1 for a column that is not there. */
  indexOf(column: Wanted | undefined): number;
  /** For a message: `lines.csv:7, column 3 (Typ)` or `lines.xlsx, sheet "Nord", row 7, column C (Typ)`. */
  at(line: number, column?: number): string;
}

export interface RowTaker {
  /** Whether these cells are surely a record, rather than a title or a piece of text. */
  readonly isRecord?: (cells: readonly string[]) => boolean;
  /** Whether the text of this column is kept, and so must not be misread. By default all is. */
  readonly keeps?: (index: number) => boolean;
  /** With this, a row that was misread is taken all the same. */
  readonly onMisread?: (line: number, problem: string) => void;
  readonly take: (row: Row) => void;
}

export interface ReadOptions extends ReadHooks {
  /** Of a workbook, only this sheet is read. Otherwise each is that has the table. */
  readonly sheet?: string | undefined;
}

export interface TablesRead {
  /** 0 if the file has no text at all. */
  readonly tables: number;
  /** A sentence for each sheet, or file in an archive, that was not read. The user must be told. */
  readonly passedOver: readonly string[];
}

/** Is called for each table that is found, and returns what takes its rows. Empty rows and repeated headers are left out. */
export type OpenTable = (table: Table) => RowTaker;

/** Reads a file of any size in little memory. Merged cells give their text to each of their rows. */
export async function readTable(
  path: string,
  shape: TableShape,
  open: OpenTable,
  options: ReadOptions = {},
): Promise<TablesRead> {
  const file = new TableFile(path, shape, open, options);
  for (const part of file.parts()) {
    const end = part.decoder
      ? await endOfSheet(part.content).catch((error: unknown) => {
          throw cannotRead(part.place, error);
        })
      : Buffer.alloc(0);
    const sink = file.sink(part, end);
    for await (const chunk of streamOf(part)) if (!sink.write(chunk)) break;
    sink.end();
  }
  return file.result();
}

/** The same without waiting, for a file that unpacks to at most 64 MB. */
export function readTableSync(path: string, shape: TableShape, open: OpenTable, options: ReadOptions = {}): TablesRead {
  const file = new TableFile(path, shape, open, options);
  for (const part of file.parts()) {
    const bytes = naming(part, () => part.content.whole());
    const sink = file.sink(part, bytes);
    for (const chunk of chunksOf(bytes)) if (!sink.write(chunk)) break;
    sink.end();
  }
  return file.result();
}

async function* streamOf({ place, content }: Part): AsyncGenerator<Buffer> {
  try {
    yield* content.stream();
  } catch (error) {
    throw cannotRead(place, error);
  }
}

function naming<Result>({ place }: Part, read: () => Result): Result {
  try {
    return read();
  } catch (error) {
    throw cannotRead(place, error);
  }
}

interface Sink {
  /** Returns whether more is wanted. */
  write(chunk: Buffer): boolean;
  end(): void;
}

/** `consume` returns whether more is wanted. */
function sinkOf<Item>(part: Part, decoder: Decoder<Item>, consume: (more: Item[], last: boolean) => boolean): Sink {
  let wanted = true;
  const pass = (decode: () => Item[], last: boolean): boolean => (wanted &&= consume(naming(part, decode), last));
  return { write: (chunk) => pass(() => decoder.write(chunk), false), end: () => void pass(() => decoder.end(), true) };
}

function flaggedIfMisread(row: Row, { keeps = () => true, onMisread }: RowTaker): Row {
  const flaw = row.flaw === undefined ? misreading(row.cells.filter((_, index) => keeps(index)).join()) : undefined;
  if (flaw === undefined) return row;
  onMisread?.(row.line, flaw);
  return onMisread ? row : { ...row, flaw };
}

const ROWS_SEARCHED = 100;

class TableFile {
  readonly #path: string;
  readonly #shape: TableShape;
  readonly #open: OpenTable;
  readonly #options: ReadOptions;
  readonly #passedOver: string[] = [];
  readonly #sheets: string[] = [];
  /** Why sheets were taken for something else, such as a legend. */
  readonly #foreign: string[] = [];
  #tables = 0;

  constructor(path: string, shape: TableShape, open: OpenTable, options: ReadOptions) {
    this.#path = path;
    this.#shape = shape;
    this.#open = open;
    this.#options = options;
  }

  *parts(): Generator<Part> {
    const { sheet } = this.#options;
    for (const part of partsOf(this.#path, this.#options)) {
      if (part.sheet !== undefined) this.#sheets.push(part.sheet);
      if (sheet !== undefined && part.sheet !== undefined) {
        if (plainName(sheet) !== plainName(part.sheet)) continue;
      } else if (part.passOver !== undefined) {
        this.#passedOver.push(`${part.place} was not read: ${part.passOver}.`);
        continue;
      }
      yield part;
    }
  }

  sink(part: Part, end: Buffer): Sink {
    return part.decoder ? this.#sheetSink(part, part.decoder(end)) : this.#textSink(part);
  }

  result(): TablesRead {
    const { sheet } = this.#options;
    if (sheet !== undefined && !this.#sheets.some((name) => plainName(name) === plainName(sheet))) {
      const has = this.#sheets.length > 0 ? `it has ${this.#sheets.join(', ')}` : 'it is no workbook';
      throw new Failure(`${this.#path} has no sheet "${sheet}"; ${has}`);
    }
    const reasons = this.#foreign.length > 0 ? this.#foreign : this.#passedOver;
    if (this.#tables === 0 && reasons.length > 0) throw new Failure(reasons.slice(0, 10).join('\n'));
    return { tables: this.#tables, passedOver: this.#passedOver };
  }

  /** Undefined for a sheet that holds something else. With `guessed`, the text's code page may be another. */
  #begin(
    part: Part,
    readings: readonly Reading[],
    lineOf: (index: number) => number,
    guessed: boolean,
  ): (Start & RowTaker) | undefined {
    const { place, sheet } = part;
    const start = findStart(readings, this.#shape);
    const header = 'header' in start ? start.header : undefined;
    const at = (line: number, column?: number): string => {
      const row = sheet === undefined ? `${place}:${line}` : `${place}, row ${line}`;
      if (column === undefined || column < 0) return row;
      const name = header?.[column] ? ` (${header[column].replace(/\s+/g, ' ').slice(0, 60)})` : '';
      return `${row}, column ${sheet === undefined ? column + 1 : columnLetters(column)}${name}`;
    };
    const problem =
      'problem' in start ? `${at(lineOf(start.index))}: ${start.problem}` : `${place}: no row is a record`;
    if (sheet !== undefined && ('problem' in start ? start.foreign : start.unlikely)) {
      this.#foreign.push(problem);
      this.#passedOver.push(`${place} was not read: it does not have the table's columns.`);
      return undefined;
    }
    if ('problem' in start) {
      const misread = guessed ? misreading(readings.flatMap(({ cells }) => cells).join()) : undefined;
      throw new Failure(misread === undefined ? problem : `${problem}\n${place}: ${misread}`);
    }

    this.#tables++;
    const line = lineOf(Math.max(start.body - 1, 0));
    const taker = this.#open({ place, sheet, header, line, at, indexOf: (column) => indexIn(header, column) });
    const take = (row: Row): void => {
      const again = header && asHeader(row.cells, header, this.#shape);
      if (again === undefined) taker.take(row);
      else if (again === 'other') {
        throw new Failure(`${at(row.line)}: a second header has other columns; put each table into a file of its own`);
      }
    };
    return { ...start, ...taker, take };
  }

  #textSink(part: Part): Sink {
    const { quotes } = this.#shape;
    const decoder = lineDecoder();
    let lines: string[] = [];
    let firstLine = 1;
    let table: (Start & RowTaker) | undefined;
    const drop = (count: number): void => void (firstLine += lines.splice(0, count).length);

    return sinkOf(part, decoder, (more, last) => {
      lines = lines.concat(more);
      if (!table) {
        const blank = lines.findIndex((line) => /[^\s,;|"]/.test(line));
        drop(blank < 0 ? lines.length : blank);
        if (lines.length < (last ? 1 : ROWS_SEARCHED)) return true;
        const readings = lines.slice(0, ROWS_SEARCHED).flatMap((line, index) =>
          DELIMITERS.map((delimiter) => {
            const cells = splitCells(line, { delimiter, quotes });
            return { delimiter, index, cells: typeof cells === 'string' ? [] : cells };
          }),
        );
        const found = this.#begin(part, readings, (index) => firstLine + index, decoder.hasGuessed());
        if (!found) return false;
        // Sorting a file puts its header among the records.
        const dialect = { delimiter: found.delimiter, quotes };
        const first = lines.slice(0, found.body).findIndex((line) => found.isRecord?.(looseCells(line, dialect)));
        drop(first < 0 ? found.body : first);
        table = found;
      }
      const { rows, used } = splitRows(lines, firstLine, { delimiter: table.delimiter, quotes }, last, table.isRecord);
      for (const row of rows) table.take(decoder.hasGuessed() ? flaggedIfMisread(row, table) : row);
      drop(used);
      return true;
    });
  }

  #sheetSink(part: Part, decoder: Decoder<Row>): Sink {
    let rows: Row[] = [];
    let table: (Start & RowTaker) | undefined;

    return sinkOf(part, decoder, (more, last) => {
      rows = rows.concat(more);
      if (!table) {
        if (rows.length < (last ? 1 : ROWS_SEARCHED)) return true;
        const readings = rows.slice(0, ROWS_SEARCHED).map(({ cells }, index) => ({ delimiter: '', index, cells }));
        const found = (table = this.#begin(part, readings, (index) => rows[index]?.line ?? 1, false));
        if (!found) return false;
        const first = rows.slice(0, found.body).findIndex(({ cells }) => found.isRecord?.(cells));
        rows.splice(0, first < 0 ? found.body : first);
      }
      for (const row of rows.splice(0)) table?.take(row);
      return true;
    });
  }
}
