// The one place where bytes that people saved become text.
import { isUtf8 } from 'node:buffer';
import { createReadStream, readFileSync, statSync } from 'node:fs';
import { pipeline, Readable } from 'node:stream';
import { createGunzip } from 'node:zlib';
import iconv from 'iconv-lite';
import { codeOf, Failure, messageOf } from '../rules/failure.ts';

export type Encoding = 'utf-8' | 'utf-16le' | 'utf-16be' | 'utf-32le' | 'utf-32be' | 'windows-1252';

/** The encoding that the first bytes mark, by a byte-order mark or by the zeros in plain letters. */
export function markedEncoding(bytes: Buffer): Encoding | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0 && b === 0) return 'utf-32be';
  if (c === 0 && d === 0) return 'utf-32le';
  if ((a === 0xfe && b === 0xff) || a === 0) return 'utf-16be';
  if ((a === 0xff && b === 0xfe) || b === 0) return 'utf-16le';
  return a === 0xef && b === 0xbb && c === 0xbf ? 'utf-8' : undefined;
}

const LINE_END = /\r*\n|\r/g;

/** Unmarked text that is not valid UTF-8 is Windows-1252. Every line end becomes a line feed. */
export function decodeText(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  return iconv
    .decode(bytes, encoding)
    .replace(/^\uFEFF+/, '')
    .replace(LINE_END, '\n');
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

const MAX_BYTES = 64 * 1024 * 1024;

export function readTextFile(path: string): string {
  try {
    if (statSync(path).size > MAX_BYTES) throw new Error(`it is larger than ${MAX_BYTES / 1024 / 1024} MB`);
    return decodeText(readFileSync(path));
  } catch (error) {
    throw new Failure(`cannot read ${path}: ${describeFileError(error)}`, { cause: error });
  }
}

const CHUNK_BYTES = 64 * 1024;
const MAX_LINE = 256 * 1024;

/** By their first bytes, in hexadecimal. */
const NOT_TEXT: Readonly<Record<string, string>> = {
  '504b0304': 'it is a ZIP archive or a workbook; unpack it, or save it as CSV',
  d0cf11e0: 'it is an Excel workbook; save it as CSV',
  '25504446': 'it is a PDF; export the table as CSV',
  fd377a58: 'it is packed with xz; unpack it, or use gzip',
  '28b52ffd': 'it is packed with zstd; unpack it, or use gzip',
  '425a6839': 'it is packed with bzip2; unpack it, or use gzip',
};

/**
 * The lines of a file of any size, packed with gzip or not, many at a time. Unmarked text is judged line by line, as
 * the first letter that tells UTF-8 from Windows-1252 can come after gigabytes. `onRead` hears of the file's own bytes.
 */
export async function* streamLines(path: string, onRead?: (bytes: number) => void): AsyncGenerator<string[]> {
  try {
    const file = createReadStream(path, { highWaterMark: CHUNK_BYTES });
    let [head, chunks] = await peek(file, onRead);
    if (head[0] === 0x1f && head[1] === 0x8b) {
      const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
      [head, chunks] = await peek(pipeline(Readable.from(chunks, { objectMode: false }), gunzip, () => undefined));
    }
    const other = NOT_TEXT[head.toString('hex', 0, 4)];
    if (other !== undefined) throw new Error(other);

    const encoding = markedEncoding(head) ?? 'utf-8';
    const wide = encoding === 'utf-8' ? undefined : iconv.getDecoder(encoding);
    // Until its line is whole, unmarked text is held as one character a byte.
    const decode = (text: string): string[] => {
      const lines = text.includes('\r') ? text.split(LINE_END) : text.split('\n');
      if (!/[\x80-\uffff]/.test(text)) return lines;
      return lines.map((line) => (wide ? line : decodeLine(line)).replace(/^\uFEFF+/, ''));
    };
    let rest = '';
    for await (const chunk of chunks) {
      const text = rest + (wide ? wide.write(chunk) : chunk.toString('latin1'));
      const end = text.lastIndexOf('\n') + 1 || text.replace(/\r+$/, '').lastIndexOf('\r') + 1;
      rest = text.slice(end);
      if (end > 0) yield decode(text.slice(0, end)).slice(0, -1);
      if (rest.length > MAX_LINE)
        throw new Error(`it has a line of more than ${MAX_LINE / 1024} kB, so it is no table`);
    }
    // DOS ends a file with Ctrl-Z.
    yield decode((rest + (wide?.end() ?? '')).replaceAll('\x1a', ''));
  } catch (error) {
    throw new Failure(`cannot read ${path}: ${describeFileError(error)}`, { cause: error });
  }
}

/** UTF-8's Western letters and punctuation. In Windows-1252 they would be such as Ã¶, which nobody writes. */
const WESTERN_UTF8 = /((?:[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\x82][\x80-\xbf])+)/;

/** `bytes` has one character a byte. Cells of one line can have come from programs that encode differently. */
function decodeLine(bytes: string): string {
  const whole = Buffer.from(bytes, 'latin1');
  if (isUtf8(whole)) return whole.toString();
  return bytes
    .split(WESTERN_UTF8)
    .map((part, index) => iconv.decode(Buffer.from(part, 'latin1'), index % 2 === 0 ? 'windows-1252' : 'utf-8'))
    .join('');
}

/** A stream's first bytes, and the whole stream. */
async function peek(
  stream: AsyncIterable<Buffer>,
  onRead?: (bytes: number) => void,
): Promise<[Buffer, AsyncIterable<Buffer>]> {
  const source = stream[Symbol.asyncIterator]();
  const first = await source.next();
  async function* whole(): AsyncGenerator<Buffer> {
    try {
      for (let next = first; !next.done; next = await source.next()) {
        onRead?.(next.value.length);
        yield next.value;
      }
    } finally {
      await source.return?.();
    }
  }
  return [first.done ? Buffer.alloc(0) : first.value, whole()];
}
