// Sets of time. A set is a list of spans in order, none empty, none touching another.

/** From `began` up to but not including `ended`. */
export interface Span {
  readonly began: number;
  readonly ended: number;
}

export type TimeSet = readonly Span[];

export const ALWAYS: Span = { began: -Infinity, ended: Infinity };

/** Reports count in whole seconds, so that what they print adds up. */
export function toSecond(ms: number): number {
  return Math.floor(ms / 1000);
}

export function inSeconds({ began, ended }: Span): Span {
  return { began: toSecond(began), ended: toSecond(ended) };
}

export function union(...lists: (readonly Span[])[]): TimeSet {
  const set: { began: number; ended: number }[] = [];
  for (const { began, ended } of ([] as Span[]).concat(...lists).sort((a, b) => a.began - b.began)) {
    if (ended <= began) continue;
    const last = set.at(-1);
    if (last && began <= last.ended) last.ended = Math.max(last.ended, ended);
    else set.push({ began, ended });
  }
  return set;
}

/** The part of a set that lies within a span. */
export function within(set: TimeSet, { began, ended }: Span): Span[] {
  let parts: Span[] = [];
  if (ended <= began) return parts;
  let low = 0;
  for (let high = set.length; low < high;) {
    const middle = (low + high) >> 1;
    if ((set[middle]?.ended ?? Infinity) <= began) low = middle + 1;
    else high = middle;
  }
  for (let span = set[low]; span && span.began < ended; span = set[++low]) {
    const part = { began: Math.max(began, span.began), ended: Math.min(ended, span.ended) };
    // Mostly there is one part, and a first push would make room for seventeen.
    if (parts.length === 0) parts = [part];
    else parts.push(part);
  }
  return parts;
}

export function intersect(a: TimeSet, b: TimeSet): TimeSet {
  return a.flatMap((span) => within(b, span));
}

export function subtract(a: TimeSet, b: TimeSet): TimeSet {
  const gaps = b.map((span, index) => ({ began: b[index - 1]?.ended ?? -Infinity, ended: span.began }));
  return intersect(a, union(gaps, [{ began: b.at(-1)?.ended ?? -Infinity, ended: Infinity }]));
}

export function lengthOf(set: TimeSet): number {
  return set.reduce((sum, { began, ended }) => sum + ended - began, 0);
}

export function sumOf<Item>(items: readonly Item[], value: (item: Item) => number): number {
  return items.reduce((sum, item) => sum + value(item), 0);
}
