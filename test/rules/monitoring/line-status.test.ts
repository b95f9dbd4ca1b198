import { expect, test } from 'vitest';
import { judgeLineErrors } from '../../../rules/alerting/poor-quality.ts';
import { errorOids, hasNewErrors, judgeLine, statusOids } from '../../../rules/monitoring/line-status.ts';

const LINE = { line: 7, dChannel: 8 };
const valuesAt = (oids: string[], values: unknown[]) =>
  new Map(oids.flatMap((oid, index) => (values[index] === undefined ? [] : [[oid, values[index]]])));
const none = undefined;

// The line's ifOperStatus and dsx1LineStatus, then the D channel's ifOperStatus and isdnLapdOperStatus.
test.each([
  ['a primary access', [1, 1, 1, 3], 'up'],
  ['a basic access, which has no DS1-MIB', [1, none, 1, 3], 'up'],
  ['a gateway with IF-MIB alone', [1, none, 1, none], 'up'],
  ['a line without the TS16 multiframe', [1, 512 + 1024, 1, 3], 'up'],
  ['a remote alarm on a port that is up', [1, 2, 1, 3], 'fault'],
  ['a loop', [1, 128, 1, 3], 'fault'],
  ['layer 1 without layer 2', [1, 1, 1, 2], 'fault'],
  ['a D channel that is down', [1, 1, 7, none], 'fault'],
  ['a wrong index for the D channel', [1, 1, none, none], 'blind'],
  ['a wrong index for the line', [none, none, 1, 3], 'blind'],
  ['states that the agent calls unknown', [4, none, 4, none], 'blind'],
])('%s', (_, values, kind) => expect(judgeLine(LINE, valuesAt(statusOids(LINE), values)).kind).toBe(kind));

test('a counter that rises is an error, and one that is reset or first read is none', () => {
  const counted = (...values) => valuesAt(errorOids(LINE), values);
  expect(hasNewErrors(LINE, counted(5, 0, 0, 1), counted(5, 0, 0, 2))).toBe(true);
  expect(hasNewErrors(LINE, counted(5, 9, 0, 1), counted(5, 0, 0, 1))).toBe(false);
  expect(hasNewErrors(LINE, counted(), counted(5, 9, 0, 1))).toBe(false);
});

test('a line with errors in every second is poor', () => {
  const limits = { lossPercent: 15, roundTrip: 300 };
  expect(judgeLineErrors(Array(20).fill(null), limits).why).toBe('20 of the last 20 seconds had errors');
  expect(judgeLineErrors([...Array(19).fill(0), null], limits).kind).toBe('good');
});
