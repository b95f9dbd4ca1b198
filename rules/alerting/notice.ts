// What receivers are told. A notice is the webhook's body and the outbox's stored form: members may only be added.
import { rank, type AlarmName, type OpenAlarm, type Severity } from '../monitoring/alarms.ts';
import { isoTime } from '../time.ts';

export interface Notice {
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

export function raisedNotice({ id, alarm, connection, severity, since, text, subject, node }: OpenAlarm): Notice {
  const at = isoTime(since);
  const facts = { alarm, connection, severity, at, text, alarmId: id, subject, since: at, repeat: false, node };
  return { id: `${id}-raised`, event: 'raised', ...facts };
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
