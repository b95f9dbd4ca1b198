import { parse } from 'csv-parse/sync';
import { stringify } from 'csv-stringify/sync';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { DELIMITERS, splitRows } from '../../../rules/reports/delimited.ts';

const COMMA = { delimiter: ',', quotes: true };

test('reads well-formed tables as csv-parse does', () => {
  const cell = fc.string({ unit: fc.constantFrom('a', 'ä', ' ', '"', '\n', ...DELIMITERS), maxLength: 6 });
  const table = fc.array(fc.tuple(fc.constant('x'), cell, cell), { maxLength: 5 });
  fc.assert(
    fc.property(table, fc.constantFrom(...DELIMITERS), fc.boolean(), (records, delimiter, quoted) => {
      const text = stringify(records, { delimiter, quoted });
      const { rows } = splitRows(text.split('\n'), 1, { delimiter, quotes: true }, true);
      expect(rows.map(({ cells }) => cells)).toEqual(
        parse(text, { delimiter }).map((row) => row.map((each) => each.trim())),
      );
    }),
    { numRuns: 1000 },
  );
});

test('a line cut short inside quotes costs only itself', () => {
  expect(splitRows(['"a","11', '"b","112"', '', '"c","John "J" Doe", "x"'], 1, COMMA, true).rows).toEqual([
    { line: 1, cells: ['a', '11'], flaw: expect.stringContaining('never closed') },
    { line: 2, cells: ['b', '112'] },
    { line: 4, cells: ['c', 'John "J" Doe', 'x'] },
  ]);
});

test('a row that may go on waits for the next lines', () => {
  expect(splitRows(['a,b', 'c,"d'], 1, COMMA, false)).toEqual({ rows: [{ line: 1, cells: ['a', 'b'] }], used: 1 });
});
