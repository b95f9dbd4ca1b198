// Which alarms a receiver hears of, while its settings change. Whoever was told of a raise is told of its clear.
import type { OpenAlarm, Severity } from '../monitoring/alarms.ts';
import { concerns } from './notice.ts';

/** It is stored in the journal: members may only be added. */
export interface Hearing {
  readonly receiver: string;
  /** A hash of where its notices go. */
  readonly destination: string;
  readonly minSeverity: Severity;
  /** For severities that it no longer gets: the `since` of the last open alarm that it was told of. */
  readonly toldUntil: Readonly<Partial<Record<Severity, number>>>;
}

export type Told = Pick<OpenAlarm, 'alarm' | 'severity' | 'subject' | 'since'>;

export function hears({ receiver: name, minSeverity, toldUntil }: Hearing, alarm: Told): boolean {
  const toldBefore = alarm.since <= (toldUntil[alarm.severity] ?? -Infinity);
  return concerns(alarm, { name, minSeverity: toldBefore ? alarm.severity : minSeverity });
}

/** The hearing under new settings, and the open alarms that are news to the receiver. */
export function changeHearing<Alarm extends Told>(
  before: Hearing | undefined,
  settings: Omit<Hearing, 'toldUntil'>,
  open: readonly Alarm[],
): { hearing: Hearing; news: Alarm[] } {
  const toldUntil: Partial<Record<Severity, number>> = {};
  const plain = { ...settings, toldUntil: {} };
  const news: Alarm[] = [];
  for (const alarm of open) {
    const { severity, since } = alarm;
    const told = before?.destination === settings.destination && hears(before, alarm);
    if (told === hears(plain, alarm)) continue;
    if (told) toldUntil[severity] = Math.max(since, toldUntil[severity] ?? since);
    else news.push(alarm);
  }
  return { hearing: { ...settings, toldUntil }, news };
}
