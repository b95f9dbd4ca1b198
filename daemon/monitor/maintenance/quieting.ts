import { conditionKey, type Condition, type Severity } from '../../../rules/monitoring/alarms.ts';
import type { Alarms } from '../../alerts/alarms.ts';

export type AlarmSink = Pick<Alarms, 'set' | 'clearWhere' | 'of'>;

interface Withheld {
  readonly condition: Required<Condition>;
  readonly text: string;
  readonly severity: Severity | undefined;
}

/**
 * Stands between the monitor and the alarms, and withholds those that a window explains. An alarm that was open before
 * the window stays open: the window did not cause it, and a clear would tell the receivers of a recovery.
 */
export class Quieting {
  readonly #alarms: AlarmSink;
  readonly #explained: (condition: Condition) => boolean;
  readonly #withheld = new Map<string, Withheld>();

  constructor(alarms: AlarmSink, explained: (condition: Condition) => boolean) {
    this.#alarms = alarms;
    this.#explained = explained;
  }

  set(condition: Condition, text: string | null, severity?: Severity): void {
    if (text !== null && this.#explained(condition) && !this.#alarms.of(condition)) {
      const { alarm, connection = null, subject = null } = condition;
      this.#withheld.set(conditionKey(condition), { condition: { alarm, connection, subject }, text, severity });
      return;
    }
    if (this.#withheld.size > 0) this.#withheld.delete(conditionKey(condition));
    this.#alarms.set(condition, text, severity);
  }

  clearWhere(...[gone, among]: Parameters<Alarms['clearWhere']>): void {
    for (const [key, { condition }] of this.#withheld) if (gone(condition)) this.#withheld.delete(key);
    this.#alarms.clearWhere(gone, among);
  }

  /** Raises what no window explains any more. */
  review(): void {
    for (const { condition, text, severity } of [...this.#withheld.values()]) {
      if (!this.#explained(condition)) this.set(condition, text, severity);
    }
  }
}
