// What receivers are told. A notice is the webhook's body and the outbox's stored form: members may only be added.
import { conditionKey, rank, type AlarmName, type OpenAlarm, type Severity } from '../monitoring/alarms.ts';
import { isoTime } from '../time.ts';
import type { Place } from './place.ts';

/** Of an alarm. */
export interface Notice extends Place {
  /** The same on every attempt, and for every receiver. */
  readonly id: string;
  readonly event: 'raised' | 'cleared';
  readonly alarm: AlarmName;
  readonly connection: string | null;
  /** A clear keeps that of its raise, so that both take the same way through a receiver's rules. */
  readonly severity: Severity;
  readonly at: string;
  readonly text: string;
  readonly alarmId: string;
  readonly subject: string | null;
  readonly since: string;
  readonly repeat: boolean;
  /** Only in a cluster. */
  readonly node?: string | undefined;
}

export interface IncidentNotice extends Pick<Notice, 'id' | 'severity' | 'at' | 'since' | 'repeat' | 'node'> {
  readonly incident: string;
  readonly event: 'opened' | 'updated' | 'closed';
  readonly site: string | null;
  /** One sentence on each line. */
  readonly text: string;
  readonly connections: readonly string[];
  readonly withoutTarget: readonly string[];
  /** The names of the alarms that it has had. */
  readonly alarms: readonly AlarmName[];
  /** Its severity has risen, or its acknowledgement has ended: someone should be woken again. */
  readonly escalated: boolean;
  readonly acknowledged: { readonly by: string; readonly at: string } | null;
}

export interface CheckpointNotice extends Pick<Notice, 'id' | 'at' | 'text' | 'node'> {
  readonly event: 'checkpoint';
  readonly checkpoint: object;
}

export interface Mailed {
  /**
   * It began a mail of so many notices that was under way at a stop or a crash. The mail is sent again without later
   * news, and so has the same Message-ID: a server that drops it as a copy drops nothing new.
   */
  readonly mailSize?: number;
}

export type AnyNotice = (Notice | IncidentNotice | CheckpointNotice) &
  Mailed & {
    /** A mail for these addresses only, in place of the receiver's own. */
    readonly recipients?: readonly string[];
  };

/** How many of the waiting notices, oldest first, can leave together. */
export function sentTogether(notices: readonly AnyNotice[]): number {
  const [first] = notices;
  const other = notices.findIndex(({ recipients }) => recipients?.join() !== first?.recipients?.join());
  return Math.min(other < 0 ? notices.length : other, first?.mailSize ?? Infinity);
}

/** Notices with the same key must reach a receiver in their order. */
export function orderKey(notice: AnyNotice): string {
  return 'alarmId' in notice ? conditionKey(notice) : 'incident' in notice ? notice.incident : notice.id;
}

/** Whether a notice tells of an alarm of this name, alone or in an incident. */
export function tellsOf(notice: AnyNotice, alarm: AlarmName): boolean {
  return 'alarmId' in notice ? notice.alarm === alarm : 'incident' in notice && notice.alarms.includes(alarm);
}

export function raisedNotice(open: OpenAlarm): Notice {
  const { id, alarm, connection, severity, since, text, subject, node, site, labels } = open;
  const at = isoTime(since);
  const facts = { alarm, connection, severity, at, text, alarmId: id, subject, since: at, repeat: false, node };
  return { id: `${id}-raised`, event: 'raised', ...facts, site, labels };
}

export function repeatedNotice(alarm: OpenAlarm, at: number): Notice {
  return { ...raisedNotice(alarm), id: `${alarm.id}-repeat-${at}`, at: isoTime(at), repeat: true };
}

export function clearedNotice(alarm: OpenAlarm, at: number, text: string): Notice {
  return { ...raisedNotice(alarm), id: `${alarm.id}-cleared`, event: 'cleared', at: isoTime(at), text };
}

export interface Audience {
  readonly name: string;
  readonly minSeverity: Severity;
}

/** A test reaches everyone. A receiver is not told of its own failure: it would hear of it only once it is over. */
export function concerns(
  { alarm, severity, subject }: Pick<Notice, 'alarm' | 'severity' | 'subject'>,
  { name, minSeverity }: Audience,
): boolean {
  if (alarm === 'receiver-failing' && subject === name) return false;
  return alarm === 'test' || rank(severity) <= rank(minSeverity);
}
