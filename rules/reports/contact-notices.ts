// What the reports show of the mails to answering points.
import { isoSecond } from '../time.ts';
import { toSecond } from './intervals.ts';

/** One mail to one address, about one connection. Times are milliseconds. */
export interface ContactNotice {
  readonly connection: string;
  /** When the mail server accepted it, or when it was given up. */
  readonly at: number;
  readonly accepted: boolean;
  readonly notice: 'fault' | 'follow-up' | 'update' | 'recovery' | 'maintenance' | 'maintenance-cancelled';
  readonly role: 'contact' | 'substitute';
  readonly recipient: string;
  /** The onset of the fault that it tells of, or the start of the window. */
  readonly since: number;
}

export type NoticeJson = Omit<ContactNotice, 'connection' | 'at' | 'since'> & { readonly at: string };

export function noticeJson({ at, accepted, notice, role, recipient }: ContactNotice): NoticeJson {
  return { at: isoSecond(toSecond(at)), notice, role, recipient, accepted };
}

export function tellsOfFault({ accepted, role, notice }: Omit<NoticeJson, 'at'>): boolean {
  return accepted && role === 'contact' && notice === 'fault';
}

/**
 * When the answering point was first told of a fault, given in seconds. The mail may have been accepted after the
 * fault's end; one about an earlier or a later fault does not count.
 */
export function firstTold(notices: readonly ContactNotice[], began: number, ended: number): string | null {
  const first = notices.find(
    (each) => tellsOfFault(each) && toSecond(each.since) >= began && toSecond(each.since) <= ended,
  );
  return first ? isoSecond(toSecond(first.at)) : null;
}

export interface Delivery {
  readonly firstAcceptedAt: string | null;
  readonly lastAcceptedAt: string | null;
  readonly accepted: number;
  readonly givenUp: number;
}

/** Of mails or other notices, in order of time. */
export function deliveryOf(sent: readonly Pick<NoticeJson, 'at' | 'accepted'>[]): Delivery {
  const taken = sent.filter(({ accepted }) => accepted);
  const times = { firstAcceptedAt: taken[0]?.at ?? null, lastAcceptedAt: taken.at(-1)?.at ?? null };
  return { ...times, accepted: taken.length, givenUp: sent.length - taken.length };
}
