// Cells from lines, by RFC 4180 and as switches and spreadsheets bend it. The tests compare this with csv-parse,
// which cannot take its place. After a quote that is never closed, csv-parse 7 drops the next row or all the rest, and
// with relax_quotes it joins two rows without a word; here a broken line costs only itself. It also takes four to five
// times as long, which for a million of Asterisk's records is most of the ten seconds that an import may take.

export const DELIMITERS = [',', ';', '\t', '|'] as const;

export interface Dialect {
  readonly delimiter: string;
  readonly quotes: boolean;
}

const QUOTE = 34;
const SPACE = 32;

/**
 * The trimmed cells, or `open` if the text ends inside quotes. A lone quote inside a quoted cell is kept, as switches
 * write callers' names so; in a record of several lines it shows that these do not belong together.
 */
export function splitCells(text: string, { delimiter, quotes }: Dialect): string[] | 'open' | 'broken' {
  const cells: string[] = [];
  const mark = delimiter.charCodeAt(0);
  // A spreadsheet may have put quotes around the cells of a file that had none.
  const quoted = quotes || text.charCodeAt(0) === QUOTE;
  let several: boolean | undefined;
  for (let at = 0; at <= text.length; at++) {
    while (text.charCodeAt(at) === SPACE) at++;
    if (!quoted || text.charCodeAt(at) !== QUOTE) {
      const end = text.indexOf(delimiter, at);
      cells.push(text.slice(at, (at = end < 0 ? text.length : end)).trim());
      continue;
    }
    let cell = '';
    for (at++; ;) {
      const quote = text.indexOf('"', at);
      if (quote < 0) return 'open';
      cell += text.slice(at, quote);
      at = quote + 1;
      if (text.charCodeAt(at) === QUOTE) at++;
      else {
        while (text.charCodeAt(at) === SPACE) at++;
        if (at === text.length || text.charCodeAt(at) === mark) break;
        if ((several ??= text.includes('\n'))) return 'broken';
        at = quote + 1;
      }
      cell += '"';
    }
    cells.push(cell.trim());
  }
  return cells;
}

/** What can be made of one line, even if it leaves a quote open. */
export function looseCells(line: string, dialect: Dialect): string[] {
  const cells = splitCells(line, dialect);
  return typeof cells === 'string'
    ? line.split(dialect.delimiter).map((cell) => cell.replaceAll('"', '').trim())
    : cells;
}

export interface Row {
  /** From 1. */
  readonly line: number;
  readonly cells: readonly string[];
  /** Why the cells are only a guess. */
  readonly flaw?: string;
}

const MAX_LINES_IN_A_ROW = 100;
const UNCLOSED = 'a quote is opened and never closed; close it';
/** A power cut leaves them where records were. */
const ZEROS = 'the line has zero bytes, so the file is damaged here; fetch it again, or remove them';

/**
 * The rows of `lines`, the first of which has the number `firstLine`, less the empty ones. Unless these are the `last`
 * lines, a row that may go on is left for the next call: `used` says how many lines were taken. A stray quote must
 * not swallow the rows after it, so a row never goes on into a line that `isRecord` by itself.
 */
export function splitRows(
  lines: readonly string[],
  firstLine: number,
  dialect: Dialect,
  last: boolean,
  isRecord: (cells: readonly string[]) => boolean = () => false,
): { rows: Row[]; used: number } {
  const rows: Row[] = [];
  for (let index = 0; index < lines.length; index++) {
    const start = index;
    let cells = splitCells(lines[index] ?? '', dialect);
    while (cells === 'open' && index - start < MAX_LINES_IN_A_ROW) {
      const next = lines[++index];
      if (next === undefined && !last) return { rows, used: start };
      if (next === undefined) break;
      cells = splitCells(lines.slice(start, index + 1).join('\n'), dialect);
      // After a line break in the first cell, the rest of the row looks like a record too.
      const brokeFirstCell = typeof cells !== 'string' && isRecord(cells) && !lines[start]?.includes(dialect.delimiter);
      if (!(brokeFirstCell && index === start + 1) && isRecord(looseCells(next, dialect))) cells = 'broken';
    }
    if (typeof cells === 'string') {
      index = start;
      rows.push({ line: firstLine + start, cells: looseCells(lines[start] ?? '', dialect), flaw: UNCLOSED });
    } else if (lines[start]?.includes('\0')) rows.push({ line: firstLine + start, cells, flaw: ZEROS });
    else if (cells.some((cell) => cell !== '')) rows.push({ line: firstLine + start, cells });
  }
  return { rows, used: lines.length };
}

/** A column's name without what people and programs vary: case, accents, spaces, underscores. */
export function plainName(name: string): string {
  return name
    .normalize('NFD')
    .toLowerCase()
    .replace(/[^\p{L}\d]/gu, '');
}
