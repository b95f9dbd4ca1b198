// Notices on their way to the receivers. Each is written in the transaction of the change that it tells of.
import { isDeepStrictEqual } from 'node:util';
import { changeHearing, hears, type Hearing, type Told } from '../../rules/alerting/audience.ts';
import { raisedNotice, type AnyNotice, type CheckpointNotice, type Notice } from '../../rules/alerting/notice.ts';
import type { OpenAlarm } from '../../rules/monitoring/alarms.ts';
import type { EventOf } from '../../rules/monitoring/changes.ts';
import { isoTime } from '../../rules/time.ts';
import type { Database } from '../../state/storage/database.ts';
import { selectEvents } from '../../state/events.ts';
import { deleteEntries, deleteReceiver, insertEntry, insertReceiver, selectBacklogs } from '../../state/outbox.ts';
import { select } from '../../state/storage/statement.ts';
import { destinationOf, type ReceiverConfig } from '../config/alerts.ts';
import type { Env } from '../journal/env.ts';
import { Backlog, PAGE } from './backlog.ts';
import { RECEIVER_KINDS } from './receivers/index.ts';
import { engineBoots } from './snmp-boots.ts';
import { COMMIT_WAIT_MS } from './waiting.ts';

export interface OutboxDetails {
  'receiver-configured': Hearing;
  'receiver-removed': { readonly receiver: string; readonly undelivered: number };
  'notice-rejected': { readonly receiver: string; readonly notice: string };
  /** A notice's id begins with that of its alarm or incident. */
  'notice-accepted': {
    readonly receiver: string;
    readonly notices: readonly string[];
    readonly problem?: string | undefined;
  };
}

type Configured = Extract<EventOf<OutboxDetails>, { kind: 'receiver-configured' }>;

export interface ReceiverQueue {
  readonly receiver: ReceiverConfig;
  readonly backlog: Backlog;
}

export class Outbox {
  queues: readonly ReceiverQueue[] = [];
  readonly engineBoots: () => number;

  readonly #env: Env;
  readonly #backlogs = new Map<string, Backlog>();
  readonly #hearings = new Map<string, Hearing>();
  #seq = 0;
  #committing = false;

  constructor(env: Env, db: Database) {
    this.#env = env;
    this.engineBoots = engineBoots(env, db);
    for (const stored of select(db, selectBacklogs())) {
      this.#backlogs.set(stored.name, new Backlog(env.store, stored));
      this.#seq = Math.max(this.#seq, stored.lastSeq);
    }
    for (const { detail } of select(db, selectEvents<Configured>({ kinds: ['receiver-configured'] }))) {
      if (this.#backlogs.has(detail.receiver)) this.#hearings.set(detail.receiver, detail);
    }
  }

  /** Each receiver is told of the open alarms that are news to it. The backlog of a receiver that has gone goes with it. */
  configure(receivers: readonly ReceiverConfig[], open: readonly OpenAlarm[]): void {
    const gone = [...this.#backlogs].filter(([name]) => !receivers.some((receiver) => receiver.name === name));
    this.queues = receivers.map((receiver) => ({
      receiver,
      backlog: this.#backlogs.get(receiver.name) ?? this.#add(receiver.name),
    }));
    for (const queue of this.queues)
      for (const alarm of this.#takeUp(queue.receiver, open)) this.enqueue(raisedNotice(alarm), [queue]);
    for (const [name, { size }] of gone) this.#forget(name, size);
  }

  tells(receiver: string, alarm: Told): boolean {
    const hearing = this.#hearings.get(receiver);
    return hearing !== undefined && hears(hearing, alarm);
  }

  enqueue(notice: Notice, queues = this.queues): void {
    const alarm = { ...notice, id: notice.alarmId, since: Date.parse(notice.since) };
    const takers = queues.filter(
      (queue) => this.tells(queue.receiver.name, alarm) && (!notice.repeat || takesRepeats(queue)),
    );
    this.put(notice, takers);
  }

  get wantsCheckpoints(): boolean {
    return this.queues.some(takesCheckpoints);
  }

  sendCheckpoint(given: Pick<CheckpointNotice, 'id' | 'text' | 'checkpoint'>): void {
    const { clock, config } = this.#env;
    const notice = { ...given, event: 'checkpoint', at: isoTime(clock.utc()), node: config().cluster?.node } as const;
    this.put(notice, this.queues.filter(takesCheckpoints));
  }

  /** Stores a notice, but sends it only after a restart or when the function that is returned is called. */
  setAside(notice: AnyNotice, receiver: string): () => void {
    const { store } = this.#env;
    const entry = { seq: ++this.#seq, notice };
    store.write(insertEntry(entry, [receiver]));
    return () => {
      store.write(deleteEntries(receiver, [entry]));
      this.put(
        notice,
        this.queues.filter((queue) => queue.receiver.name === receiver),
      );
    };
  }

  /** Whether the notice concerns these receivers is the caller's business. */
  put(notice: AnyNotice, takers: readonly ReceiverQueue[]): void {
    if (takers.length === 0) return;
    const entry = { seq: ++this.#seq, notice };
    const names = takers.map(({ receiver }) => receiver.name);
    this.#env.store.write(insertEntry(entry, names));
    for (const { backlog } of takers) backlog.push(entry);
    if (this.#committing) return;
    this.#committing = true;
    queueMicrotask(() => void this.#releaseOnCommit());
  }

  /** A notice waits for its commit, or a crash could make us tell the same thing under a new id. */
  async #releaseOnCommit(): Promise<void> {
    const { clock, store } = this.#env;
    const seq = this.#seq;
    this.#committing = false;
    const release = (): void => this.#backlogs.forEach((backlog) => backlog.release(seq));
    const timer = clock.after(COMMIT_WAIT_MS, release);
    const stored = await store.synced().then(
      () => true,
      () => false,
    );
    timer.cancel();
    release();
    if (stored) for (const backlog of this.#backlogs.values()) backlog.stored(seq);
  }

  #add(name: string): Backlog {
    const { store } = this.#env;
    const backlog = new Backlog(store, { name, size: 0, lastSeq: 0 });
    this.#backlogs.set(name, backlog);
    store.write(insertReceiver(name));
    return backlog;
  }

  /** Returns the open alarms that are news to the receiver. */
  #takeUp(config: ReceiverConfig, open: readonly OpenAlarm[]): OpenAlarm[] {
    const { name: receiver, minSeverity, match, per } = config;
    const destination = destinationOf(config);
    const before = this.#hearings.get(receiver);
    const settings = [destination, minSeverity, match, per];
    if (isDeepStrictEqual([before?.destination, before?.minSeverity, before?.match, before?.per], settings)) return [];
    const { hearing, news } = changeHearing(before, { receiver, destination, minSeverity, match, per }, open);
    this.#hearings.set(receiver, hearing);
    const moved = before && before.destination !== destination ? ', at a new destination' : '';
    const cause = `receiver ${receiver} gets ${per ?? 'alarm'}s from the severity ${minSeverity} up${moved}`;
    this.#env.journal.record<OutboxDetails>({ kind: 'receiver-configured', cause, detail: hearing });
    return news;
  }

  #forget(receiver: string, undelivered: number): void {
    this.#hearings.delete(receiver);
    this.#backlogs.delete(receiver);
    this.#env.store.write(...deleteReceiver(receiver));
    const cause = `receiver ${receiver} is no longer in the configuration; notices never delivered: ${undelivered}`;
    this.#env.journal.record<OutboxDetails>({ kind: 'receiver-removed', cause, detail: { receiver, undelivered } });
  }
}

function takesCheckpoints({ receiver }: ReceiverQueue): boolean {
  return 'checkpoints' in receiver && receiver.checkpoints === true;
}

/** A receiver that is kept refreshed repeats by its own rules. Behind a backlog, repeats would only pile up. */
export function takesRepeats({ receiver, backlog }: ReceiverQueue): boolean {
  return RECEIVER_KINDS[receiver.kind].refreshEvery === undefined && !backlog.blocked && backlog.size < PAGE;
}
