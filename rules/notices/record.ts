// What an answering point is told (NotrufV section 5, numbers 3 and 4), as the outbox and the journal hold it.
import type { Mailed } from '../alerting/notice.ts';
import type { EventOf } from '../monitoring/changes.ts';

/** Who takes a connection's calls. */
export type Taker =
  | { readonly kind: 'substitute'; readonly id: string; readonly name: string }
  /** `unknown`: the monitor may be cut off. `nobody` includes an announcement, and a last resort that has a fault. */
  | { readonly kind: 'own' | 'default' | 'nobody' | 'unknown' };

/** `calls` is a fault that failed calls proved. */
export type Cause = 'fault' | 'calls' | 'maintenance';

export type NoticeKind = 'fault' | 'follow-up' | 'update' | 'recovery' | 'maintenance' | 'maintenance-cancelled';

/** One piece of news about one connection. Times are in UTC. */
export interface News {
  readonly notice: NoticeKind;
  readonly cause: Cause;
  readonly taker: Taker;
  /** The onset of the fault, or the start of the window. */
  readonly since: number;
  readonly until?: number | undefined;
  /** It changes so often that not every change is told. */
  readonly unsteady?: boolean | undefined;
  readonly window?: string | undefined;
  readonly reason?: string | undefined;
}

/** News for one address. This is the outbox's stored form: members may only be added. */
export interface ContactNotice extends News, Mailed {
  readonly id: string;
  readonly at: number;
  readonly connection: string;
  readonly name: string;
  readonly recipient: string;
  /** Set if the recipient is told as the contact of this substitute. */
  readonly substitute?: { readonly id: string; readonly name: string } | undefined;
}

export interface ContactNotified extends Pick<ContactNotice, 'notice' | 'recipient' | 'since' | 'window'> {
  /** That of the mail, as in its Message-ID. */
  readonly id: string;
  readonly role: 'contact' | 'substitute';
  readonly substitute?: string | undefined;
  /** The id of the connection that was said to take the calls, or else the kind of taker in brackets. */
  readonly taker: string;
  /** When it went into the outbox. */
  readonly dueAt: number;
}

export interface ContactDetails {
  /** The mail server has accepted a notice about the event's connection. */
  'contact-notified': ContactNotified;
  'contact-not-notified': ContactNotified & { readonly problem: string };
}

export type NotifiedEvent = Extract<EventOf<ContactDetails>, { kind: 'contact-notified' }>;

export function takerKey(taker: Taker): string {
  return taker.kind === 'substitute' ? taker.id : `(${taker.kind})`;
}

export function recordOf(given: ContactNotice, id: string): ContactNotified {
  const { notice, recipient, since, window, substitute, taker, at } = given;
  const role = substitute ? 'substitute' : 'contact';
  return { id, notice, role, recipient, since, window, substitute: substitute?.id, taker: takerKey(taker), dueAt: at };
}
