import { expect, test } from 'vitest';
import { connectionStanding, monitorCutOff } from '../../../rules/monitoring/health.ts';
import { addSample, quality, shownQuality, type Samples } from '../../../rules/monitoring/quality.ts';

test('round trip, jitter and loss follow from the probes', () => {
  expect(quality([10, 14, null, 12])).toEqual({ probes: 4, rttMs: 12, meanRttMs: 12, jitterMs: 3, loss: 0.25 });
});

test('without probes there are no figures', () => {
  expect(quality([])).toEqual({ probes: 0, rttMs: null, meanRttMs: null, jitterMs: null, loss: null });
});

test('only the latest 20 probes count', () => {
  const samples = [null, ...Array(20).fill(5)].reduce(addSample, [] as Samples);
  expect(quality(samples)).toMatchObject({ probes: 20, loss: 0 });
});

test('a connection is as good as its best path', () => {
  const [up, down, unknown] = [
    { state: 'available', held: false },
    { state: 'unavailable', held: true },
    { state: 'unknown', held: false },
  ] as const;
  expect(
    [
      [down, up],
      [down, unknown],
      [down, down],
    ].map(connectionStanding),
  ).toEqual([up, unknown, down]);
});

test('the monitor may be cut off when all of at least three connections are down', () => {
  expect([monitorCutOff(2, 2), monitorCutOff(3, 2), monitorCutOff(3, 3)]).toEqual([false, false, true]);
});

test('a line that has stopped answering shows no round trip from before', () => {
  expect(quality([10, 14, null])).toMatchObject({ rttMs: null, meanRttMs: 12 });
  const before = quality([10, null, 14, 12]);
  expect(shownQuality(before, 'available')).toEqual(before);
  for (const state of ['unavailable', 'down'] as const) {
    expect(shownQuality(before, state)).toEqual({
      probes: 4,
      rttMs: null,
      meanRttMs: null,
      jitterMs: null,
      loss: 0.25,
    });
  }
});
