import type { AlarmName, Condition } from '../monitoring/alarms.ts';

/** Most conditions have no subject, and so are found without making a text. An id has no space. */
function whose({ connection, subject }: Condition): string {
  return subject ? `${connection ?? ''} ${subject}` : (connection ?? '');
}

/** A value for each condition. Each probe asks for one, and a large incident's review for tens of thousands. */
export class ConditionMap<Value> {
  readonly #byAlarm = new Map<AlarmName, Map<string, Value>>();

  get(condition: Condition): Value | undefined {
    return this.#byAlarm.get(condition.alarm)?.get(whose(condition));
  }

  named(alarm: AlarmName): Iterable<Value> {
    return this.#byAlarm.get(alarm)?.values() ?? [];
  }

  set(condition: Condition, value: Value): void {
    const values = this.#byAlarm.get(condition.alarm) ?? new Map<string, Value>();
    this.#byAlarm.set(condition.alarm, values.set(whose(condition), value));
  }

  delete(condition: Condition): void {
    this.#byAlarm.get(condition.alarm)?.delete(whose(condition));
  }
}
