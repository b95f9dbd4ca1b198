import { randomBytes } from 'node:crypto';
import { ConditionMap } from '../../rules/alerting/condition-map.ts';
import { addOnset, flappingText, isFlapping, type Onsets } from '../../rules/alerting/flapping.ts';
import type { AlarmJson } from '../../rules/alerting/json.ts';
import { clearedNotice, raisedNotice, repeatedNotice } from '../../rules/alerting/notice.ts';
import type { Place } from '../../rules/alerting/place.ts';
import { untilRepeat } from '../../rules/alerting/repeating.ts';
import { Failure } from '../../rules/failure.ts';
import {
  ALARM_SEVERITIES,
  conditionKey,
  type AlarmDetails,
  type AlarmName,
  type Condition,
  type OpenAlarm,
  type Severity,
} from '../../rules/monitoring/alarms.ts';
import { clip } from '../../rules/text.ts';
import { isoTime } from '../../rules/time.ts';
import { selectOpenAlarms } from '../../state/alarms.ts';
import type { Database } from '../../state/storage/database.ts';
import { select } from '../../state/storage/statement.ts';
import type { Timer } from '../runtime/clock.ts';
import { checkAuthor, confirmStored } from '../journal/confirm-stored.ts';
import type { Env } from '../journal/env.ts';
import type { Config } from '../config/config.ts';
import { Outbox } from './outbox.ts';

export type { AlarmJson };

export class UnknownAlarm extends Failure {}

type Acknowledged = NonNullable<OpenAlarm['acknowledged']>;

interface Slot {
  alarm: OpenAlarm;
  /** The text as it was last given. */
  given?: string;
  /** This timer runs while the condition of a flapping alarm is gone. */
  hold?: Timer | undefined;
  repeat?: Timer | undefined;
}

const MAX_TEXT = 1000;

/** What is wrong now. An alarm outlasts a restart, until whoever watches its condition finds it gone. */
export class Alarms {
  readonly outbox: Outbox;
  /** Counts the changes of text, of which the journal tells nothing. */
  rewordings = 0;

  readonly #env: Env;
  readonly #byCondition = new ConditionMap<Slot>();
  readonly #byId = new Map<string, Slot>();
  /** Each condition's onsets, the conditions in the order of their latest. */
  readonly #onsets = new Map<string, Onsets>();
  /** The period for which the repeats are planned. */
  #repeatEvery: number | undefined;
  #places: { readonly config: Config; readonly byId: Map<string, Place> } | undefined;

  constructor(env: Env, db: Database) {
    this.#env = env;
    this.outbox = new Outbox(env, db);
    for (const alarm of select(db, selectOpenAlarms())) this.#keep(alarm);
    this.configure();
  }

  /** Takes up the receivers and the period of repeats from the configuration in force. */
  configure(): void {
    this.outbox.configure(this.#env.config().alerts, this.open());
    const { repeatEvery } = this.#env.config().alarms;
    if (repeatEvery !== this.#repeatEvery) for (const slot of this.#byId.values()) this.#planRepeat(slot);
    this.#repeatEvery = repeatEvery;
  }

  /**
   * Says what is wrong, or with null that it is not. Saying it again costs little, and new words are told to no receiver.
   * An alarm keeps the severity with which it was raised.
   */
  set(condition: Condition, text: string | null, severity: Severity = ALARM_SEVERITIES[condition.alarm]): void {
    const slot = this.#byCondition.get(condition);
    if (!slot) {
      if (text !== null) this.#raise(condition, text, severity, this.#noteOnset(condition));
    } else if (text === null) {
      if (!slot.alarm.flapping) this.#clear(slot);
      else slot.hold ??= this.#env.clock.after(this.#env.config().alarms.flapping.holdFor, () => this.#clear(slot));
    } else {
      if (text !== slot.given) this.#reword(slot, text);
      if (!slot.hold) return;
      slot.hold.cancel();
      slot.hold = undefined;
      this.#noteOnset(condition);
    }
  }

  /**
   * Clears the alarms of conditions that nobody watches any more: at once, flapping or not. `among` names all that
   * `gone` can be true of, which spares a look at tens of thousands.
   */
  clearWhere(gone: (condition: Required<Condition>) => boolean, among?: readonly AlarmName[]): void {
    const slots = among?.flatMap((name) => [...this.#byCondition.named(name)]) ?? [...this.#byId.values()];
    for (const slot of slots) if (gone(slot.alarm)) this.#clear(slot);
  }

  /** The open alarms, oldest first. */
  open(): OpenAlarm[] {
    return Array.from(this.#byId.values(), ({ alarm }) => alarm);
  }

  find(id: string): OpenAlarm | undefined {
    return this.#byId.get(id)?.alarm;
  }

  of(condition: Condition): OpenAlarm | undefined {
    return this.#byCondition.get(condition)?.alarm;
  }

  /** Whether the condition holds now. The alarm of a condition that flaps stays open for longer. */
  present(condition: Condition): boolean {
    const slot = this.#byCondition.get(condition);
    return slot !== undefined && !slot.hold;
  }

  /** A connection's site and labels. An alarm keeps those of its raise, so that its clear takes the same way. */
  placeOf(connection: string | null): Place {
    const config = this.#env.config();
    if (this.#places?.config !== config) {
      const placed = config.connections.filter(
        ({ site, labels }) => site !== undefined || Object.keys(labels).length > 0,
      );
      this.#places = { config, byId: new Map(placed.map((each) => [each.id, each])) };
    }
    const { site, labels = {} } = this.#places.byId.get(connection ?? '') ?? {};
    return { ...(site !== undefined && { site }), ...(Object.keys(labels).length > 0 && { labels }) };
  }

  /** Takes over an acknowledgement that was given on another node. */
  adopt(id: string, acknowledged: Acknowledged, decidedOn: string): void {
    const slot = this.#byId.get(id);
    if (slot) this.#acknowledge(slot, acknowledged, decidedOn);
  }

  /** Ends the repeats at once, and resolves when that is on disk. The first acknowledgement stands. */
  async acknowledge(id: string, by: string): Promise<void> {
    const { clock, store } = this.#env;
    const slot = this.#byId.get(id);
    if (!slot) throw new UnknownAlarm(`no open alarm has the id "${id}"; \`notrufd alarms\` lists them`);
    checkAuthor(by);
    this.#acknowledge(slot, { by, at: clock.utc() });
    await confirmStored(store);
  }

  /**
   * Ends the acknowledgement of a condition's alarm, if it has one, so that the alarm is told and repeated again.
   * With `decidedOn`, that node has told the receivers already.
   */
  endAcknowledgement(condition: Condition, decidedOn?: string): void {
    const { clock, journal } = this.#env;
    const slot = this.#byCondition.get(condition);
    if (!slot?.alarm.acknowledged) return;
    const { id, alarm, connection, subject, text: cause } = (slot.alarm = { ...slot.alarm, acknowledged: null });
    this.#planRepeat(slot);
    if (decidedOn === undefined) this.outbox.enqueue(repeatedNotice(slot.alarm, clock.utc()));
    const detail = { id, alarm, subject, decidedOn };
    journal.record<AlarmDetails>({ kind: 'alarm-unacknowledged', connection, cause, detail });
  }

  #acknowledge(slot: Slot, acknowledged: Acknowledged, decidedOn?: string): void {
    if (slot.alarm.acknowledged) return;
    const { id, alarm, connection, subject, text: cause } = (slot.alarm = { ...slot.alarm, acknowledged });
    const { by: author, at } = acknowledged;
    slot.repeat?.cancel();
    const detail = { id, alarm, subject, decidedOn };
    this.#env.journal.record<AlarmDetails>({ kind: 'alarm-acknowledged', at, connection, author, cause, detail });
  }

  /** Returns whether the condition flaps. */
  #noteOnset(condition: Condition): boolean {
    const key = conditionKey(condition);
    const { flapping } = this.#env.config().alarms;
    const now = this.#env.clock.now();
    const onsets = addOnset(this.#onsets.get(key) ?? [], now, flapping);
    this.#onsets.delete(key);
    this.#onsets.set(key, onsets);
    for (const [oldest, times] of this.#onsets) {
      if (now - (times.at(-1) ?? 0) < flapping.within) break;
      this.#onsets.delete(oldest);
    }
    return isFlapping(onsets, flapping);
  }

  #raise(
    { alarm, connection = null, subject = null }: Condition,
    given: string,
    severity: Severity,
    flapping: boolean,
  ): void {
    const { clock, journal } = this.#env;
    const text = this.#textOf(given, flapping);
    const detail = {
      id: randomBytes(8).toString('hex'),
      alarm,
      subject,
      severity,
      flapping,
      ...this.placeOf(connection),
    };
    const slot = this.#keep({ ...detail, connection, since: clock.utc(), text, acknowledged: null });
    this.#planRepeat(slot);
    this.outbox.enqueue(raisedNotice(slot.alarm));
    journal.record<AlarmDetails>({ kind: 'alarm-raised', at: slot.alarm.since, connection, cause: text, detail });
  }

  #textOf(given: string, flapping: boolean): string {
    const clipped = clip(given, MAX_TEXT);
    return flapping ? flappingText(clipped, this.#env.config().alarms.flapping) : clipped;
  }

  #reword(slot: Slot, given: string): void {
    slot.given = given;
    const text = this.#textOf(given, slot.alarm.flapping);
    if (text === slot.alarm.text) return;
    slot.alarm = { ...slot.alarm, text };
    this.rewordings++;
  }

  #keep(alarm: OpenAlarm): Slot {
    const slot = { alarm: { ...alarm, node: this.#env.config().cluster?.node } };
    this.#byCondition.set(alarm, slot);
    this.#byId.set(alarm.id, slot);
    return slot;
  }

  #clear(slot: Slot): void {
    const { clock, journal } = this.#env;
    const { id, alarm, connection, subject, text } = slot.alarm;
    if (!this.#byId.delete(id)) return;
    this.#byCondition.delete(slot.alarm);
    slot.hold?.cancel();
    slot.repeat?.cancel();
    const at = clock.utc();
    const cause = `no longer so: ${text}`;
    this.outbox.enqueue(clearedNotice(slot.alarm, at, cause));
    journal.record<AlarmDetails>({ kind: 'alarm-cleared', at, connection, cause, detail: { id, alarm, subject } });
  }

  /** `skip` steps over the repeat just sent, which the two clocks may place a moment apart. */
  #planRepeat(slot: Slot, skip = 0): void {
    const { clock, config } = this.#env;
    const { repeatEvery } = config().alarms;
    slot.repeat?.cancel();
    const delay = untilRepeat(slot.alarm, clock.utc() + skip, repeatEvery);
    if (delay === undefined) return;
    slot.repeat = clock.after(delay + skip, () => {
      this.outbox.enqueue(repeatedNotice(slot.alarm, clock.utc()));
      this.#planRepeat(slot, repeatEvery / 2);
    });
  }
}

export function alarmJson(open: OpenAlarm): AlarmJson {
  const { id, alarm, connection, subject, severity, since, text, flapping, node } = open;
  const acknowledged = open.acknowledged && { by: open.acknowledged.by, at: isoTime(open.acknowledged.at) };
  return { id, alarm, connection, subject, severity, since: isoTime(since), text, flapping, acknowledged, node };
}
