import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { begin, retime, step } from '../../../rules/monitoring/service-level.ts';
import { firstProbeSpacing, N6_TIMINGS } from '../../../rules/monitoring/timings.ts';
import { cut, timeline } from './timeline.ts';

describe('at the timings of N6.1.1.1', () => {
  test('probes leave every 30 s, start to start, however slow the answers', () => {
    expect(timeline(() => 9.9, 120).sent).toEqual([0, 30, 60, 90, 120]);
  });

  test('a month of probes does not drift', () => {
    expect(timeline(() => 0.037, 31 * 86_400).sent.at(-1)).toBe(31 * 86_400);
  });

  test('three misses fail it, six answers restore it, and the seventh lifts the redirect', () => {
    const { sent, changes } = timeline(cut([10, 115]), 240);
    expect(sent).toEqual([0, 30, 60, 90, 100, 110, 120, 130, 140, 150, 160, 170, 180, 210, 240]);
    expect(changes).toEqual(['0 available', '100 unavailable since 30', '170 available', '180 stable']);
  });

  test('two misses and an answer start the count again', () => {
    expect(timeline(cut([10, 70], [100, 160]), 300).changes).toEqual(['0 available']);
  });

  test('an answer after 10 s counts for nothing', () => {
    expect(timeline(() => 10, 200).changes).toEqual(['70 unavailable since 0']);
  });

  test('an error of our own is a miss at once, and keeps its cause', () => {
    const { changes, sent, trace } = timeline(() => 'connection refused', 80);
    expect(changes).toEqual(['60 unavailable since 0']);
    expect(sent).toEqual([0, 30, 60, 70, 80]);
    expect(trace.find(({ effect }) => effect.kind === 'unavailable')?.effect).toMatchObject({
      cause: '3 OPTIONS in a row unanswered: connection refused',
    });
  });

  test('a miss before the sixth answer starts the recovery again', () => {
    expect(timeline(cut([0, 75], [130, 135]), 300).changes).toEqual([
      '70 unavailable since 0',
      '190 available',
      '200 stable',
    ]);
  });

  test('a miss of the seventh probe keeps the redirect for a whole new recovery', () => {
    expect(timeline(cut([0, 75], [140, 145]), 300).changes).toEqual([
      '70 unavailable since 0',
      '130 available',
      '210 stable',
    ]);
  });

  test('three misses before it is stable are a new outage', () => {
    expect(timeline(cut([0, 75], [140, 999]), 300).changes).toEqual([
      '70 unavailable since 0',
      '130 available',
      '170 unavailable since 140',
    ]);
  });

  test('the redirect is lifted no sooner than a minute after a slow first answer', () => {
    const link = (second: number) => (second < 75 ? null : second === 80 ? 8 : 0);
    expect(timeline(link, 200).changes.at(-1)).toBe('148 stable');
  });

  test('with stableFor 0 the sixth answer lifts it', () => {
    const { changes, sent } = timeline(cut([0, 75]), 165, { timings: { stableFor: 0 } });
    expect(changes.slice(1)).toEqual(['130 available', '130 stable']);
    expect(sent.slice(-2)).toEqual([130, 160]);
  });

  test('a connection that was down at a restart stays down, and goes on being rechecked', () => {
    const before = { state: 'unavailable', held: true } as const;
    expect(timeline(() => null, 30, { before })).toMatchObject({ sent: [0, 10, 20, 30], changes: [] });
    expect(timeline(() => 0, 60, { before }).changes).toEqual(['50 available', '60 stable']);
  });

  test('one that was up at a restart is unknown until it answers', () => {
    expect(begin({ state: 'available', held: false }, 0).state).toBe('unknown');
  });

  test('the next probe never waits for a result that does not come', () => {
    expect(timeline(() => null, 100, { timings: { probeTimeout: 3_600_000 } }).sent).toEqual([0, 30, 60, 90]);
  });

  test('a silent INVITE fails it at once, and six probes 10 s apart restore it', () => {
    const { changes, sent } = timeline(() => 0, 115, {
      inputs: [[45, { kind: 'call-failed', sentAt: 35_000, cause: 'silence' }]],
    });
    expect(changes).toEqual(['0 available', '45 unavailable since 35', '100 available', '110 stable']);
    expect(sent).toEqual([0, 30, 50, 60, 70, 80, 90, 100, 110]);
  });

  test('the outage that a silent INVITE finds begins at a probe missed before it', () => {
    const { changes } = timeline(cut([10, 99]), 60, {
      inputs: [[55, { kind: 'call-failed', sentAt: 45_000, cause: '' }]],
    });
    expect(changes.at(-1)).toBe('55 unavailable since 30');
  });

  test('a probe whose deadline passed while we were not running is no miss', () => {
    const sent = step(begin({ state: 'unknown', held: false }, 0), { kind: 'time' }, 0, N6_TIMINGS).level;
    const { level, effects } = step(sent, { kind: 'time' }, 65_000, N6_TIMINGS);
    expect(effects).toEqual([{ kind: 'judged', probe: 1, outcome: null }]);
    expect(level).toMatchObject({ misses: null, nextProbeAt: 90_000 });
  });

  test('time in which we were blind is no part of a recovery', () => {
    expect(timeline(cut([0, 75]), 200, { inputs: [[115, { kind: 'blind' }]] }).changes.at(-1)).toBe('180 stable');
  });

  test('new timings count from the last probe', () => {
    const { level } = timeline(() => 0, 35);
    expect(retime(level, N6_TIMINGS, { ...N6_TIMINGS, probeInterval: 4000 }, 35_000).nextProbeAt).toBe(38_000);
  });
});

test('first probes are at most 10 ms apart, and a large fleet fills one interval', () => {
  expect([2, 3000, 10_000].map((count) => firstProbeSpacing(count, 30_000))).toEqual([10, 10, 3]);
});

describe('for any link and any timings', () => {
  const timings = fc.record({
    probeInterval: fc.integer({ min: 1000, max: 40_000 }),
    probeTimeout: fc.integer({ min: 500, max: 40_000 }),
    recheckInterval: fc.integer({ min: 1000, max: 20_000 }),
    stableFor: fc.integer({ min: 0, max: 90_000 }),
    missesToFail: fc.integer({ min: 1, max: 4 }),
    answersToRecover: fc.integer({ min: 1, max: 7 }),
  });
  const fate = fc.oneof(fc.constant(0), fc.integer({ min: 0, max: 45 }), fc.constant(null), fc.constant('refused'));
  const fates = fc
    .array(fc.tuple(fate, fc.integer({ min: 1, max: 12 })), { minLength: 1, maxLength: 30 })
    .map((runs) => runs.flatMap(([each, length]) => Array(length).fill(each)));

  test('the state is what a count of the judged probes says, and no redirect is lifted early', () => {
    let lifts = 0;
    fc.assert(
      fc.property(timings, fates, (timings, fates) => {
        const fateOf = (probe: number) => fates[probe % fates.length];
        const { trace, sent } = timeline((_, probe) => fateOf(probe), 1500, { timings });
        let [misses, answers, judged, firstAnswered] = [0, 0, 0, 0];
        let [counted, announced] = ['unknown', 'unknown'];
        for (const { at, effect } of trace) {
          if (effect.kind === 'judged' || effect.kind === 'send') expect(announced).toBe(counted);
          if (effect.kind === 'judged') {
            expect(effect.probe).toBe(++judged);
            const answered = typeof fateOf(judged) === 'number' && fateOf(judged) * 1000 < timings.probeTimeout;
            expect(effect.outcome?.kind).toBe(answered ? 'answer' : 'miss');
            [misses, answers] = answered ? [0, answers + 1] : [misses + 1, 0];
            if (answers === 1) firstAnswered = judged;
            if (misses >= timings.missesToFail) counted = 'unavailable';
            else if (answers >= (counted === 'unknown' ? 1 : timings.answersToRecover)) counted = 'available';
          } else if (effect.kind === 'stable') {
            lifts++;
            expect(answers).toBeGreaterThanOrEqual(timings.answersToRecover);
            expect(at + 0.001).toBeGreaterThanOrEqual(
              (sent[firstAnswered - 1]! + fateOf(firstAnswered)) * 1000 + timings.stableFor,
            );
          } else if (effect.kind !== 'send') announced = effect.kind;
        }
        const longest = Math.max(...sent.map((second, index) => (sent[index + 1] ?? 1500) - second));
        expect(longest).toBeLessThanOrEqual((timings.probeInterval + timings.recheckInterval) / 1000);
      }),
      { seed: 112, numRuns: 150 },
    );
    expect(lifts).toBeGreaterThan(50);
  });
});
