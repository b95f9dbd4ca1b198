// The outbox's notices to contacts. Each address has a queue of its own, so none holds up another.
import { deferralDelay, failedAgain, isFailing, LONGEST_SILENCE_MS } from '../../rules/alerting/retries.ts';
import { nextInPace, retryDelay, type Trouble } from '../../rules/alerting/retries.ts';
import { recordOf, type ContactDetails, type ContactNotice } from '../../rules/notices/record.ts';
import { waitForTurn, type Sharing } from '../../rules/notices/sharing.ts';
import { deleteEntries, insertEntry, selectEntries, setMailSize, type Entry } from '../../state/outbox.ts';
import type { Query } from '../../state/storage/statement.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Outcome } from '../alerts/receivers/sender.ts';
import { committed, within } from '../alerts/waiting.ts';
import type { Env } from '../journal/env.ts';
import type { Timer } from '../runtime/clock.ts';
import type { MailResult, MailThread } from './mail-thread.ts';

/** Its name in the outbox, which no receiver can have. */
const RECEIVER = '(contacts)';
const MAILS_AT_ONCE = 4;
const NOTICES_IN_A_MAIL = 500;
/** For one address. What comes in between shares the next mail. */
const PACE = { burst: 3, spacing: 20_000 };
const LONGEST_RETRY_MS = 30_000;
/** After a failure nobody is tried for this long, so that a server that is down is not tried once for each address. */
const PAUSE_MS = 500;
const LOOK_AGAIN_MS = 2000;
const STOP_WAIT_MS = 3000;

interface Waiting extends Entry<ContactNotice> {
  /** On the monotonic clock. */
  readonly queuedAt: number;
}

interface Queue {
  readonly recipient: string;
  entries: Waiting[];
  earliest: number;
  trouble?: Trouble | undefined;
}

interface Parts {
  readonly alarms: Pick<Alarms, 'set'>;
  readonly thread: () => Pick<MailThread, 'send'>;
  readonly sharing: () => Sharing | undefined;
}

export function selectWaitingNotices(): Query<Entry<ContactNotice>[]> {
  return selectEntries<ContactNotice>(RECEIVER, 0, Number.MAX_SAFE_INTEGER, -1);
}

export class ContactOutbox {
  size = 0;
  /** Why the last attempt failed; null once one has succeeded. */
  problem: string | null = null;

  readonly #env: Env;
  readonly #parts: Parts;
  /** Those that have notices and no mail under way, in the order in which they are tried. */
  readonly #ready = new Set<Queue>();
  readonly #queues = new Map<string, Queue>();
  readonly #sending = new Map<Queue, Promise<void>>();
  #seq: number;
  #trouble: Trouble | undefined;
  #pausedUntil = -Infinity;
  #timer: Timer | undefined;
  #state: 'running' | 'stopping' | 'stopped' = 'running';

  constructor(env: Env, parts: Parts, stored: readonly Entry<ContactNotice>[]) {
    this.#env = env;
    this.#parts = parts;
    // If the stored notices could not be read, new ones must still not take their places.
    this.#seq = Math.max(stored.at(-1)?.seq ?? 0, Math.floor(env.clock.utc()) * 1000);
    for (const entry of stored) this.#queue(entry);
    if (this.size === 0) this.#failing(null);
    this.wake();
  }

  /** It is written in this turn's transaction. */
  put(notice: ContactNotice): void {
    const entry = { seq: ++this.#seq, notice };
    this.#env.store.write(insertEntry(entry, [RECEIVER]));
    this.#queue(entry);
  }

  /** Sends what may be sent. */
  wake(): void {
    this.#timer?.cancel();
    if (this.#state !== 'running' || this.#ready.size === 0) return;
    const { clock } = this.#env;
    const sharing = this.#parts.sharing();
    const wait = sharing ? waitForTurn(sharing.turn, sharing.lag) : 0;
    const now = clock.now();
    let next = Infinity;
    for (const queue of this.#ready) {
      if (this.#sending.size >= MAILS_AT_ONCE) return;
      const at = Math.max(queue.earliest, this.#pausedUntil, (queue.entries[0]?.queuedAt ?? now) + wait);
      if (at > now) next = Math.min(next, at);
      else {
        this.#ready.delete(queue);
        this.#sending.set(queue, this.#send(queue, now - wait, sharing));
      }
    }
    if (next < Infinity) this.#timer = clock.at(next, () => this.wake());
  }

  /** Mails under way get a moment to finish, or the next start would send them again. */
  async stop(): Promise<void> {
    this.#state = 'stopping';
    this.#timer?.cancel();
    await within(this.#env.clock, STOP_WAIT_MS, Promise.all(this.#sending.values()));
    this.#state = 'stopped';
  }

  #queue(entry: Entry<ContactNotice>): void {
    const { recipient } = entry.notice;
    const queue = this.#queues.get(recipient) ?? { recipient, entries: [], earliest: -Infinity };
    this.#queues.set(recipient, queue);
    queue.entries.push({ ...entry, queuedAt: this.#env.clock.now() });
    if (!this.#sending.has(queue)) this.#ready.add(queue);
    this.size++;
  }

  async #send(queue: Queue, queuedBy: number, sharing: Sharing | undefined): Promise<void> {
    const { clock, store } = this.#env;
    const entries = queue.entries.slice(0, NOTICES_IN_A_MAIL);
    const waited = Math.max(1, entries.filter(({ queuedAt }) => queuedAt <= queuedBy).length);
    const due = Math.min(waited, entries[0]?.notice.mailSize ?? Infinity);
    store.write(setMailSize(RECEIVER, entries.slice(0, due)));
    await committed(this.#env);
    const notices = entries.map(({ notice }) => notice);
    const silence = clock.after(LONGEST_SILENCE_MS, () => this.#failing(`no result in ${LONGEST_SILENCE_MS / 1000} s`));
    const result = await this.#parts.thread().send({ recipient: queue.recipient, notices, due, sharing });
    silence.cancel();
    if (this.#state === 'stopped') return;
    this.#settle(queue, result);
    this.#sending.delete(queue);
    if (queue.entries.length > 0) this.#ready.add(queue);
    if (this.size === 0) this.#failing(null);
    this.wake();
  }

  #settle(queue: Queue, { needless, mail }: MailResult): void {
    const now = this.#env.clock.now();
    this.#remove(queue, needless);
    if (!mail) {
      if (queue.entries.length > 0) queue.earliest = now + LOOK_AGAIN_MS;
      return;
    }
    const { id, notices, outcome } = mail;
    this.#judge(queue, outcome);
    const { problem = '' } = outcome;
    if (outcome.kind === 'delivered' && !outcome.byNobody) {
      for (const notice of this.#remove(queue, notices)) this.#record(notice, id);
      this.#refused(queue, null);
      queue.earliest = nextInPace(queue.earliest, now, PACE);
      return;
    }
    const former = !this.#env.config().connections.some(({ contacts }) => contacts.includes(queue.recipient));
    if (former || outcome.kind === 'rejected' || (outcome.kind === 'delivered' && !outcome.deferred)) {
      for (const notice of this.#remove(queue, notices)) this.#record(notice, id, problem);
      return this.#refused(queue, former ? null : problem);
    }
    const ageOf = ({ at }: ContactNotice): number => this.#env.clock.utc() - at;
    const expired = queue.entries.flatMap(({ notice }) => (deferralDelay(ageOf(notice)) ? [] : [notice.id]));
    for (const notice of this.#remove(queue, expired)) this.#record(notice, id, `not taken in four days: ${problem}`);
    queue.trouble = failedAgain(queue.trouble, now);
    queue.earliest = now + retryDelay(queue.trouble, LONGEST_RETRY_MS);
    // An address that is put off for long is as untold as one that is refused.
    if (!this.#trouble && now - queue.trouble.since >= LONGEST_SILENCE_MS) this.#refused(queue, problem);
  }

  /** Follows the state of the server, whatever it says of one address. */
  #judge(queue: Queue, outcome: Outcome): void {
    const now = this.#env.clock.now();
    this.problem = outcome.problem ?? null;
    if (outcome.problem === undefined) queue.trouble = undefined;
    if (outcome.kind !== 'failed') {
      this.#trouble = undefined;
      return this.#failing(null);
    }
    this.#trouble = failedAgain(this.#trouble, now);
    this.#pausedUntil = now + PAUSE_MS;
    if (isFailing(this.#trouble, now)) this.#failing(outcome.problem);
  }

  #remove(queue: Queue, ids: readonly string[]): ContactNotice[] {
    const wanted = new Set(ids);
    const gone = queue.entries.filter(({ notice }) => wanted.has(notice.id));
    if (gone.length === 0) return [];
    queue.entries = queue.entries.filter(({ notice }) => !wanted.has(notice.id));
    this.size -= gone.length;
    this.#env.store.write(deleteEntries(RECEIVER, gone));
    return gone.map(({ notice }) => notice);
  }

  #record(notice: ContactNotice, mail: string, problem?: string): void {
    const { journal } = this.#env;
    const { connection, recipient } = notice;
    const detail = recordOf(notice, mail);
    const what = `the ${notice.notice} notice for ${recipient}`;
    journal.record<ContactDetails>(
      problem === undefined
        ? { kind: 'contact-notified', connection, cause: `the mail server has accepted ${what}`, detail }
        : {
            kind: 'contact-not-notified',
            connection,
            cause: `${what} is given up: ${problem}`,
            detail: { ...detail, problem },
          },
    );
  }

  #refused({ recipient }: Queue, problem: string | null): void {
    const text = problem === null ? null : `${recipient} gets no notices; ring that answering point: ${problem}`;
    this.#parts.alarms.set({ alarm: 'notices-failing', subject: recipient }, text);
  }

  #failing(problem: string | null): void {
    const text = problem === null ? null : `answering points get no notices; ring those that have a fault: ${problem}`;
    if (this.#state === 'running') this.#parts.alarms.set({ alarm: 'notices-failing' }, text);
  }
}
