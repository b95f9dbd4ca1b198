// The sheets of an XLSX workbook (ECMA-376 part 1, 18.2 to 18.4), row by row. The libraries for this hold a whole sheet
// in memory, lose the zeros that a format puts before a code, and cannot be called synchronously.
import { posix } from 'node:path';
import { StringDecoder } from 'node:string_decoder';
import { addTo } from '../../../rules/grouping.ts';
import { numberWriter, type NumberWriter } from '../../../rules/reports/cell-formats.ts';
import type { Row } from '../../../rules/reports/delimited.ts';
import { MAX_BYTES, MB, type Decoder } from '../text-file.ts';
import type { Content } from './content.ts';
import { attribute, scanXml, unescapeXml } from './xml-tags.ts';
import type { ZipEntry } from './zip.ts';

export interface Sheet {
  readonly name: string;
  readonly hidden: boolean;
  readonly content: ZipEntry;
  /** It needs the sheet's end beforehand, which lists the cells that are merged. */
  readonly decoder: (end: Buffer) => Decoder<Row>;
}

const MAX_COLUMNS = 1024;
const MAX_SHEETS = 1000;
const MAX_ROW_XML = MB;
const NO_RESULT = 'a formula has no stored result; open the workbook in a spreadsheet program and save it';

const damaged = (): Error => new Error('the workbook is damaged; save it again, or as CSV');

/** Undefined if the archive is no workbook. */
export function sheetsOf(entries: readonly ZipEntry[]): Sheet[] | undefined {
  const parts = new Map(entries.map((entry) => [entry.name.toLowerCase().replace(/^\//, ''), entry]));
  if (parts.has('xl/workbook.bin') || (parts.has('mimetype') && parts.has('content.xml'))) {
    throw new Error('it is an XLSB or OpenDocument file; save it as XLSX or CSV');
  }
  const book = parts.get('xl/workbook.xml');
  if (!book && parts.has('[content_types].xml')) throw new Error('it is an office document, but no XLSX workbook');
  if (!book) return undefined;

  const related = new Map<string | undefined, { type: string; entry: ZipEntry | undefined }>();
  scanXml(textOf(parts.get('xl/_rels/workbook.xml.rels')), (name, tag) => {
    if (name !== 'Relationship') return;
    const target = posix.resolve('/xl', attribute(tag, 'Target') ?? '');
    const entry = parts.get(target.slice(1).toLowerCase());
    related.set(attribute(tag, 'Id'), { type: posix.basename(attribute(tag, 'Type') ?? ''), entry });
  });
  const partOf = (kind: string): ZipEntry | undefined => {
    const found = [...related.values()].find(({ type }) => type === kind);
    if (found && !found.entry && kind === 'styles') throw damaged();
    return found?.entry ?? parts.get(`xl/${kind.toLowerCase()}.xml`);
  };

  let system: 1900 | 1904 = 1900;
  const listed: string[] = [];
  scanXml(textOf(book), (name, tag) => {
    if (name === 'workbookPr' && /^(?:1|true)$/.test(attribute(tag, 'date1904') ?? '')) system = 1904;
    if (name === 'sheet' && listed.push(tag) > MAX_SHEETS) throw new Error(`it has more than ${MAX_SHEETS} sheets`);
  });
  const writers = readStyles(textOf(partOf('styles')), system);
  const sharedText = readSharedTexts(partOf('sharedStrings')?.whole() ?? Buffer.alloc(0));
  const seen = new Set<ZipEntry>();
  const sheets = listed.flatMap((tag): Sheet[] => {
    const { type, entry } = related.get(attribute(tag.replace(/\s\w+:id\b/, ' id'), 'id')) ?? {};
    if (!entry || seen.has(entry)) throw damaged();
    seen.add(entry);
    const [name, hidden] = [attribute(tag, 'name') ?? '', /hidden/i.test(attribute(tag, 'state') ?? '')];
    if (type === 'chartsheet') return [];
    return [{ name, hidden, content: entry, decoder: (end) => rowDecoder(sharedText, writers, mergedCellFiller(end)) }];
  });
  if (sheets.length === 0) throw damaged();
  return sheets;
}

function textOf(entry: ZipEntry | undefined): string {
  return entry?.whole().toString() ?? '';
}

/** How each of the cells' styles writes a number. */
function readStyles(xml: string, system: 1900 | 1904): NumberWriter[] {
  const codes = new Map<number, string>();
  const byFormat = new Map<number, NumberWriter>();
  const writers: NumberWriter[] = [];
  let ofCells = false;
  scanXml(xml, (name, tag) => {
    const id = Number(attribute(tag, 'numFmtId') ?? 0);
    if (name === 'numFmt') codes.set(id, attribute(tag, 'formatCode') ?? '');
    else if (name.endsWith('cellXfs')) ofCells = name === 'cellXfs';
    else if (name === 'xf' && ofCells) {
      const writer = byFormat.get(id) ?? numberWriter(codes.get(id) ?? id, system);
      byFormat.set(id, writer);
      writers.push(writer);
    }
  });
  return writers.length > 0 ? writers : [numberWriter(0, system)];
}

/** The texts stay bytes until a cell asks for one, since a million call records have a million of them. */
function readSharedTexts(bytes: Buffer): (index: number) => string {
  const prefix = /<(\w+:)?sst\b/.exec(bytes.toString('latin1', 0, 1024))?.[1] ?? '';
  const item = Buffer.from(`<${prefix}si`);
  const starts: number[] = [];
  for (let at = bytes.indexOf(item); at >= 0; at = bytes.indexOf(item, at + 1)) starts.push(at);
  const recent = new Map<number, string>();
  return (index) => {
    const known = recent.get(index);
    if (known !== undefined) return known;
    const [start, end = bytes.length] = [starts[index], starts[index + 1]];
    if (start === undefined) throw damaged();
    if (end - start > MAX_ROW_XML) throw new Error('it has a cell of more than 1 MB, so it is no table');
    let [text, phonetic] = ['', false];
    scanXml(bytes.toString('utf8', start, end), (name, _, before) => {
      if (name.endsWith('rPh')) phonetic = name === 'rPh';
      else if (name === '/t' && !phonetic) text += before;
    });
    if (recent.size >= 4096) recent.clear();
    recent.set(index, (text = cellText(text)));
    return text;
  };
}

/** 22.9.2.19: a character that XML cannot hold is written as _x000D_. */
function cellText(xml: string): string {
  const text = unescapeXml(xml);
  if (!text.includes('_x') && !text.includes('\r')) return text.trim();
  return text
    .replace(/_x([\da-f]{4})_/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)))
    .replace(/\r+\n?/g, '\n')
    .trim();
}

/** From 0, for a reference such as `AB12`. */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) >= 65; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  return column - 1;
}

const MERGES = 'mergeCells';

/** A sheet from its list of merged cells on; empty if it has none. This takes a pass of its own, as that list follows the rows. */
export async function endOfSheet(content: Content): Promise<Buffer> {
  const end: Buffer[] = [];
  let [seam, size] = [Buffer.alloc(0), 0];
  for await (const chunk of content.stream()) {
    if (end.length === 0 && !Buffer.concat([seam, chunk]).includes(MERGES)) {
      seam = Buffer.concat([seam, chunk.subarray(-MERGES.length)]).subarray(-MERGES.length);
      continue;
    }
    if ((size += chunk.length) > MAX_BYTES) throw new Error('it has too many merged cells; save it as CSV');
    end.push(chunk);
  }
  return Buffer.concat(end);
}

type Filler = (line: number, cells: string[]) => void;

/** A site or a substitute that stands once beside several rows holds for them all. */
function mergedCellFiller(sheet: Buffer): Filler {
  const byTop = new Map<number, { column: number; last: number }[]>();
  scanXml(sheet.toString('latin1', Math.max(0, sheet.lastIndexOf('sheetData'))), (name, tag) => {
    const [from = '', to = ''] = name === 'mergeCell' ? (attribute(tag, 'ref') ?? '').split(':') : [];
    const [top = 0, last = 0] = [from, to].map((reference) => Number(reference.replace(/^\D+/, '')));
    if (last > top) addTo(byTop, top, { column: columnOf(from), last });
  });
  const open = new Map<number, { text: string; last: number }>();
  return (line, cells) => {
    for (const [column, { text, last }] of open) {
      if (line > last) open.delete(column);
      else {
        while (cells.length <= column) cells.push('');
        cells[column] ||= text;
      }
    }
    for (const { column, last } of byTop.get(line) ?? [])
      if (cells[column]) open.set(column, { text: cells[column], last });
  };
}

function rowDecoder(
  sharedText: (index: number) => string,
  writers: readonly NumberWriter[],
  fillMerged: Filler,
): Decoder<Row> {
  const utf8 = new StringDecoder();
  let rows: Row[] = [];
  let cells: string[] = [];
  let [line, column, width, rowXml] = [0, -1, 0, 0];
  let [rest, cellTag, value] = ['', '', ''];
  let [formula, phonetic, complete] = [false, false, false];
  let flaw: string | undefined;

  function shown(type: string): string {
    if (type === 's') return sharedText(Number(value));
    if (type === 'b') return value === '1' ? 'true' : 'false';
    if (type !== 'n') return cellText(value);
    const writer = writers[Number(attribute(cellTag, 's') ?? 0)];
    if (!writer) throw damaged();
    return writer(value.trim());
  }

  function endCell(): void {
    const type = attribute(cellTag, 't') ?? 'n';
    if (value === '' && formula && type === 'n') flaw = NO_RESULT;
    const text = value === '' ? '' : shown(type);
    if (text === '') return;
    if (column >= MAX_COLUMNS) throw new Error(`it has more than ${MAX_COLUMNS} columns`);
    if (column < cells.length) throw damaged();
    while (cells.length < column) cells.push('');
    cells.push(text);
  }

  function onTag(name: string, tag: string, before: string): void {
    if (name === 'c') {
      const reference = attribute(tag, 'r');
      column = reference === undefined ? column + 1 : columnOf(reference);
      cellTag = tag;
      value = '';
      formula = false;
    } else if (name === '/v' || (name === '/t' && !phonetic)) value += before;
    else if (name === '/c') endCell();
    else if (name === 'row') {
      line = Number(attribute(tag, 'r')) || line + 1;
      [cells, column, flaw, rowXml] = [[], -1, undefined, 0];
    } else if (name === '/row' && (cells.length > 0 || flaw)) {
      fillMerged(line, cells);
      // A sheet leaves out the empty cells at a row's end.
      width = Math.max(width, cells.length);
      while (cells.length < width) cells.push('');
      rows.push(flaw === undefined ? { line, cells } : { line, cells, flaw });
    } else if (name === 'f') formula = true;
    else if (name === 'rPh' || name === '/rPh') phonetic = name === 'rPh';
    else if (name === 'sheetData' || name === '/sheetData') complete = name === '/sheetData' || tag.endsWith('/');
  }

  return {
    write(chunk) {
      if (complete) return [];
      rows = [];
      rest = scanXml(rest + utf8.write(chunk), onTag);
      if ((rowXml += chunk.length) > MAX_ROW_XML) throw new Error('it has a row of more than 1 MB, so it is no table');
      return rows;
    },
    end() {
      if (!complete) throw damaged();
      return [];
    },
  };
}
