import { begin, step, wakeAt, type Input, type Standing } from '../../../rules/monitoring/service-level.ts';
import { N6_TIMINGS, type Timings } from '../../../rules/monitoring/timings.ts';

/** What becomes of the probe sent at `second`: the seconds to its answer, an error's cause, or null for silence. */
export type Link = (second: number, probe: number) => number | string | null;

/** Runs the rule from one deadline to the next. Times are in seconds. */
export function timeline(
  link: Link,
  until: number,
  {
    timings = {} as Partial<Timings>,
    before = { state: 'unknown', held: false } as Standing,
    inputs = [] as [number, Input][],
  } = {},
) {
  const queue = inputs.map(([second, input]) => ({ at: second * 1000, input }));
  const sent: number[] = [];
  const changes: string[] = [];
  const trace: { at: number; effect: ReturnType<typeof step>['effects'][number] }[] = [];
  let level = begin(before, 0);
  for (let now = 0; ;) {
    queue.sort((a, b) => a.at - b.at);
    const next =
      queue[0] && queue[0].at < wakeAt(level)
        ? queue.shift()!
        : { at: wakeAt(level), input: { kind: 'time' } as Input };
    if (next.at > until * 1000) return { sent, changes, trace, level };
    now = Math.max(now, next.at);
    const result = step(level, next.input, now, { ...N6_TIMINGS, ...timings });
    level = result.level;
    for (const effect of result.effects) {
      trace.push({ at: now, effect });
      if (effect.kind === 'unavailable') changes.push(`${now / 1000} unavailable since ${effect.firstMissAt / 1000}`);
      if (effect.kind === 'available' || effect.kind === 'stable') changes.push(`${now / 1000} ${effect.kind}`);
      if (effect.kind !== 'send') continue;
      sent.push(now / 1000);
      const fate = link(now / 1000, effect.probe);
      const outcome =
        typeof fate === 'string' ? ({ kind: 'miss', cause: fate } as const) : ({ kind: 'answer' } as const);
      const at = now + (typeof fate === 'number' ? Math.round(fate * 1000) : 0);
      if (fate !== null) queue.push({ at, input: { kind: 'result', probe: effect.probe, outcome } });
    }
  }
}

/** A link that answers at once, but is silent within the spans given. */
export function cut(...spans: [number, number][]): Link {
  return (second) => (spans.some(([from, to]) => second >= from && second < to) ? null : 0);
}
