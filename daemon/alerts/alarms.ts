import { ALARM_SEVERITIES, type AlarmDetails, type Condition, type Severity } from '../../rules/monitoring/alarms.ts';
import { isoTime } from '../../rules/time.ts';
import { selectOpenAlarms } from '../../state/alarms.ts';
import type { Database } from '../../state/database.ts';
import { select } from '../../state/statement.ts';
import type { Core } from '../core.ts';
import type { Clock } from '../clock.ts';
import type { Journal } from '../journal.ts';

export interface OpenAlarm extends Required<Condition> {
  readonly severity: Severity;
  readonly since: number;
  readonly text: string;
}

function keyOf({ alarm, connection, subject }: Condition): string {
  return `${alarm} ${connection ?? ''} ${subject ?? ''}`;
}

/** What is wrong now. An alarm outlasts a restart, until whoever watches its condition finds it gone. */
export class Alarms {
  readonly #open = new Map<string, OpenAlarm>();
  readonly #journal: Journal;
  readonly #clock: Clock;

  constructor({ journal, clock }: Pick<Core, 'config' | 'clock' | 'log' | 'store' | 'journal'>, db: Database) {
    this.#journal = journal;
    this.#clock = clock;
    for (const { at, connection, cause, detail } of select(db, selectOpenAlarms())) {
      const alarm = { ...detail, connection, since: at, text: cause };
      this.#open.set(keyOf(alarm), alarm);
    }
  }

  /** Says what is wrong, or with null that it is not. Saying the same again changes nothing and costs little. */
  set(condition: Condition, text: string | null): void {
    const key = keyOf(condition);
    const open = this.#open.get(key);
    const { alarm, connection = null, subject = null } = condition;
    if (text !== null && !open) {
      const severity = ALARM_SEVERITIES[alarm];
      this.#open.set(key, { alarm, connection, subject, severity, since: this.#clock.utc(), text });
      const detail = { alarm, subject, severity };
      this.#journal.record<AlarmDetails>({ kind: 'alarm-raised', connection, cause: text, detail });
    } else if (text === null && open) {
      this.#open.delete(key);
      const cause = `no longer so: ${open.text}`;
      this.#journal.record<AlarmDetails>({ kind: 'alarm-cleared', connection, cause, detail: { alarm, subject } });
    }
  }

  /** For conditions that nobody watches any more. */
  clearWhere(gone: (condition: Required<Condition>) => boolean): void {
    for (const alarm of this.open()) if (gone(alarm)) this.set(alarm, null);
  }

  open(): OpenAlarm[] {
    return [...this.#open.values()];
  }
}

/** An alarm as users see it in JSON. */
export type AlarmJson = Omit<OpenAlarm, 'since'> & { readonly since: string };

export function alarmJson(alarm: OpenAlarm): AlarmJson {
  return { ...alarm, since: isoTime(alarm.since) };
}
