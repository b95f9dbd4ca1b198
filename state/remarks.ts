// What people add to the reports. It goes into the journal, which keeps who said what and when.
import type { EventOf } from '../rules/monitoring/changes.ts';
import { toSecond } from '../rules/reports/intervals.ts';
import type { Remark } from '../rules/reports/records.ts';
import type { OperatorWords } from '../rules/reports/tdm.ts';
import type { Database } from './database.ts';
import { selectEvents } from './events.ts';
import { select } from './statement.ts';

export interface RemarkDetails {
  'outage-note': Omit<Remark, 'at'> & { readonly outageAt: number };
  /** Null leaves what was said before. */
  'tdm-note': OperatorWords & { readonly month: string; readonly operator: string };
}

export type RemarkEvent = EventOf<RemarkDetails>;

export function readRemarks(db: Database): Map<string, Remark[]> {
  const remarks = new Map<string, Remark[]>();
  for (const event of select(db, selectEvents<RemarkEvent>({ kinds: ['outage-note'] }))) {
    if (event.kind !== 'outage-note' || event.connection === null) continue;
    const { outageAt, ...said } = event.detail;
    remarks.set(event.connection, [...(remarks.get(event.connection) ?? []), { ...said, at: toSecond(outageAt) }]);
  }
  return remarks;
}

export function readOperatorWords(db: Database, month: string): Map<string, OperatorWords> {
  const words = new Map<string, OperatorWords>();
  for (const event of select(db, selectEvents<RemarkEvent>({ kinds: ['tdm-note'] }))) {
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
