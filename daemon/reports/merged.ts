// What the reports read, from all nodes' records as if from one database. On a single node there is one source.
import { countCalls, type CallCounts, type CountedCall } from '../../rules/calls/counts.ts';
import type { MergedNode } from '../../rules/cluster/archive.ts';
import type { ContactNotice } from '../../rules/reports/contact-notices.ts';
import { replayJournal } from '../../rules/reports/history.ts';
import { inSeconds, sumOf, toSecond, type Span } from '../../rules/reports/intervals.ts';
import type { LocatedCall } from '../../rules/reports/location.ts';
import { inOrder, mergeJournals, placeRemarks } from '../../rules/reports/merge.ts';
import type { Imported, Sources } from '../../rules/reports/records.ts';
import type { CallRecord } from '../../rules/reports/tdm-calls.ts';
import { isoSecond } from '../../rules/time.ts';
import { readMaintenanceSpans } from '../../state/maintenance.ts';
import { readCallFates, readCallsKeptSince, readFirstAnswered } from '../../state/reports/call-fates.ts';
import { readLocatedCalls } from '../../state/reports/call-locations.ts';
import { readCallRecords, readRecordedHours } from '../../state/reports/call-records.ts';
import { readContactNotices } from '../../state/reports/context.ts';
import type { Source } from '../../state/cluster/copies.ts';
import type { Database } from '../../state/storage/database.ts';
import { readImported, readJournal } from '../../state/reports/history.ts';
import { readSkippedLines, type ImportKind } from '../../state/reports/imports.ts';
import { readRemarks } from '../../state/reports/remarks.ts';

/** `own` is our database, which has all nodes' notes. */
export function mergedHistory(
  sources: readonly Source[],
  own: Database,
  from: number,
  only?: readonly string[],
): Pick<Sources, 'journal' | 'imported' | 'remarks' | 'windows'> {
  const witnesses = sources.map(({ db }) => {
    const extract = readJournal(db, from, only);
    const began = extract.watched.reduce((least, span) => Math.min(least, span.began), Infinity);
    const ended = extract.watched.reduce((most, span) => Math.max(most, span.ended), -Infinity);
    const firstAnswered = (id: string, span: Span): number | undefined => {
      const at = readFirstAnswered(db, id, { began: span.began * 1000, ended: span.ended * 1000 });
      return at === undefined ? undefined : toSecond(at);
    };
    return { histories: replayJournal(extract), extent: inSeconds({ began, ended }), firstAnswered };
  });
  const imported = new Map<string, Imported>();
  for (const [id, { covers, outages }] of sources.flatMap(({ db }) => [...readImported(db, from, only)])) {
    const known = imported.get(id) ?? { covers: [], outages: [] };
    imported.set(id, { covers: known.covers.concat(covers), outages: known.outages.concat(outages) });
  }
  const journal = mergeJournals(witnesses);
  const windows = readMaintenanceSpans(sources.map(({ db }) => db));
  return { journal, imported, windows, remarks: placeRemarks(readRemarks(own), witnesses, journal) };
}

/** A call that two nodes recorded, or that was imported on both, is told for one by its identifier. */
export function mergedCalls(sources: readonly Source[], span: Span): Iterable<CallRecord> {
  return inOrder(
    sources.map(({ db }) => readCallRecords(db, span)),
    ({ at }) => at,
  );
}

export function mergedLocatedCalls(sources: readonly Source[], span: Span): Iterable<LocatedCall> {
  return inOrder(
    sources.map(({ db }) => readLocatedCalls(db, span)),
    ([at]) => at,
  );
}

/** What became of the calls in a span of milliseconds. `since` is later than its start if older records have been deleted. */
export function mergedCallFates(
  sources: readonly Source[],
  { began, ended }: Span,
): { since: number; fates: Iterable<CountedCall> } {
  const since = Math.max(began, ...sources.map(({ db }) => readCallsKeptSince(db) ?? began));
  const runs = sources.map(({ db }) => readCallFates(db, { began: since, ended }));
  return { since, fates: inOrder(runs, ([at]) => at) };
}

/** The same, counted by connection. */
export function mergedCallCounts(
  sources: readonly Source[],
  span: Span,
): { since: number; counts: Map<string | null, CallCounts> } {
  const { since, fates } = mergedCallFates(sources, span);
  return { since, counts: countCalls(fates) };
}

/** In order of time. A node's earlier copies repeat some of its events. */
export function mergedContactNotices(sources: readonly Source[], span: Span): ContactNotice[] {
  const all = sources.flatMap(({ db }) => readContactNotices(db, span));
  return [...new Map(all.map((each) => [JSON.stringify(each), each])).values()].sort((a, b) => a.at - b.at);
}

export function mergedHours(sources: readonly Source[], span: Span): Map<string | null, number[]> {
  const merged = new Map<string | null, number[]>();
  for (const [source, hours] of sources.flatMap(({ db }) => [...readRecordedHours(db, span)])) {
    merged.set(source, (merged.get(source) ?? []).concat(hours));
  }
  return merged;
}

export function mergedSkippedLines(sources: readonly Source[], kind: ImportKind, span: Span): number {
  return sumOf(sources, ({ db }) => readSkippedLines(db, kind, span));
}

/** For a report's head: whose records it had, and how far into the time before `ended`. */
export function mergedNodes(sources: readonly Source[], ended: number): { nodes?: MergedNode[] } {
  const reach = new Map<string, number>();
  for (const { node, until } of sources) {
    if (node !== null) reach.set(node, Math.max(reach.get(node) ?? -Infinity, Math.min(until ?? -Infinity, ended)));
  }
  const nodes = [...reach].map(([node, at]) => ({ node, until: at === -Infinity ? null : isoSecond(toSecond(at)) }));
  return nodes.length > 0 ? { nodes } : {};
}
