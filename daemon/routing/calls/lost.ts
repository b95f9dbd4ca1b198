// An emergency call that reached no person: its log line and its alarm.
import { describeAttempt } from '../../../rules/calls/fate.ts';
import { MINUTE_MS } from '../../../rules/time-units.ts';
import { localTime } from '../../../rules/time.ts';
import type { CallRecord } from '../../../state/calls.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import { TransientAlarm } from '../../alerts/transient-alarm.ts';
import type { Env } from '../../journal/env.ts';
import { count } from '../../runtime/text.ts';
import { RateLimit } from '../../sip/rate-limit.ts';

/** Past so many lines a second, the records alone tell of each call. */
const LINES = { messages: 50, bytes: Infinity };
const ATTEMPTS_NAMED = 6;

export type LostCallAlarms = Pick<Alarms, 'set' | 'clearWhere' | 'of' | 'endAcknowledgement'>;

function causeOf({ attempts, delivered, reason, status }: CallRecord): string {
  const named = attempts.filter(({ target }) => target !== 'announcement').slice(0, ATTEMPTS_NAMED);
  const steps = named.map((attempt) => `${attempt.target}: ${describeAttempt(attempt)}`);
  if ((delivered ?? attempts.at(-1)?.target) === 'announcement') steps.push('it got the announcement');
  if (steps.length > 0) return steps.join('; ');
  if (reason === 'overload') return `notrufd could not carry it, and answered ${status}`;
  return `it had no target${reason === null ? '' : ` (${reason})`}, and got a ${status}`;
}

export class LostCalls {
  readonly #env: Env;
  readonly #alarms: LostCallAlarms;
  readonly #alarm: TransientAlarm;
  /** By connection: when a lost call last ended an acknowledgement, on the monotonic clock. */
  readonly #unacknowledgedAt = new Map<string | null, number>();
  readonly #lines: RateLimit;
  #worded = { second: 0, text: '' };

  constructor(env: Env, { alarms }: { alarms: LostCallAlarms }) {
    this.#env = env;
    this.#alarms = alarms;
    this.#lines = new RateLimit(env.clock, LINES, () => undefined);
    this.#alarm = new TransientAlarm(env, { alarms }, 'calls-lost', () => env.config().callEvidence.clearAfter);
  }

  /** A storm loses thousands a second, so each connection's alarm is worded once for all of `records`. */
  add(records: readonly CallRecord[]): void {
    const byConnection = new Map<string | null, { last: CallRecord; times: number }>();
    for (const record of records) {
      this.#log(record);
      byConnection.set(record.addressed, { last: record, times: (byConnection.get(record.addressed)?.times ?? 0) + 1 });
    }
    for (const { last, times } of byConnection.values()) this.#raise(last, times);
  }

  #log(record: CallRecord): void {
    const { addressed: connection, trunk, callHash, status, source } = record;
    if (!this.#lines.spend(source, 1, 0)) return;
    const text = `an emergency call was lost: ${causeOf(record)}`;
    this.#env.log.error({ event: 'call-lost', connection, trunk, callHash, status }, text);
  }

  #raise(record: CallRecord, times: number): void {
    const { clock } = this.#env;
    const { addressed: connection, at } = record;
    const whose = connection === null ? '' : ` for ${connection}`;
    const last = `the last at ${this.#localTime(at)}: ${causeOf(record)}`;
    this.#alarm.happened(
      { connection, times },
      (calls) => `${count(calls, 'emergency call')}${whose} reached nobody, ${last}`,
    );

    const condition = { alarm: 'calls-lost', connection } as const;
    const since = clock.now() - (this.#unacknowledgedAt.get(connection) ?? -Infinity);
    if (since < MINUTE_MS || !this.#alarms.of(condition)?.acknowledged) return;
    this.#unacknowledgedAt.set(connection, clock.now());
    this.#alarms.endAcknowledgement(condition);
  }

  /** Wording a time costs more than refusing a call. */
  #localTime(at: number): string {
    const second = Math.floor(at / 1000);
    if (this.#worded.second !== second) this.#worded = { second, text: localTime(at, this.#env.config().timeZone) };
    return this.#worded.text;
  }
}
