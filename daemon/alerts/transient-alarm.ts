import { conditionKey, type AlarmName, type Condition, type Severity } from '../../rules/monitoring/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { Clock } from '../runtime/clock.ts';
import type { Alarms } from './alarms.ts';

/** `times` is for several at once. */
type About = Omit<Condition, 'alarm'> & { readonly severity?: Severity; readonly times?: number };

/** An alarm for something that happens to single calls. It stands until that has not happened for `quiet` ms. */
export class TransientAlarm {
  readonly #clock: Clock;
  readonly #alarms: Pick<Alarms, 'set' | 'clearWhere'>;
  readonly #alarm: AlarmName;
  readonly #quiet: () => number;
  readonly #standing = new Map<string, { lastAt: number; count: number }>();

  /**
   * An alarm that outlasted a restart is cleared, unless its cause comes again in time. With `subject`, alarms of
   * this name with another subject are left to their own owner.
   */
  constructor(
    { clock }: Pick<Env, 'clock'>,
    { alarms }: { alarms: Pick<Alarms, 'set' | 'clearWhere'> },
    alarm: AlarmName,
    quiet: number | (() => number),
    subject?: string,
  ) {
    this.#clock = clock;
    this.#alarms = alarms;
    this.#alarm = alarm;
    this.#quiet = typeof quiet === 'number' ? () => quiet : quiet;
    const ours = (each: Condition): boolean => each.alarm === alarm && (subject ?? each.subject) === each.subject;
    clock.after(this.#quiet(), () =>
      alarms.clearWhere((each) => ours(each) && !this.#standing.has(conditionKey(each))),
    );
  }

  /**
   * Plain `text` stays as it first was; a function words the alarm anew each time, from how often this has happened.
   * While `lasting` says that the cause remains, the alarm is not cleared.
   */
  happened(
    { severity, times = 1, ...about }: About,
    text: string | ((count: number) => string),
    lasting = (): boolean => false,
  ): void {
    const clock = this.#clock;
    const condition = { ...about, alarm: this.#alarm };
    const key = conditionKey(condition);
    const standing = this.#standing.get(key) ?? { lastAt: 0, count: 0 };
    standing.lastAt = clock.now();
    const first = standing.count === 0;
    standing.count += times;
    if (typeof text !== 'string') this.#alarms.set(condition, text(standing.count), severity);
    else if (first) this.#alarms.set(condition, text, severity);
    if (!first) return;
    this.#standing.set(key, standing);
    const review = (): void => {
      const left = standing.lastAt + this.#quiet() - clock.now();
      if (left > 0 || lasting()) return void clock.after(left > 0 ? left : this.#quiet(), review);
      this.#standing.delete(key);
      this.#alarms.set(condition, null);
    };
    clock.after(this.#quiet(), review);
  }
}
