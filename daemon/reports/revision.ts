// Says of a report's new revision what changed since the one before, and why.
import type { ReportHead } from '../../rules/reports/availability.ts';
import { periodNamed } from '../../rules/reports/calendar.ts';
import type { Subject } from '../../rules/reports/request.ts';
import { changesBetween, type Changes, type Reason } from '../../rules/reports/revisions.ts';
import { TDM_ZONE } from '../../rules/reports/tdm.ts';
import { readAmendments } from '../../state/chain/amendments.ts';
import { readSources } from '../../state/cluster/copies.ts';
import type { ImportKind } from '../../state/reports/imports.ts';
import type { Context } from './gather.ts';

export type ArchivedSubject = Extract<Subject, { kind: 'availability' | 'tdm' }>;

/** What can amend each kind of report. */
const AMENDED_BY: Readonly<Record<ArchivedSubject['kind'], { imports: ImportKind; note: string }>> = {
  availability: { imports: 'outages', note: 'outage-note' },
  tdm: { imports: 'cdr', note: 'tdm-note' },
};

export interface PreviousRevision {
  readonly revision: number;
  /** Undefined if its JSON is damaged, or lies with another node. */
  readonly figures: object | undefined;
}

export function describeChanges(
  { db, settings }: Context,
  subject: ArchivedSubject,
  previous: PreviousRevision,
  after: ReportHead,
): Changes {
  const before = previous.figures as Partial<ReportHead> | undefined;
  const { imports, note } = AMENDED_BY[subject.kind];
  const period =
    subject.kind === 'tdm'
      ? periodNamed(subject.month, 'month', TDM_ZONE)
      : periodNamed(String(subject.year), 'year', settings.timeZone);
  // No revision is older than the end of its period.
  const since = Date.parse(before?.generatedAt ?? '') || period.ended;
  const amendments = readSources(db, settings.stateDir, (sources) =>
    sources.flatMap(({ db: source, copy }) => {
      const { head } =
        (copy === undefined ? before?.integrity : before?.integrity?.copies.find((each) => each.copy === copy)) ?? {};
      // Our own database has all nodes' notes.
      const events = copy === undefined ? [note, 'restored'] : [];
      return readAmendments(source, { head, since, period, imports, events });
    }),
  );
  const grown = (before ? (after.nodes ?? []) : []).filter(
    ({ node, until }) =>
      node !== after.integrity?.node && until !== before?.nodes?.find((each) => each.node === node)?.until,
  );
  const reasons: Reason[] = [
    ...(after.integrity?.verified === false ? [{ kind: 'altered', text: after.integrity.problem ?? '' } as const] : []),
    ...amendments,
    ...grown.map(({ node }): Reason => ({ kind: 'node', text: node })),
  ];
  return changesBetween(previous.revision, before, after, reasons);
}
