// What the decision store and each kind of decision know of one another.
import type { Decision } from '../../rules/cluster/decisions.ts';
import type { JournalEvent } from '../../rules/monitoring/changes.ts';
import type { Env } from '../journal/env.ts';

/** The decisions that this node holds. */
export interface Held {
  /** What turns our time into cluster time. */
  readonly clockOffset: number;
  get(key: string): Decision | undefined;
}

export interface DecisionKind {
  /** The kinds of event that can be a decision of this kind. */
  readonly kinds: readonly string[];
  /** Such a decision moves calls, and only the daemon makes it. So another node's need not wait for our disk. */
  readonly urgent?: true;
  /** Undefined if the event is no decision. */
  keyOf(event: JournalEvent): string | undefined;
  /** Gives a decision of ours its `state`. */
  read?(event: JournalEvent): Promise<unknown>;
  /** Changes a decision of ours before it is held. */
  shape?(decision: Decision): Decision;
  /** Carries out another node's decision. What it writes shares a transaction with the decision. */
  adopt(decision: Decision, before: Decision | undefined): void;
  /** Carries out a decision that is held, if it is not in force. Called at the start and after a reload. */
  review?(decision: Decision): void;
  /** Hears of every event. */
  follow?(event: JournalEvent): void;
}

/** Puts another node's event into our journal. */
export function recordAdopted({ journal }: Env, { event, node }: Decision): void {
  journal.record<Record<string, object>>({ ...event, detail: { ...event.detail, decidedOn: node } });
}
