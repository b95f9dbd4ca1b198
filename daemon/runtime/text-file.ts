// The one place where bytes that people saved become text.
import { isUtf8 } from 'node:buffer';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import iconv from 'iconv-lite';
import { misreading } from '../../rules/code-page.ts';
import { codeOf, Failure, messageOf } from '../../rules/failure.ts';

type WideEncoding = 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be';

/** In hexadecimal. UTF-32's comes first, as UTF-16's is its beginning. */
const BYTE_ORDER_MARKS = { fffe0000: 'utf-32le', '0000feff': 'utf-32be', fffe: 'utf-16le', feff: 'utf-16be' } as const;
/** Which of every four bytes are zero in plain letters. */
const ZEROS: Readonly<Record<string, WideEncoding>> = { x000: 'utf-32le', '000x': 'utf-32be', x0x0: 'utf-16le', '0x0x': 'utf-16be' }; // prettier-ignore

/** By a byte-order mark, or by where most bytes are zero: one stray zero proves nothing. */
export function markedEncoding(bytes: Buffer): WideEncoding | undefined {
  const start = bytes.toString('hex', 0, 4);
  const [, marked] = Object.entries(BYTE_ORDER_MARKS).find(([mark]) => start.startsWith(mark)) ?? [];
  const places = [0, 1, 2, 3].map((place) => bytes.subarray(0, 256).filter((_, index) => index % 4 === place));
  const zeros = places.map((each) => (each.filter(Boolean).length * 2 < each.length ? '0' : 'x'));
  return marked ?? ZEROS[zeros.join('')];
}

const LINE_END = /\r{0,2}\n|\r/g;

/** What is not UTF-8, UTF-16 or UTF-32 is Windows-1252. Every line end becomes a line feed. */
export function decodeText(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : undefined);
  const text = encoding ? iconv.decode(bytes, encoding) : decodeMixed(bytes.toString('latin1'));
  return (text.includes('\r') ? text.split(LINE_END).join('\n') : text).replace(/^\uFEFF+/, '');
}

function decodeMixed(bytes: string): string {
  return WESTERN_UTF8.test(bytes) ? bytes.replace(/[^\r\n]+/g, decodeLine) : decodeLine(bytes);
}

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
  Z_BUF_ERROR: 'the gzip file is cut short; fetch it again',
  Z_DATA_ERROR: 'the gzip file is damaged; fetch it again',
};

export function describeFileError(error: unknown): string {
  return FILE_ERRORS[codeOf(error) ?? ''] ?? messageOf(error);
}

export const MB = 1024 * 1024;
export const CHUNK_BYTES = 64 * 1024;
/** Of a file that is read whole. */
export const MAX_BYTES = 64 * MB;

export function tooLarge(limit: number): Error {
  return new Error(`it is larger than ${limit < MB ? `${limit / 1024} kB` : `${limit / MB} MB`}`);
}

/** The next bytes of an open file: a whole chunk unless it ends, though a pipe gives them in smaller pieces. */
export function readChunk(fd: number): Buffer {
  const chunk = Buffer.allocUnsafe(CHUNK_BYTES);
  let filled = 0;
  for (let more = 1; more > 0 && filled < CHUNK_BYTES; filled += more) {
    more = readSync(fd, chunk, filled, CHUNK_BYTES - filled, null);
  }
  return chunk.subarray(0, filled);
}

/** The rest of an open file. A pipe or a device has no size, so the limit is applied while reading too. */
export function readRest(fd: number, limit: number, head: Buffer = readChunk(fd)): Buffer {
  if (fstatSync(fd).size > limit) throw tooLarge(limit);
  const chunks: Buffer[] = [];
  for (let [chunk, size] = [head, 0]; chunk.length > 0; chunk = readChunk(fd)) {
    if ((size += chunk.length) > limit) throw tooLarge(limit);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

export function cannotRead(what: string, error: unknown): Failure {
  if (error instanceof Failure) return error;
  return new Failure(`cannot read ${what}: ${describeFileError(error)}`, { cause: error });
}

export function readBytes(path: string, limit = MAX_BYTES): Buffer {
  let fd: number | undefined;
  try {
    return readRest((fd = openSync(path, 'r')), limit);
  } catch (error) {
    throw cannotRead(path, error);
  } finally {
    if (fd !== undefined) closeSync(fd);
  }
}

export function readTextFile(path: string, limit = MAX_BYTES): string {
  return decodeText(readBytes(path, limit));
}

export interface DocumentFile {
  readonly text: string;
  /** The first line that seems to be in another code page. A garbled name must not keep the daemon from starting. */
  readonly misread?: { readonly line: number; readonly problem: string };
}

/** For YAML or JSON, whose names and words are shown to people. A comment may be in any code page. */
export function readDocumentFile(path: string): DocumentFile {
  const bytes = readBytes(path);
  const text = decodeText(bytes);
  if (markedEncoding(bytes) ?? isUtf8(bytes)) return { text };
  for (const [index, line] of text.split('\n').entries()) {
    const problem = misreading(line.replace(/(?:^|\s)#.*/, ''));
    if (problem !== undefined) return { text, misread: { line: index + 1, problem } };
  }
  return { text };
}

const MAX_LINE = 256 * 1024;

/** By their first bytes, in hexadecimal. */
const NOT_TEXT: Readonly<Record<string, string>> = {
  '504b0304': 'it is an archive or a workbook inside another archive; unpack the outer one',
  d0cf11e0: 'it is an Excel workbook in the old format, or has a password; save it as XLSX without one, or as CSV',
  '25504446': 'it is a PDF; export the table as CSV',
  fd377a58: 'it is packed with xz; unpack it, or use gzip',
  '28b52ffd': 'it is packed with zstd; unpack it, or use gzip',
  '425a6839': 'it is packed with bzip2; unpack it, or use gzip',
  '377abcaf': 'it is packed with 7-Zip; unpack it, or use ZIP',
  '52617221': 'it is packed with RAR; unpack it, or use ZIP',
};

/** Takes bytes piece by piece, and gives what is complete so far. */
export interface Decoder<Item> {
  write(chunk: Buffer): Item[];
  end(): Item[];
}

/**
 * The lines of a text of any size. Unmarked text is judged line by line, as the first letter that tells UTF-8 from
 * Windows-1252 can come after gigabytes. `hasGuessed` says whether any has been taken for Windows-1252.
 */
export function lineDecoder(): Decoder<string> & { hasGuessed(): boolean } {
  let guessed = false;
  let begun = false;
  let wide: ReturnType<typeof iconv.getDecoder> | undefined;
  // Until its line is whole, unmarked text is held as one character a byte.
  let rest = '';
  const decode = (text: string): string[] => {
    const lines = text.includes('\r') ? text.split(LINE_END) : text.split('\n');
    if (!/[\x80-\uffff]/.test(text)) return lines;
    guessed ||= !wide && !isUtf8(Buffer.from(text, 'latin1'));
    return lines.map((line) => (wide ? line : decodeLine(line)).replace(/^\uFEFF+/, ''));
  };
  function begin(head: Buffer): void {
    const other = NOT_TEXT[head.toString('hex', 0, 4)];
    if (other !== undefined) throw new Error(other);
    if (head.toString('latin1', 257, 263).match(/^ustar[\0 ]/))
      throw new Error('it is a tar archive; unpack it, or use ZIP');
    const encoding = markedEncoding(head);
    wide = encoding && iconv.getDecoder(encoding);
    begun = true;
  }
  return {
    hasGuessed: () => guessed,
    write(chunk) {
      if (!begun) begin(chunk);
      const text = rest + (wide ? wide.write(chunk) : chunk.toString('latin1'));
      const end = text.lastIndexOf('\n') + 1 || text.replace(/\r\r?$/, '').lastIndexOf('\r') + 1;
      rest = text.slice(end);
      if (rest.length > MAX_LINE)
        throw new Error(`it has a line of more than ${MAX_LINE / 1024} kB, so it is no table`);
      return end > 0 ? decode(text.slice(0, end)).slice(0, -1) : [];
    },
    // DOS ends a file with Ctrl-Z.
    end: () => decode((rest + (wide?.end() ?? '')).replaceAll('\x1a', '')),
  };
}

/** UTF-8's Western letters, punctuation and byte-order mark. In Windows-1252 they would be such as Ã¶, which nobody writes. */
const WESTERN_UTF8 = /((?:[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf]|\xef\xbb\xbf)+)/;

/** `bytes` has one character a byte. Cells of one line can have come from programs that encode differently. */
function decodeLine(bytes: string): string {
  const whole = Buffer.from(bytes, 'latin1');
  // In Windows-1252, ß before a quotation mark or a dash is by chance valid UTF-8 too.
  if (isUtf8(whole) && !bytes.includes('ß')) return whole.toString();
  return bytes
    .split(WESTERN_UTF8)
    .map((part, index) => iconv.decode(Buffer.from(part, 'latin1'), index % 2 === 0 ? 'windows-1252' : 'utf-8'))
    .join('');
}
