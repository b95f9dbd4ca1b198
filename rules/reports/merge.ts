// One history from those of several nodes. A connection was down when every node then watching saw it down, and its
// time is unmonitored only when none watched. But answered probes say nothing against failed calls: such an outage
// stands until another node has delivered a call there. Times here are whole seconds.
import type { History, Outage, RedirectSpan, TypedSpan } from './history.ts';
import { ALWAYS, intersect, subtract, union, within, type Span, type TimeSet } from './intervals.ts';
import type { Remark } from './records.ts';

/** What one node's journal tells. */
export interface Witness {
  readonly histories: ReadonlyMap<string, History>;
  /** From its first watched moment to the end of the records at hand. */
  readonly extent: Span;
  /** When it first had a call answered by a connection within a span, if it did. */
  readonly firstAnswered?: ((connection: string, span: Span) => number | undefined) | undefined;
}

interface Account extends History {
  readonly extent: Span;
  readonly firstAnswered: (span: Span) => number;
}

export function mergeJournals(witnesses: readonly Witness[]): ReadonlyMap<string, History> {
  if (witnesses.length === 1 && witnesses[0]) return witnesses[0].histories;
  const merged = new Map<string, History>();
  for (const id of new Set(witnesses.flatMap(({ histories }) => [...histories.keys()]))) {
    const accounts = witnesses.flatMap(({ histories, extent, firstAnswered }) => {
      const history = histories.get(id);
      return history
        ? [{ ...history, extent, firstAnswered: (span: Span) => firstAnswered?.(id, span) ?? Infinity }]
        : [];
    });
    merged.set(id, mergeAccounts(accounts));
  }
  return merged;
}

function mergeAccounts(accounts: readonly Account[]): History {
  const up = union(...accounts.map(({ watched, outages }) => subtract(watched, union(outages))));
  const notUp = union(subtract([ALWAYS], up), ...accounts.map((account) => provenByCalls(account, accounts)));
  const outages = accounts.flatMap(({ watched, outages }) =>
    outages.flatMap((outage) =>
      // The outage of a node that died has no end, but says nothing of the time after another saw the connection up.
      within(notUp, outage).flatMap((part) => (within(watched, part).length > 0 ? [cut(outage, part)] : [])),
    ),
  );
  return {
    service: mergeService(accounts),
    watched: union(...accounts.map(({ watched }) => watched)),
    outages: withOneRedirectEach(outages),
    redundancy: mergeRedundancy(accounts.flatMap(({ redundancy }) => redundancy ?? [])),
  };
}

function provenByCalls(account: Account, all: readonly Account[]): TimeSet {
  const proven = account.outages.flatMap(({ byCalls, began, ended }) => {
    if (!byCalls) return [];
    // A call of the outage's first second may have come before it.
    const span = { began: began + 1, ended: Math.min(ended, account.extent.ended) };
    const disproved = Math.min(
      span.ended,
      ...all.map((other) => (other === account ? Infinity : other.firstAnswered(span))),
    );
    return disproved > began ? [{ began, ended: disproved }] : [];
  });
  return intersect(union(proven), account.watched);
}

/** By the same rule: it was lost when every node then watching saw it lost. */
function mergeRedundancy(seen: readonly NonNullable<History['redundancy']>[]): History['redundancy'] {
  const intact = union(...seen.map((each) => each.intact));
  return seen.length > 0 ? { intact, lost: subtract(union(...seen.map((each) => each.lost)), intact) } : undefined;
}

function cut(outage: Outage, { began, ended }: Span): Outage {
  const { classifiedAt, firstAnswerAt, redirects } = outage;
  const whole = ended === outage.ended;
  return {
    ...outage,
    began,
    ended,
    firstSeenAt: outage.began,
    classifiedAt: classifiedAt === null || classifiedAt > ended ? null : Math.max(classifiedAt, began),
    firstAnswerAt: whole ? firstAnswerAt : null,
    redirects: redirects
      .filter((redirect) => redirect.began <= ended && redirect.ended > began)
      .map((redirect) => (whole || redirect.ended < Infinity ? redirect : { ...redirect, ended })),
  };
}

/** Nodes that redirected to one target at one time made one redirect. Joining outages drops the same object's repeats. */
function withOneRedirectEach(outages: readonly Outage[]): Outage[] {
  const joined = new Map<RedirectSpan, RedirectSpan>();
  const lastTo = new Map<string | null, RedirectSpan>();
  for (const redirect of outages.flatMap(({ redirects }) => redirects).sort((a, b) => a.began - b.began)) {
    let last = lastTo.get(redirect.to);
    if (last && redirect.began <= last.ended) last.ended = Math.max(last.ended, redirect.ended);
    else lastTo.set(redirect.to, (last = { ...redirect }));
    joined.set(redirect, last);
  }
  return outages.map((outage) => ({
    ...outage,
    redirects: [...new Set(outage.redirects.map((redirect) => joined.get(redirect) ?? redirect))],
  }));
}

/**
 * In service while any node had it so. What lies before a node's first records or after its last is left to the nodes
 * that were there. Our choice: while they differ on the type, the stricter one holds.
 */
function mergeService(accounts: readonly Account[]): TypedSpan[] {
  const first = Math.min(...accounts.map(({ extent }) => extent.began));
  const last = Math.max(...accounts.map(({ extent }) => extent.ended));
  const spans = accounts.flatMap(({ service, extent }) => {
    const began = extent.began === first ? -Infinity : extent.began;
    const ended = extent.ended === last ? Infinity : extent.ended;
    // Only a guess is cut off: that it was in service for ever before, or would stay so.
    return service.map((span) => ({
      type: span.type,
      began: span.began === -Infinity ? began : span.began,
      ended: span.ended === Infinity ? ended : span.ended,
    }));
  });
  // Between the end of one node's records and the start of another's, it stays as it was.
  const gaps = subtract([{ began: first, ended: last }], union(accounts.map(({ extent }) => extent)));
  let taken: TimeSet = [];
  return ([3, 2, 1] as const)
    .flatMap((type) => {
      const stated = union(accounts.flatMap(({ service }) => service.filter((span) => span.type === type)));
      const own = subtract(
        union(
          spans.filter((span) => span.type === type),
          intersect(gaps, stated),
        ),
        taken,
      );
      taken = union(taken, own);
      return own.map((span) => ({ ...span, type }));
    })
    .sort((a, b) => a.began - b.began);
}

/** A note on an outage as one node saw it goes to what is left of that outage, which may begin later. */
export function placeRemarks(
  remarks: ReadonlyMap<string, readonly Remark[]>,
  witnesses: readonly Witness[],
  merged: ReadonlyMap<string, History>,
): ReadonlyMap<string, readonly Remark[]> {
  const place = (id: string, remark: Remark): Remark => {
    const includes = ({ began, ended }: Span): boolean => began <= remark.at && remark.at < ended;
    const outages = merged.get(id)?.outages ?? [];
    if (outages.some(includes)) return remark;
    const seen = witnesses.flatMap(({ histories }) => histories.get(id)?.outages.filter(includes) ?? []);
    const ended = Math.max(...seen.map((outage) => outage.ended));
    const at = Math.min(...outages.map(({ began }) => began).filter((began) => began > remark.at && began < ended));
    return at === Infinity ? remark : { ...remark, at };
  };
  return new Map([...remarks].map(([id, own]) => [id, own.map((remark) => place(id, remark))]));
}

/** Several runs that are each in order of time, as one. */
export function inOrder<Item extends object>(
  runs: readonly Iterable<Item>[],
  timeOf: (item: Item) => number,
): Iterable<Item> {
  return runs.length === 1 && runs[0] ? runs[0] : interleaved(runs, timeOf);
}

function* interleaved<Item extends object>(
  runs: readonly Iterable<Item>[],
  timeOf: (item: Item) => number,
): Generator<Item> {
  const at = (item: Item | undefined): number => (item ? timeOf(item) : Infinity);
  const iterators = runs.map((run) => run[Symbol.iterator]());
  const advance = (iterator: Iterator<Item, unknown>): Item | undefined => {
    const next = iterator.next();
    return next.done ? undefined : next.value;
  };
  try {
    const heads = iterators.map((iterator) => ({ iterator, item: advance(iterator) }));
    for (;;) {
      const first = heads.reduce((a, b) => (at(b.item) < at(a.item) ? b : a));
      if (!first.item) return;
      yield first.item;
      first.item = advance(first.iterator);
    }
  } finally {
    for (const iterator of iterators) iterator.return?.();
  }
}
