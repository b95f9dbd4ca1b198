// What people add to the reports. It goes into the journal, which keeps who said what and when.
import { compareDecisions, noteKey } from '../../rules/cluster/decisions.ts';
import { addTo } from '../../rules/grouping.ts';
import type { EventOf } from '../../rules/monitoring/changes.ts';
import type { IncidentNote, IncidentWords } from '../../rules/reports/incident.ts';
import type { LocationReason } from '../../rules/reports/location.ts';
import { toSecond } from '../../rules/reports/intervals.ts';
import type { Remark } from '../../rules/reports/records.ts';
import type { OperatorWords } from '../../rules/reports/tdm.ts';
import type { Database } from '../storage/database.ts';
import { selectNoteDecisions } from '../cluster/decisions.ts';
import { selectEvents } from '../events.ts';
import { select } from '../storage/statement.ts';

export interface RemarkDetails {
  'outage-note': Omit<Remark, 'at'> & { readonly outageAt: number };
  /** Null leaves what was said before. */
  'tdm-note': OperatorWords & { readonly month: string; readonly operator: string };
  'incident-note': IncidentWords & { readonly incident: string };
  /** Null takes back the reason that was given for these calls. */
  'location-note': Omit<LocationReason, 'text'> & { readonly year: number; readonly text: string | null };
}

type RemarkEvent = EventOf<RemarkDetails>;

/** In the order of the journal. A cluster's are in the order that all its nodes share, however late they came. */
function readNotes(db: Database, kind: RemarkEvent['kind']): RemarkEvent[] {
  const decisions = select(db, selectNoteDecisions());
  return select(db, selectEvents<RemarkEvent>({ kinds: [kind] }))
    .map((event) => ({ event, decision: decisions.get(noteKey(event)) }))
    .sort(({ decision: a }, { decision: b }) => (a && b ? compareDecisions(a, b) : Number(!a) - Number(!b)))
    .map(({ event }) => event);
}

export function readRemarks(db: Database): Map<string, Remark[]> {
  const remarks = new Map<string, Remark[]>();
  for (const event of readNotes(db, 'outage-note')) {
    if (event.kind !== 'outage-note' || event.connection === null) continue;
    const { outageAt, ...said } = event.detail;
    addTo(remarks, event.connection, { ...said, at: toSecond(outageAt) });
  }
  return remarks;
}

export function readOperatorWords(db: Database, month: string): Map<string, OperatorWords> {
  const words = new Map<string, OperatorWords>();
  for (const event of readNotes(db, 'tdm-note')) {
    if (event.kind !== 'tdm-note' || event.detail.month !== month) continue;
    const { operator, measures, likelihood } = event.detail;
    const before = words.get(operator);
    words.set(operator, {
      measures: measures ?? before?.measures ?? null,
      likelihood: likelihood ?? before?.likelihood ?? null,
    });
  }
  return words;
}

export function readIncidentNotes(db: Database, id: string): IncidentNote[] {
  return readNotes(db, 'incident-note').flatMap(({ kind, at, author, detail }) =>
    kind === 'incident-note' && detail.incident === id
      ? [{ at, author, cause: detail.cause, remedy: detail.remedy }]
      : [],
  );
}

export function readLocationReasons(db: Database, year: number): LocationReason[] {
  const reasons = new Map<string, LocationReason>();
  for (const { kind, detail } of readNotes(db, 'location-note')) {
    if (kind !== 'location-note' || detail.year !== year) continue;
    const { access, technology, text } = detail;
    const key = [access, technology].join();
    if (text === null) reasons.delete(key);
    else reasons.set(key, { access, technology, text });
  }
  return [...reasons.values()];
}
