// What passes between the daemon and the thread that talks to etcd.
import type { Dissent, Seen } from '../../rules/cluster/agreement.ts';
import type { Decision } from '../../rules/cluster/decisions.ts';
import type { Page, WantedPage } from '../../rules/cluster/paging.ts';
import type { TrafficRow } from '../../state/traffic.ts';
import type { ClusterConfig } from '../config/cluster.ts';
import type { Term } from '../runtime/term.ts';

export interface Setup {
  readonly config: ClusterConfig;
  readonly stateDir: string;
  readonly term: Term;
  /** How long call records are kept. */
  readonly retention: number;
}

export interface Peer {
  readonly node: string;
  /** It holds a lease in etcd. */
  readonly present: boolean;
  /** Up to when we have its records. */
  readonly recordsUntil: number | null;
  /** Its records have been fetched since it and we were last apart. */
  readonly caughtUp: boolean;
  readonly clockAheadMs: number | null;
}

/** The cluster as this node last saw it. */
export interface ClusterSnapshot {
  /** Why etcd is out of reach, once it has been for a lease's time; undefined until that is known either way. */
  readonly problem: string | null | undefined;
  readonly leading: boolean;
  readonly leader: string | null;
  readonly peers: readonly Peer[];
  /** Another daemon is present under our name. */
  readonly nameTaken: boolean;
  /** Why records are not being exchanged, while etcd is in reach. */
  readonly recordsProblem: string | null;
  /** Goes up when an import of another node lands or is undone. */
  readonly importsChanged: number;
}

/** Those with an `id` are answered. */
export type Order =
  | { readonly kind: 'offer'; readonly decisions: readonly Decision[] }
  | { readonly kind: 'see'; readonly states: readonly (readonly [string, Seen | null])[]; readonly cutOff: boolean }
  | Question;

export type Asked =
  | { readonly kind: 'flush' | 'leave' }
  | { readonly kind: 'claim'; readonly decision: Decision }
  | { readonly kind: 'pages'; readonly own: readonly Page[]; readonly wanted: readonly WantedPage[] };
export type Question = Asked & { readonly id: number };

/** Recent calls of another node, whose records have just arrived. */
export interface OtherCalls {
  readonly kind: 'calls';
  readonly calls: readonly TrafficRow[];
}

export type News =
  | OtherCalls
  | { readonly kind: 'heard'; readonly decisions: readonly Decision[] }
  | { readonly kind: 'snapshot'; readonly snapshot: ClusterSnapshot }
  | { readonly kind: 'dissents'; readonly dissents: readonly Dissent[] }
  | ({ readonly kind: 'answer'; readonly id: number } & Answer);

export interface Answer {
  readonly done: boolean;
  /** The indexes of the wanted pages that fall to this node. */
  readonly granted?: readonly number[] | undefined;
}
