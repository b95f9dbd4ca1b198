// In a cluster, a call that went to another node is not missing.
import type { TrafficRow } from '../../state/traffic.ts';
import type { Env } from '../journal/env.ts';
import { BoundedMap } from '../routing/calls/bounded-map.ts';

/** Records that are further behind leave the present unknown. */
const LAG_MS = 30_000;
const REMEMBERED_CALLS = 20_000;

/** The cluster, as far as the watch on traffic needs it. */
export interface TrafficCluster {
  onCall: ((call: TrafficRow) => void) | undefined;
  status(): {
    readonly cluster: {
      readonly role: string;
      readonly nodes: readonly {
        readonly node: string;
        readonly present: boolean;
        readonly clockAheadMs: number | null;
        readonly recordsUntil: string | null;
      }[];
    };
  };
}

export class OtherNodes {
  readonly #env: Env;
  readonly #cluster: TrafficCluster;
  readonly #seen = new BoundedMap<true>(REMEMBERED_CALLS);

  constructor(env: Env, cluster: TrafficCluster, called: (row: TrafficRow) => void) {
    this.#env = env;
    this.#cluster = cluster;
    cluster.onCall = called;
  }

  /** Why the other nodes' calls are not known at present. A node that has left the cluster is taken to get none. */
  get problem(): string | undefined {
    const { clock } = this.#env;
    const { role, nodes } = this.#cluster.status().cluster;
    if (role === 'alone') return 'etcd is out of reach, so the calls of the other nodes are not known';
    const behind = nodes.find(
      ({ present, recordsUntil, clockAheadMs }) =>
        present && (recordsUntil === null || clock.utc() + (clockAheadMs ?? 0) - Date.parse(recordsUntil) > LAG_MS),
    );
    return behind && `the records of node ${behind.node} are behind`;
  }

  /** False for a call that another node has reported already, as when a switch mirrors to each. */
  isNew(callHash: string): boolean {
    if (this.#seen.get(callHash)) return false;
    this.#seen.set(callHash, true);
    return true;
  }
}
