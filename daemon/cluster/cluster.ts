// A cluster as the rest of the daemon sees it.
import type { TrafficRow } from '../../state/traffic.ts';
import type { PagingCluster } from '../alerts/incidents/shared-paging.ts';
import type { ArchiveCluster } from '../reports/service.ts';
import type { SwitchCluster } from '../switches/driver.ts';
import type { Term } from '../runtime/term.ts';

/** `alone`: without etcd, so that it is not known whether any node leads. */
export type Role = 'leader' | 'follower' | 'alone';

export interface Cluster extends SwitchCluster, ArchiveCluster, PagingCluster {
  readonly node: string;
  readonly role: Role;
  /** To be looked at just before each act that only the leader may do. */
  readonly term: Term;
  /** We have the records of every node that is present. */
  readonly caughtUp: boolean;
  /** Told of each recent call of another node, as its record arrives. */
  onCall: ((call: TrafficRow) => void) | undefined;
  /** Hears when `role` or another node's imports change, when we have caught up, and when a node comes back. Returns the way to stop. */
  follow(follower: (change: 'role' | 'records' | 'return') => void): () => void;
  status(): { readonly cluster: ClusterStatus };
  /** Resolves soon, to whether all that was decided here so far is in etcd. */
  spread(): Promise<boolean>;
}

/** What `status --json` shows as `cluster`. Users script against these members. */
export interface ClusterStatus {
  readonly node: string;
  readonly role: Role;
  readonly leader: string | null;
  /** Why etcd is out of reach. */
  readonly problem: string | null;
  /** The other nodes. */
  readonly nodes: readonly {
    readonly node: string;
    readonly present: boolean;
    readonly clockAheadMs: number | null;
    readonly recordsUntil: string | null;
  }[];
}
