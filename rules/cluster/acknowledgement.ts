// Each node has alarms of its own. These rules say which of them one node's acknowledgement covers on the others.
import type { AlarmName, Condition } from '../monitoring/alarms.ts';

/** The other alarms without a connection are about the node itself: one's full disk is not the other's. */
const COMMON: ReadonlySet<AlarmName> = new Set(['report-due', 'policy-failing', 'policy-notice']);

export function acknowledgementKey({ alarm, connection = null, subject }: Condition): string | undefined {
  if (connection === null && !COMMON.has(alarm)) return undefined;
  // Each of two nodes that disagree names the other.
  return `ack/${alarm}/${connection ?? ''}/${alarm === 'nodes-disagree' ? '' : (subject ?? '')}`;
}

/** All times here are cluster time. */
export interface Acknowledgement {
  readonly at: number;
  /** When the alarm that was acknowledged ended, on its own node. */
  readonly endedAt: number | null;
}

export interface Occurrence {
  readonly since: number;
  /** Up to when this node may have had an earlier alarm of the condition. */
  readonly earlierUntil: number;
}

/**
 * It covers an alarm that was open when it was given. It also covers one that this node was merely slower to raise:
 * by at most `lag`, while the first still lasted, and with no other of this node's having ended since.
 */
export function covers({ at, endedAt }: Acknowledgement, { since, earlierUntil }: Occurrence, lag: number): boolean {
  return since <= at || (since <= at + lag && since < (endedAt ?? Infinity) && earlierUntil < at - lag);
}
