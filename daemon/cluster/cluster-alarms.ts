// The alarms of a cluster.
import { longestLag, type Dissent } from '../../rules/cluster/agreement.ts';
import type { Condition } from '../../rules/monitoring/alarms.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import type { Clock } from '../runtime/clock.ts';
import type { ClusterSnapshot } from './messages.ts';

/** A node may be absent this long without an alarm: a restart or an upgrade takes less. */
const ABSENCE_MS = 60_000;

export class ClusterAlarms {
  readonly #clock: Clock;
  readonly #alarms: Alarms;
  readonly #fleet: Fleet;
  readonly #node: string;
  /** When each dissent and each absence was first seen, on the monotonic clock. */
  #dissentSince = new Map<string, number>();
  #absentSince = new Map<string, number>();
  /** Alarms from before a restart have not been looked at yet. */
  #unreviewed = true;

  constructor({ clock }: Pick<Env, 'clock'>, { alarms, fleet }: { alarms: Alarms; fleet: Fleet }, node: string) {
    this.#clock = clock;
    this.#alarms = alarms;
    this.#fleet = fleet;
    this.#node = node;
  }

  snapshot({ problem, nameTaken, recordsProblem, peers }: ClusterSnapshot): void {
    const alarms = this.#alarms;
    if (problem === undefined) return;
    const node = this.#node;
    alarms.set({ alarm: 'etcd-unreachable' }, problem && `node ${node} goes on alone, without etcd: ${problem}`);
    // Without etcd nothing is known of the others, so their alarms stay as they are.
    if (problem !== null) return this.#absentSince.clear();

    const taken = `another daemon runs as node ${node}; give each its own cluster.node`;
    const behind = recordsProblem && `the nodes' records are not being exchanged: ${recordsProblem}`;
    alarms.set({ alarm: 'cluster-failing', subject: 'name' }, nameTaken ? taken : null);
    alarms.set({ alarm: 'cluster-failing', subject: 'records' }, behind);

    const now = this.#clock.now();
    const absent = peers.filter(({ present }) => !present);
    this.#absentSince = new Map(absent.map((peer) => [peer.node, this.#absentSince.get(peer.node) ?? now]));
    for (const [subject, since] of this.#absentSince) {
      if (now - since < ABSENCE_MS) continue;
      alarms.set({ alarm: 'node-lost', subject }, `node ${subject} has stopped, or is cut off from etcd`);
    }
    alarms.clearWhere(
      ({ alarm, subject }) => alarm === 'node-lost' && !this.#absentSince.has(subject ?? ''),
      ['node-lost'],
    );
  }

  /** Takes all the dissents that there are now. */
  dissents(dissents: readonly Dissent[]): void {
    const alarms = this.#alarms;
    const keyOf = ({ connection, subject }: Omit<Condition, 'alarm'>): string => `${connection ?? ''} ${subject ?? ''}`;
    const before = this.#dissentSince;
    const now = this.#clock.now();
    this.#dissentSince = new Map();
    for (const { connection, node: subject, sees } of dissents) {
      const own = this.#fleet.connection(connection);
      if (!own) continue;
      const key = keyOf({ connection, subject });
      const since = before.get(key) ?? now;
      this.#dissentSince.set(key, since);
      if (now - since < longestLag(own.config.timings)) continue;
      const text = `node ${this.#node} finds ${connection} ${own.standing.state}, but node ${subject} finds it ${sees}`;
      alarms.set({ alarm: 'nodes-disagree', connection, subject }, text);
    }
    if (before.size === 0 && !this.#unreviewed) return;
    this.#unreviewed = false;
    alarms.clearWhere(
      (open) => open.alarm === 'nodes-disagree' && !this.#dissentSince.has(keyOf(open)),
      ['nodes-disagree'],
    );
  }
}
