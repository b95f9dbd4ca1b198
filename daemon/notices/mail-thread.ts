import type { Sender } from '../../rules/notices/letter.ts';
import type { ContactNotice } from '../../rules/notices/record.ts';
import type { Sharing } from '../../rules/notices/sharing.ts';
import type { Outcome } from '../alerts/receivers/sender.ts';
import type { ReceiverOf } from '../config/alerts.ts';
import { startThread, type Thread } from '../runtime/thread.ts';

export interface MailSetup {
  readonly carrier: ReceiverOf<'email'>;
  readonly sender: Sender;
  readonly stateDir: string;
}

export interface MailOrder {
  readonly recipient: string;
  /** All that wait for it, oldest first. The first `due` of them may be sent. */
  readonly notices: readonly ContactNotice[];
  readonly due: number;
  readonly sharing: Sharing | undefined;
}

export interface MailResult {
  /** The ids of the notices that another node has told. */
  readonly needless: readonly string[];
  /** Set if a mail was tried. */
  readonly mail?: { readonly id: string; readonly notices: readonly string[]; readonly outcome: Outcome };
}

export type Numbered<Message> = Message & { readonly number: number };

/** Mail to contacts has a thread and connections of its own, so that no alarm for the centre waits behind it. */
export class MailThread {
  readonly setup: MailSetup;
  readonly #waiting = new Map<number, (result: MailResult) => void>();
  #thread: Thread<Numbered<MailOrder>> | undefined;
  #ordered = 0;
  #retired = false;

  /** The thread starts with the first mail. */
  constructor(setup: MailSetup) {
    this.setup = setup;
  }

  /** It never rejects. */
  send(order: MailOrder): Promise<MailResult> {
    const number = ++this.#ordered;
    this.#thread ??= startThread(new URL('./mail.thread.js', import.meta.url), this.setup, {
      onMessage: (result: Numbered<MailResult>) => this.#waiting.get(result.number)?.(result),
      onLost: (problem) => this.close(problem),
    });
    this.#thread.send({ ...order, number });
    return new Promise((resolve) => {
      this.#waiting.set(number, (result) => {
        this.#waiting.delete(number);
        if (this.#retired) this.retire();
        resolve(result);
      });
    });
  }

  /** Closes it once the mails under way are done. */
  retire(): void {
    this.#retired = true;
    if (this.#waiting.size === 0) this.close();
  }

  /** The mails under way fail with `problem`. */
  close(problem = 'the attempt was cut short'): void {
    void this.#thread?.close();
    this.#thread = undefined;
    const mail = { id: '', notices: [], outcome: { kind: 'failed', problem } } as const;
    for (const settle of this.#waiting.values()) settle({ needless: [], mail });
  }
}
