import { expect, test } from 'vitest';
import { judgeQuality } from '../../../rules/alerting/poor-quality.ts';

/** `.` is 20 ms, `m` 280 ms, `s` 400 ms and `x` a miss. */
const judge = (probes: string) =>
  judgeQuality(
    [...probes].map((probe) => ({ '.': 20, m: 280, s: 400 })[probe] ?? null),
    { lossPercent: 15, roundTrip: 300 },
  );

test.for([
  ['....................', 'good'],
  ['.........x..........', 'good'],
  ['....x....x..........', 'undecided'],
  ['....x....x....x.....', 'poor'],
  ['....x....x.........x', 'undecided'],
  ['sssssssss', 'undecided'],
  ['ssssssssss', 'poor'],
  ['mmmmmmmmmm', 'undecided'],
  ['...................s', 'good'],
  ['.....x....', 'undecided'],
  ['...................', 'undecided'],
] as const)('%s is %s', ([probes, kind]) => {
  expect(judge(probes).kind).toBe(kind);
});

test('the verdict names each limit that is broken', () => {
  expect(judge('sxsxsxssss')).toHaveProperty(
    'why',
    '3 of the last 10 probes were lost, and the mean round trip is 400 ms, above 300 ms',
  );
});
