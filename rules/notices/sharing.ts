// In a cluster every node has every notice in its outbox. The leader sends at once. The others wait, and then send
// what the replicated journals do not show as accepted.
import { addTo } from '../grouping.ts';
import { recordOf, type ContactNotice, type ContactNotified } from './record.ts';

/** The time for a node to send a mail, and for its record to reach the others. */
const TURN_MS = 10_000;
const PASSAGE_MS = 5000;

export interface Accepted extends ContactNotified {
  readonly at: number;
  readonly connection: string;
  /** Null for this node. */
  readonly node: string | null;
}

export interface Membership {
  readonly node: string;
  readonly role: 'leader' | 'follower' | 'alone';
  readonly leader: string | null;
  readonly nodes: readonly { readonly node: string; readonly present: boolean }[];
}

export interface Sharing {
  /** 0 for the node that sends first. */
  readonly turn: number;
  /** How much later another node may see the same change. */
  readonly lag: number;
  /** The other nodes that are present. */
  readonly present: readonly string[];
}

/** The leader comes first, and then the others by name. A node without etcd waits for nobody. */
export function sharingOf({ node, role, leader, nodes }: Membership, caughtUp: boolean, lag: number): Sharing {
  const present = nodes.flatMap((each) => (each.present ? [each.node] : []));
  if (role === 'alone' || (role === 'leader' && caughtUp)) return { turn: 0, lag, present };
  return { turn: 1 + present.filter((each) => each !== leader && each < node).length, lag, present };
}

export function waitForTurn(turn: number, lag: number): number {
  return turn === 0 ? 0 : lag + turn * TURN_MS;
}

/** A node leaves another to work off its outbox, until that one has sent nothing for this long. */
export function waitForSilence(turn: number): number {
  return PASSAGE_MS + turn * TURN_MS;
}

/** Those of one address's notices that need not be sent. What another node's later mail has overtaken is no longer true. */
export function needless(notices: readonly ContactNotice[], told: (notice: ContactNotice) => boolean): ContactNotice[] {
  const overtaken = new Set<string>();
  return notices.toReversed().filter((notice) => {
    const topic = topicOf(notice.connection, recordOf(notice, ''));
    if (told(notice)) overtaken.add(topic);
    return overtaken.has(topic);
  });
}

function topicOf(connection: string, { recipient, substitute, window }: ContactNotified): string {
  return JSON.stringify([connection, recipient, substitute, window]);
}

/** Returns the test of whether another node has told a notice's recipient the same. `accepted` is oldest first. */
export function toldByAnother(
  accepted: readonly Accepted[],
  present: readonly string[],
  lag: number,
): (notice: ContactNotice) => boolean {
  const topics = new Map<string, Accepted[]>();
  for (const each of accepted) addTo(topics, topicOf(each.connection, each), each);
  // One node may open with what another came to by an update.
  const gist = ({ notice, taker, window }: ContactNotified): string =>
    window === undefined ? `${notice === 'update' ? 'fault' : notice} ${taker}` : notice;

  return (notice) => {
    const record = recordOf(notice, '');
    const earlier = topics.get(topicOf(notice.connection, record)) ?? [];
    return earlier.some((each, index) => {
      if (each.node === null) return false;
      const followedUp = each.notice === 'follow-up' && gist({ ...each, notice: 'fault' }) === gist(record);
      if (gist(each) !== gist(record) && !followedUp) return false;
      if (record.window !== undefined || Math.abs(each.dueAt - notice.at) <= lag) return true;
      // A node that has gone may have left a fault's end untold, so what it said last may be about an older fault.
      const sameFault = Math.abs(each.since - notice.since) <= lag;
      const stillSo = notice.notice !== 'recovery' && present.includes(each.node);
      return index === earlier.length - 1 && (sameFault || stillSo);
    });
  };
}
