// Cells from lines, by RFC 4180 and as switches and spreadsheets bend it. A broken line costs only itself: a parser
// that reads the file as one stream loses its place there, and is too slow for a million of Asterisk's records.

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
  for (let at = 0; at <= text.length; at++) {
    while (text.charCodeAt(at) === SPACE) at++;
    if (!quotes || text.charCodeAt(at) !== QUOTE) {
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
        if (text.includes('\n')) return 'broken';
        at = quote + 1;
      }
      cell += '"';
    }
    cells.push(cell.trim());
  }
  return cells;
}

export interface Row {
  /** From 1. */
  readonly line: number;
  /** Undefined if a quote is never closed. */
  readonly cells: readonly string[] | undefined;
}

const MAX_LINES_IN_A_ROW = 100;

/**
 * The rows of `lines`, the first of which has the number `firstLine`, less the empty ones. Unless these are the `last`
 * lines, a row that may go on is left for the next call: `used` says how many lines were taken.
 */
export function splitRows(
  lines: readonly string[],
  firstLine: number,
  dialect: Dialect,
  last: boolean,
): { rows: Row[]; used: number } {
  const rows: Row[] = [];
  for (let index = 0; index < lines.length; index++) {
    const start = index;
    let cells = splitCells(lines[index] ?? '', dialect);
    while (cells === 'open' && index - start < MAX_LINES_IN_A_ROW) {
      if (++index < lines.length) cells = splitCells(lines.slice(start, index + 1).join('\n'), dialect);
      else if (last) break;
      else return { rows, used: start };
    }
    if (typeof cells === 'string') rows.push({ line: firstLine + (index = start), cells: undefined });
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
