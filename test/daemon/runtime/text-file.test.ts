import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { decodeText, readDocumentFile } from '../../../daemon/runtime/text-file.ts';
import { scratchDir } from '../../support/processes.ts';

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part)));

test.each([
  ['a stray byte on another line', bytes('Köln, Łódź\r\nS', [0xfc], 'd'), 'Köln, Łódź\nSüd'],
  ['a stray byte on the same line', bytes('Köln ', [0x96], ' São João'), 'Köln – São João'],
  ['a stray byte after a mark', bytes('\uFEFFK', [0xf6], 'ln\nMünchen'), 'Köln\nMünchen'],
  ['a stray zero', bytes('K\0öln und München'), 'K\0öln und München'],
  ['Windows-1252 that looks like UTF-8', iconv.encode('Köln\nGruß…\nÉ»', 'windows-1252'), 'Köln\nGruß…\nÉ»'],
  ...['utf-16le', 'utf-16be', 'utf-32le', 'utf-32be'].flatMap((encoding) =>
    [true, false].map((addBOM) => [encoding, iconv.encode('€ Köln und Bonn', encoding, { addBOM }), '€ Köln und Bonn']),
  ),
])('every letter is read right: %s', (_, saved, text) => {
  expect(decodeText(saved)).toBe(text);
});

test('a document in another code page is known by its line, but not for a comment', () => {
  const file = join(scratchDir(), 'f');
  writeFileSync(file, iconv.encode('# Настройки\nid: a # Москва\n', 'windows-1251'));
  expect(readDocumentFile(file)).toEqual({ text: expect.stringContaining('id: a') });
  writeFileSync(file, iconv.encode('name: Москва\n', 'windows-1251'), { flag: 'a' });
  expect(readDocumentFile(file).misread).toEqual({ line: 3, problem: expect.stringMatching(/^"Ìîñêâà" .* UTF-8/) });
});
