// Notices on their way to the receivers. Each is written in the transaction of the change that it tells of.
import { concerns, raisedNotice, type Notice } from '../../rules/alerting/notice.ts';
import type { AlarmDetails, OpenAlarm } from '../../rules/monitoring/alarms.ts';
import type { Database } from '../../state/database.ts';
import { deleteReceiver, insertEntry, insertReceiver, selectBacklogs } from '../../state/outbox.ts';
import { select } from '../../state/statement.ts';
import type { ReceiverConfig } from '../config/alerts.ts';
import type { Core } from '../core.ts';
import { Backlog, PAGE } from './backlog.ts';

/**
 * A notice waits for its commit, or a crash could make us tell the same thing under a new id. It waits no longer than
 * this, as an alarm matters more than its record (TR Notruf 6.2).
 */
const COMMIT_WAIT_MS = 200;

type Services = Pick<Core, 'clock' | 'store' | 'journal'>;

export interface Route {
  readonly receiver: ReceiverConfig;
  readonly backlog: Backlog;
}

export class Outbox {
  routes: readonly Route[] = [];

  readonly #core: Services;
  readonly #backlogs = new Map<string, Backlog>();
  #seq = 0;
  #committing = false;

  constructor(core: Services, db: Database) {
    this.#core = core;
    for (const stored of select(db, selectBacklogs())) {
      this.#backlogs.set(stored.name, new Backlog(core.store, stored));
      this.#seq = Math.max(this.#seq, stored.lastSeq);
    }
  }

  /** A new receiver is told of the alarms that are open. The backlog of one that has gone goes with it. */
  configure(receivers: readonly ReceiverConfig[], open: readonly OpenAlarm[]): void {
    const { store } = this.#core;
    const gone = [...this.#backlogs].filter(([name]) => !receivers.some((receiver) => receiver.name === name));
    const added: Route[] = [];
    this.routes = receivers.map((receiver) => {
      const { name } = receiver;
      const known = this.#backlogs.get(name);
      if (known) return { receiver, backlog: known };
      const route = { receiver, backlog: new Backlog(store, { name, size: 0, lastSeq: 0 }) };
      this.#backlogs.set(name, route.backlog);
      store.write(insertReceiver(name));
      added.push(route);
      return route;
    });
    if (added.length > 0) for (const alarm of open) this.post(raisedNotice(alarm), added);
    for (const [name, { size }] of gone) this.#forget(name, size);
  }

  post(notice: Notice, routes = this.routes): void {
    const takers = routes.filter(
      (route) => concerns(notice, route.receiver) && (!notice.repeat || takesRepeats(route)),
    );
    if (takers.length === 0) return;
    const entry = { seq: ++this.#seq, notice };
    const names = takers.map(({ receiver }) => receiver.name);
    this.#core.store.write(insertEntry(entry, names));
    for (const { backlog } of takers) backlog.push(entry);
    if (this.#committing) return;
    this.#committing = true;
    queueMicrotask(() => void this.#releaseOnCommit());
  }

  async #releaseOnCommit(): Promise<void> {
    const { clock, store } = this.#core;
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

  #forget(receiver: string, undelivered: number): void {
    this.#backlogs.delete(receiver);
    this.#core.store.write(...deleteReceiver(receiver));
    const cause = `receiver ${receiver} is no longer in the configuration; notices never delivered: ${undelivered}`;
    this.#core.journal.record<AlarmDetails>({ kind: 'receiver-removed', cause, detail: { receiver, undelivered } });
  }
}

/** Alertmanager repeats by its own rules. Behind a backlog, repeats would only pile up. */
function takesRepeats({ receiver, backlog }: Route): boolean {
  return receiver.kind !== 'alertmanager' && backlog.problem === null && backlog.size < PAGE;
}
