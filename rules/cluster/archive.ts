// The cluster's record of the scheduled reports. It stands in for the archive, of which each node may have its own.
import type { EventOf } from '../monitoring/changes.ts';

/** How far a report had a node's records: to `until`, or with null not at all. */
export interface MergedNode {
  readonly node: string;
  readonly until: string | null;
}

/** The last revision of a report. */
export interface Archived {
  /** Such as `tdm-2026-03`. */
  readonly report: string;
  readonly revision: number;
  /** SHA-256 of what it says. */
  readonly digest: string;
  /** The node that made it. */
  readonly writer: string;
  readonly nodes: readonly MergedNode[];
}

export interface ArchiveDetails {
  'report-archived': Archived;
}

export function archivedEvent(detail: Archived, at: number): EventOf<ArchiveDetails> {
  const cause = `revision ${detail.revision} of ${detail.report} is in the archive of node ${detail.writer}`;
  return { kind: 'report-archived', at, connection: null, author: null, cause, detail };
}

/** Two nodes' copies of a third's records can end this far apart. */
const SLACK_MS = 2 * 60_000;

/** The nodes of which the last revision had more records than there are at hand. */
export function lacking(last: readonly MergedNode[], atHand: readonly MergedNode[]): string[] {
  const reach = (merged: MergedNode | undefined): number => (merged?.until ? Date.parse(merged.until) : -Infinity);
  return last
    .filter((had) => reach(atHand.find(({ node }) => node === had.node)) + SLACK_MS < reach(had))
    .map(({ node }) => node);
}
