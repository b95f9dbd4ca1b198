// Nodes of a cluster, each a site of its own.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { ClusterStatus, Role } from '../../daemon/cluster/cluster.ts';
import { EtcdMember, wayTo } from '../peers/etcd.ts';
import { Carrier } from './carrier.ts';
import { until } from './until.ts';

export class ClusterNode extends Carrier {
  constructor(
    public name: string,
    public given: { cluster: object; [key: string]: unknown },
  ) {
    super();
    this.change({});
  }

  /** Writes the file with these keys changed. */
  change(keys: object) {
    this.given = { ...this.given, ...keys };
    return this.configure({ ...this.given, cluster: { node: this.name, ...this.given.cluster } });
  }

  /** A wrapper for `start` that sets the daemon's clock wrong. */
  skewed(ms: number) {
    const clock = this.put(
      'clock.cjs',
      `const Real = Date;
       globalThis.Date = class extends Real {
         constructor(...args) { super(...(args.length > 0 ? args : [Date.now()])); }
         static now() { return Real.now() + ${ms}; }
       };`,
    );
    return ['env', `NODE_OPTIONS=--require=${clock}`];
  }

  async cluster() {
    return ((await this.status()) as unknown as { cluster: ClusterStatus }).cluster;
  }

  is(role: Role) {
    return until(async () => (await this.cluster()).role === role);
  }

  /** Waits until it has a present node's records up to now. */
  async hasRecordsOf(other: ClusterNode, at = Date.now()) {
    await until(async () => {
      const peer = (await this.cluster()).nodes.find(({ node }) => node === other.name);
      return peer?.present && Date.parse(peer.recordsUntil ?? '') >= at;
    });
  }

  /** Waits for the reason of its request, or with null for there being none. */
  requested(id: string, reason: string | null) {
    return until(async () => ((await this.connection(id)).request?.reason ?? null) === reason);
  }

  async alarm(name: string) {
    return (await this.status()).alarms.find(({ alarm }) => alarm === name);
  }

  archive(folder = join(this.stateDir, 'reports')) {
    return existsSync(folder) ? readdirSync(folder).sort() : [];
  }
}

/** Nodes a and b, not yet started, each with a way of its own to one etcd. */
export async function twoNodes(config: object = {}) {
  const etcd = await new EtcdMember().start();
  async function node(name: string) {
    const way = await wayTo(etcd);
    return Object.assign(new ClusterNode(name, { ...config, cluster: { etcd: [way.url] } }), { way });
  }
  return { etcd, a: await node('a'), b: await node('b') };
}

/** The leader, and then the others. */
export function byRank<Node extends ClusterNode>(...nodes: Node[]) {
  return until(async () => {
    const roles = await Promise.all(nodes.map(async (node) => (await node.cluster()).role));
    const leader = nodes[roles.indexOf('leader')];
    return leader && ([leader, ...nodes.filter((node) => node !== leader)] as [Node, Node, ...Node[]]);
  });
}
