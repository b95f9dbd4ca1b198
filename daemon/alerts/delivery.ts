// Works off one receiver's backlog, in order, for as long as it takes.
import { orderKey, raisedNotice, sentTogether, type AnyNotice } from '../../rules/alerting/notice.ts';
import {
  failedAgain,
  isFailing,
  LONGEST_SILENCE_MS,
  nextInPace,
  retryDelay,
  type Trouble,
} from '../../rules/alerting/retries.ts';
import { messageOf } from '../../rules/failure.ts';
import { setMailSize, type Entry } from '../../state/outbox.ts';
import type { Timer } from '../runtime/clock.ts';
import { count } from '../runtime/text.ts';
import type { ReceiverConfig } from '../config/alerts.ts';
import type { Env } from '../journal/env.ts';
import type { Alarms } from './alarms.ts';
import type { Progress } from './attempt.ts';
import type { Backlog } from './backlog.ts';
import { DeferredMail } from './deferred-mail.ts';
import type { ReceiverThread } from './receiver-thread.ts';
import type { OutboxDetails, ReceiverQueue } from './outbox.ts';
import { RECEIVER_KINDS, type ReceiverTraits } from './receivers/index.ts';
import type { Outcome, Partly } from './receivers/sender.ts';
import { committed, within } from './waiting.ts';

type Sender = Pick<ReceiverThread, 'send' | 'close'>;
type Listener = (notices: readonly AnyNotice[], outcome: Outcome) => void;

/** How far to look behind a rejected notice for one that the receiver takes. */
const LOOKAHEAD = 100;
/** News cuts the wait for a retry down to this. */
const SHORTEST_RETRY_MS = 200;
const STOP_WAIT_MS = 1000;

export class Delivery {
  receiver: ReceiverConfig;
  readonly backlog: Backlog;

  readonly #env: Env;
  readonly #alarms: Alarms;
  readonly #listeners = new Set<Listener>();
  readonly #running: Promise<void>;
  readonly #deferred: DeferredMail;
  #thread: Sender;
  /** The receiver has asked to be left alone until then. */
  #pausedUntil = -Infinity;
  #trouble: Trouble | undefined;
  /** The receiver has been rejecting for long enough to have raised its alarm. */
  #stuck = false;
  #earliest = -Infinity;
  #refreshAt = -Infinity;
  /** The ids of the alarms that this round of refreshing has yet to send. */
  #stale: string[] = [];
  #news = false;
  #wake: () => void = () => undefined;
  #stopped = false;

  constructor(env: Env, { alarms }: { alarms: Alarms }, { receiver, backlog }: ReceiverQueue, thread: Sender) {
    this.#env = env;
    this.#alarms = alarms;
    this.receiver = receiver;
    this.backlog = backlog;
    this.#thread = thread;
    this.#deferred = new DeferredMail(env, alarms.outbox, receiver.name);
    backlog.onReleased = () => this.#nudge();
    this.#running = this.#run();
  }

  /** The receiver's settings have changed, so it is worth trying at once. */
  reconfigure(receiver: ReceiverConfig, thread: Sender): void {
    this.#thread.close();
    this.receiver = receiver;
    this.#thread = thread;
    this.#refreshAt = this.#pausedUntil = -Infinity;
    this.#nudge();
  }

  /** Hears of each attempt. Returns the way to stop. */
  listen(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => this.#listeners.delete(listener);
  }

  /** An attempt under way gets a moment to finish, or the next start would send it again. */
  async stop(): Promise<void> {
    this.#stopped = true;
    this.#deferred.stop();
    this.#wake();
    await within(this.#env.clock, STOP_WAIT_MS, this.#running);
    this.#thread.close();
  }

  get #traits(): ReceiverTraits {
    return RECEIVER_KINDS[this.receiver.kind];
  }

  #nudge(): void {
    this.#news = true;
    this.#wake();
  }

  async #run(): Promise<void> {
    const { clock } = this.#env;
    while (!this.#stopped) {
      this.#news = false;
      const silence = clock.after(LONGEST_SILENCE_MS, () =>
        this.#failing(`no result in ${LONGEST_SILENCE_MS / 1000} s`),
      );
      const outcome = await this.#attempt().catch((error: unknown): Outcome => ({
        kind: 'failed',
        problem: messageOf(error),
      }));
      silence.cancel();
      const { pace, longestRetry, refreshEvery } = this.#traits;
      const now = clock.now();
      if (outcome) this.#judge(outcome);
      if (!outcome) await this.#sleep(now, refreshEvery === undefined ? Infinity : this.#refreshAt);
      else if (this.#trouble) await this.#sleep(now + SHORTEST_RETRY_MS, now + retryDelay(this.#trouble, longestRetry));
      else if (pace) await this.#sleep(this.#earliest, this.#earliest);
    }
  }

  /** Sleeps until `latest`, or with news until `earliest`. */
  #sleep(earliest: number, latest: number): Promise<void> {
    const { clock } = this.#env;
    return new Promise<void>((resolve) => {
      let timer: Timer | undefined;
      this.#wake = () => {
        timer?.cancel();
        const deadline = Math.max(this.#news ? earliest : latest, this.#pausedUntil);
        if (this.#stopped || deadline <= clock.now()) resolve();
        else if (deadline < Infinity) timer = clock.at(deadline, resolve);
      };
      this.#wake();
    });
  }

  /** Makes one attempt. Undefined when there is nothing to send. */
  async #attempt(): Promise<Outcome | undefined> {
    const { clock } = this.#env;
    const { batch, refreshEvery } = this.#traits;
    const waiting = await this.backlog.peek(batch);
    const entries = waiting.slice(0, sentTogether(waiting.map(({ notice }) => notice)));
    if (entries.length > 0 && this.#stuck) return this.#stepOver();

    const heartbeatDue = refreshEvery !== undefined && this.#refreshAt <= clock.now();
    if (heartbeatDue && !(this.#trouble && entries.length > 0)) {
      this.#refreshAt = clock.now() + refreshEvery;
      this.#stale = this.#alarms
        .open()
        .flatMap((alarm) => (this.#alarms.outbox.tells(this.receiver.name, alarm) ? [alarm.id] : []));
      return this.#deliver([]);
    }
    return entries.length > 0 ? this.#deliver(entries) : this.#refresh();
  }

  /** Sends the next of the open alarms again. Undefined when this round is over. */
  async #refresh(): Promise<Outcome | undefined> {
    // Only behind an empty backlog is what is open also what the receiver has been told.
    while (this.backlog.size === 0 && this.#stale.length > 0) {
      const open = this.#stale.splice(0, this.#traits.batch).flatMap((id) => this.#alarms.find(id) ?? []);
      if (open.length === 0) continue;
      const { taken, outcome } = await this.#send(open.map(raisedNotice));
      // The rejection of this notice was told of when it was raised.
      const rejected = outcome.kind === 'rejected';
      this.#stale.unshift(...open.slice(rejected ? 1 : taken).map(({ id }) => id));
      if (!rejected) return outcome;
    }
    return undefined;
  }

  /**
   * A rejected notice is given up only when the receiver takes a later one and then rejects it again, which proves that
   * the notice is at fault. A receiver that rejects everything loses nothing. Notices of one condition keep their order.
   */
  async #stepOver(): Promise<Outcome | undefined> {
    const rejected = new Map<string, Entry>();
    let outcome: Outcome | undefined;
    for (const entry of await this.backlog.peek(LOOKAHEAD)) {
      const condition = orderKey(entry.notice);
      if (rejected.has(condition)) continue;
      outcome = await this.#deliver([entry]);
      if (outcome.kind !== 'rejected') break;
      rejected.set(condition, entry);
    }
    if (outcome?.kind !== 'delivered') return outcome;
    // The receiver may have been mended in the middle of this round.
    for (const entry of rejected.values()) {
      const again = await this.#deliver([entry]);
      if (again.kind === 'failed') return again;
      if (again.kind !== 'rejected') continue;
      this.#giveUp(entry.notice, again.problem);
      this.backlog.remove([entry]);
    }
    return outcome;
  }

  #giveUp(notice: AnyNotice, problem: string): void {
    const { id, text } = notice;
    const connection = 'connection' in notice ? notice.connection : null;
    const receiver = this.receiver.name;
    const cause = `receiver ${receiver} takes other notices but not this one (${problem}), so it is given up: ${text}`;
    const detail = { receiver, notice: id };
    this.#env.journal.record<OutboxDetails>({ kind: 'notice-rejected', connection, cause, detail });
  }

  /** The entries that the receiver takes leave the backlog. */
  async #deliver(entries: readonly Entry[]): Promise<Outcome> {
    if (this.receiver.kind === 'email') {
      this.#env.store.write(setMailSize(this.receiver.name, entries));
      await committed(this.#env);
    }
    const { taken, outcome } = await this.#send(entries.map(({ notice }) => notice));
    if (taken === 0) return outcome;
    this.backlog.remove(entries.slice(0, taken));
    this.#trouble = undefined;
    this.#noteTaken(
      entries.slice(0, taken).map(({ notice }) => notice),
      outcome.kind === 'delivered' ? outcome : {},
    );
    return outcome;
  }

  #noteTaken(notices: readonly AnyNotice[], { problem, deferred = [], byNobody }: Partly): void {
    for (const notice of notices) {
      const kept = deferred.length > 0 && this.#deferred.add(notice, deferred);
      if (!kept && (byNobody || deferred.length > 0)) this.#giveUp(notice, problem ?? '');
    }
    if (byNobody) return;
    const detail = { receiver: this.receiver.name, notices: notices.map(({ id }) => id), problem };
    const cause = `receiver ${detail.receiver} has accepted ${count(notices.length, 'notice')}`;
    this.#env.journal.record<OutboxDetails>({ kind: 'notice-accepted', cause, detail });
  }

  /** A message that is rejected is halved until it is taken or has one notice: its size may be all that is wrong. */
  async #send(notices: readonly AnyNotice[]): Promise<Progress> {
    if (this.#stopped) return { taken: 0, outcome: { kind: 'failed', problem: 'delivery has stopped' } };
    const { pace, singly } = this.#traits;
    const { taken, outcome } = await this.#thread.send(notices);
    if (outcome.kind === 'rejected' && !singly && notices.length > 1) {
      return this.#send(notices.slice(0, Math.ceil(notices.length / 2)));
    }
    const tell = (some: readonly AnyNotice[], how: Outcome): void => this.#listeners.forEach((each) => each(some, how));
    const delivered = outcome.kind === 'delivered';
    if (taken > 0) tell(notices.slice(0, taken), delivered ? outcome : { kind: 'delivered' });
    if (!delivered) tell(singly ? notices.slice(taken, taken + 1) : notices, outcome);
    for (let messages = singly ? taken : Math.min(taken, 1); pace && messages > 0; messages--) {
      this.#earliest = nextInPace(this.#earliest, this.#env.clock.now(), pace);
    }
    return { taken, outcome };
  }

  #failing(problem: string): void {
    const { name } = this.receiver;
    if (!this.#stopped)
      this.#alarms.set({ alarm: 'receiver-failing', subject: name }, `receiver ${name} gets no alarms: ${problem}`);
  }

  #judge(outcome: Outcome): void {
    if (this.#stopped) return;
    const { kind, problem } = outcome;
    const { clock, log } = this.#env;
    const { name } = this.receiver;
    const condition = { alarm: 'receiver-failing', subject: name } as const;
    this.backlog.problem = problem ?? null;
    this.backlog.blocked = kind !== 'delivered';
    this.#stuck = false;
    if (kind === 'delivered') {
      this.#trouble = undefined;
      return this.#alarms.set(
        condition,
        problem === undefined ? null : `receiver ${name} works only in part: ${problem}`,
      );
    }
    if (!this.#trouble) log.warn({ receiver: name }, `delivery failed and will be tried again: ${problem}`);
    this.#trouble = failedAgain(this.#trouble, clock.now());
    // The receiver may come back having forgotten everything.
    this.#refreshAt = -Infinity;
    const pause = outcome.kind === 'failed' ? (outcome.retryAfter ?? 0) : 0;
    this.#pausedUntil = clock.now() + pause;
    if (!isFailing(this.#trouble, clock.now()) && pause < LONGEST_SILENCE_MS) return;
    this.#stuck = kind === 'rejected';
    this.#failing(problem);
  }
}
