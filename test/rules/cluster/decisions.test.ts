import { expect, test } from 'vitest';
import { acknowledgementKey, covers } from '../../../rules/cluster/acknowledgement.ts';
import { dissents, longestLag } from '../../../rules/cluster/agreement.ts';
import { lacking } from '../../../rules/cluster/archive.ts';
import { isLater, stampAfter } from '../../../rules/cluster/decisions.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';

test('a decision comes after one that its node knew of, though that one is dated a year ahead', () => {
  const ahead = { stamp: 4e10, at: 4e10, node: 'b' };
  const answer = (at, node) => ({ stamp: stampAfter(ahead.stamp, at), at, node });
  expect(isLater(answer(1000, 'a'), ahead)).toBe(true);
  // Two answers to it go by their own times, and then by name.
  expect([isLater(answer(2000, 'a'), answer(1000, 'b')), isLater(answer(1000, 'b'), answer(2000, 'a'))]).toEqual([
    true,
    false,
  ]);
  expect([isLater(answer(1000, 'b'), answer(1000, 'a')), isLater(ahead, ahead)]).toEqual([true, false]);
});

test.for([
  ['was open then', 900, -Infinity, null, true],
  ['was open then, and outlasts the first', 900, -Infinity, 1010, true],
  ['is only slower', 1050, -Infinity, null, true],
  ['comes too late to be the same', 1101, -Infinity, null, false],
  ['comes after the first has ended', 1050, -Infinity, 1040, false],
  ['comes after one of its own node has ended', 1050, 1020, null, false],
] as const)('an acknowledgement and an alarm that %s', ([, since, earlierUntil, endedAt, covered]) => {
  expect(covers({ at: 1000, endedAt }, { since, earlierUntil }, 100)).toBe(covered);
});

test("acknowledging one node's disk or path says nothing of the other's disk or of another path", () => {
  expect(acknowledgementKey({ alarm: 'storage-failing' })).toBeUndefined();
  const path = (subject) => acknowledgementKey({ alarm: 'path-down', connection: 'bonn', subject });
  expect(path('main')).not.toBe(path('standby'));
});

test('nodes disagree only on what both have found, and are given the time to find it', () => {
  const own = new Map([
    ['up', 'available'],
    ['down', 'unavailable'],
    ['ours', 'available'],
  ] as const);
  expect(dissents(own, 'b', { available: ['down', 'theirs'], unavailable: ['up'] })).toEqual([
    { connection: 'down', node: 'b', sees: 'available' },
    { connection: 'up', node: 'b', sees: 'unavailable' },
  ]);
  expect(longestLag(PROFILES.de.timings)).toBe(103_000);
});

test('a report is not revised from fewer records than it had', () => {
  const had = [
    { node: 'a', until: '2026-03-31T23:00:00Z' },
    { node: 'b', until: null },
  ];
  expect(lacking(had, [{ node: 'a', until: '2026-03-31T22:59:00Z' }])).toEqual([]);
  expect(lacking(had, [{ node: 'a', until: '2026-03-30T23:00:00Z' }])).toEqual(['a']);
  expect(lacking(had, [{ node: 'c', until: '2026-03-31T23:00:00Z' }])).toEqual(['a']);
});
