// What in a file can hold a table: the file itself, each file of an archive, each sheet of a workbook.
import type { Hash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { cannotRead, CHUNK_BYTES, MAX_BYTES, readChunk, readRest } from '../text-file.ts';
import { checkUnpacked, gunzipped, inMemory, isGzip, type Content } from './content.ts';
import { sheetsOf, type Sheet } from './workbook.ts';
import { isZip, zipEntries, type RandomAccess, type ZipEntry } from './zip.ts';

export interface Part {
  /** For messages: `cdr.csv`, `cdr.zip/october.csv` or `lines.xlsx, sheet "Nord"`. */
  readonly place: string;
  readonly sheet?: string;
  readonly content: Content;
  /** Of a sheet. Any other part is text. */
  readonly decoder?: Sheet['decoder'];
  /** Why it is not read, unless it is asked for by name. */
  readonly passOver?: string | undefined;
}

/** What systems add to an archive. */
const BY_SYSTEM = /(?:^|\/)(?:__MACOSX\/|\.[^./]|~\$|Thumbs\.db$|desktop\.ini$)|\/$/i;
const COMPANION = /(?:^|\/)(?:read_?me|liesmich|leia-?me|licen[cs]e)[^/]*$|\.(?:pdf|docx?|md|md5|sha\d*|sig|asc)$/i;

export interface ReadHooks {
  /** Hears how many more of the file's own bytes have been dealt with. */
  readonly onRead?: ((bytes: number) => void) | undefined;
  /** Takes all the file's own bytes, in order, while it is streamed. */
  readonly digest?: Pick<Hash, 'update'>;
}

/** The file stays open until the last part has been taken. */
export function* partsOf(path: string, { onRead, digest }: ReadHooks): Generator<Part> {
  let opened: number | undefined;
  try {
    const fd = (opened = openSync(path, 'r'));
    const head = readChunk(fd);
    if (isZip(head)) {
      const facts = fstatSync(fd);
      const file = facts.isFile() ? onDisk(fd, facts.size) : held(readRest(fd, MAX_BYTES, head));
      for (let at = 0; digest && at < file.size; at += CHUNK_BYTES) digest.update(file.read(at, CHUNK_BYTES));
      yield* archiveParts(path, file, onRead);
      return;
    }
    const content: Content = {
      whole: () => readRest(fd, MAX_BYTES, head),
      *stream() {
        for (let chunk = head; chunk.length > 0; chunk = readChunk(fd)) {
          onRead?.(chunk.length);
          digest?.update(chunk);
          yield chunk;
          // An unpacker reads ahead, even after a bad row has ended the reading.
          if (opened === undefined) return;
        }
      },
    };
    yield { place: path, content: isGzip(head) ? gunzipped(content) : content };
    // Padding may follow the packed data.
    if (digest && isGzip(head)) digest.update(readRest(fd, Infinity));
  } catch (error) {
    throw cannotRead(path, error);
  } finally {
    if (opened !== undefined) closeSync(opened);
    opened = undefined;
  }
}

function onDisk(fd: number, size: number): RandomAccess {
  return {
    size,
    read(at, length) {
      const bytes = Buffer.allocUnsafe(length);
      return bytes.subarray(0, readSync(fd, bytes, 0, length, at));
    },
  };
}

function held(bytes: Buffer): RandomAccess {
  return { size: bytes.length, read: (at, length) => bytes.subarray(at, at + length) };
}

function workbookParts(path: string, entries: readonly ZipEntry[]): Part[] | undefined {
  return sheetsOf(entries)?.map(({ name, hidden, ...sheet }) => ({
    ...sheet,
    place: `${path}, sheet "${name}"`,
    sheet: name,
    passOver: hidden ? 'it is hidden' : undefined,
  }));
}

function* archiveParts(path: string, file: RandomAccess, onRead?: (bytes: number) => void): Generator<Part> {
  let passes = 1;
  const entries = zipEntries(file, (bytes) => onRead?.(bytes / passes));
  const sheets = workbookParts(path, entries);
  if (sheets) {
    // Each sheet is read for its merged cells first.
    passes = 2;
    return yield* sheets;
  }
  const files = entries.filter(({ name }) => !BY_SYSTEM.test(name));
  if (files.length === 0) throw new Error('the archive holds no file');
  // What is packed twice counts against the size of the outer archive.
  let unpacked = 0;
  const count = (bytes: number): void => checkUnpacked(file.size, (unpacked += bytes));
  for (const entry of files) {
    const place = `${path}/${entry.name}`;
    try {
      if (COMPANION.test(entry.name)) yield { place, content: entry, passOver: 'by its name it is no table' };
      else if (/\.gz$/i.test(entry.name)) yield { place, content: counted(gunzipped(entry), count) };
      else if (!/\.xls[xm]$/i.test(entry.name)) yield { place, content: entry };
      else {
        const bytes = entry.whole();
        const inner = zipEntries(held(bytes));
        for (const { size } of inner) count(size);
        yield* workbookParts(place, inner) ?? [{ place, content: inMemory(bytes) }];
      }
    } catch (error) {
      throw cannotRead(place, error);
    }
  }
}

function counted(content: Content, count: (bytes: number) => void): Content {
  return {
    whole() {
      const bytes = content.whole();
      count(bytes.length);
      return bytes;
    },
    async *stream() {
      for await (const chunk of content.stream()) {
        count(chunk.length);
        yield chunk;
      }
    },
  };
}
