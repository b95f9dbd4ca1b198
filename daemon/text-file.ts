// The one place where bytes that people saved become text.
import { isUtf8 } from 'node:buffer';
import { readFileSync, statSync } from 'node:fs';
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

/** Unmarked text that is not valid UTF-8 is Windows-1252. Every line end becomes a line feed. */
export function decodeText(bytes: Buffer): string {
  const encoding = markedEncoding(bytes) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  return iconv
    .decode(bytes, encoding)
    .replace(/^\uFEFF+/, '')
    .replace(/\r*\n|\r/g, '\n');
}

const FILE_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EACCES: 'permission denied',
  EISDIR: 'it is a folder',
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
