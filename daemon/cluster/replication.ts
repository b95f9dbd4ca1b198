// Carries each node's records to every other, through a channel for each pair. A node whose database was replaced is
// also given back our earlier copies of it: its reports would lack what only it had seen or imported.
import { deleteCallsBefore } from '../../state/calls.ts';
import { listCopies, openCopy, type CopyName } from '../../state/cluster/copies.ts';
import { openAsItIs, type Database } from '../../state/storage/database.ts';
import { execute } from '../../state/storage/statement.ts';
import type { EtcdKeys } from './etcd-relay.ts';
import { ChannelReceiver, channelAt, sendBatch, type CallsFollower } from './replication-channel.ts';
import type { Setup } from './messages.ts';

/** A node that is away gets fewer and larger batches. */
const AWAY_MS = 60_000;
const PRUNED_AT_ONCE = 50_000;

const pathOf = (to: string, from: string): string => `mail/${to}/${from}/`;
/** Under this path is a channel for each copy that is given back, by its generation. */
const earlierPathOf = (to: string, from: string): string => `${pathOf(to, from)}earlier/`;

/** What comes from one other node. */
interface Arrivals {
  readonly its: ChannelReceiver;
  /** Our own earlier records, by the generation of its copy. */
  readonly ours: Map<string, ChannelReceiver>;
}

export class Replication {
  readonly #setup: Setup;
  readonly #node: string;
  readonly #onCalls: CallsFollower | undefined;
  readonly #arrivals = new Map<string, Arrivals>();
  /** The copies that we give back, by the path of their channel. */
  readonly #earlier = new Map<string, Database>();
  readonly #sentAt = new Map<string, number>();

  constructor(setup: Setup, onCalls?: CallsFollower) {
    this.#onCalls = onCalls;
    this.#setup = setup;
    this.#node = setup.config.node;
    for (const { node } of listCopies(setup.stateDir)) if (node !== this.#node) this.#from(node);
  }

  /** Up to when we have each node's records. */
  get until(): Map<string, number | null> {
    return new Map(Array.from(this.#arrivals, ([node, { its }]) => [node, its.until]));
  }

  /** The nodes from which nothing is left to come. A copy that is given back does not grow, so once is enough. */
  get caughtUp(): Set<string> {
    const whole = ({ its, ours }: Arrivals): boolean =>
      its.caughtUp && [...ours.values()].every((receiver) => receiver.caughtUp || receiver.until !== null);
    return new Set([...this.#arrivals].flatMap(([node, arrivals]) => (whole(arrivals) ? [node] : [])));
  }

  get importsChanged(): number {
    return this.#receivers().reduce((sum, receiver) => sum + receiver.importsChanged, 0);
  }

  /** Returns whether there is more to send. */
  async send(etcd: EtcdKeys, to: string, prompt: boolean): Promise<boolean> {
    if (!prompt && performance.now() - (this.#sentAt.get(to) ?? -Infinity) < AWAY_MS) return false;
    const giving = await this.#giveBack(etcd, to);
    // Kept open from a time when the disk was read-only, it would bar the whole process from ever writing.
    const db = openAsItIs(this.#setup.stateDir);
    const batch = await sendBatch(etcd, channelAt(pathOf(to, this.#node)), db).finally(() => db.close());
    if (batch && !batch.more) this.#sentAt.set(to, performance.now());
    return giving || batch?.more === true;
  }

  /** Returns whether there may be more to fetch. */
  async fetch(etcd: EtcdKeys, from: string): Promise<boolean> {
    const { its, ours } = this.#from(from);
    let more = await its.fetch(etcd);
    const path = earlierPathOf(this.#node, from);
    for (const { key } of (await etcd.list(path, { keysOnly: true })).entries) {
      const generation = /^(\d+)\/next$/.exec(key.slice(path.length))?.[1];
      if (generation === undefined) continue;
      const receiver = ours.get(generation) ?? this.#open(this.#node, `${path}${generation}/`, `${from}-${generation}`);
      ours.set(generation, receiver);
      if (await receiver.fetch(etcd)) more = true;
    }
    return more;
  }

  /** We are out of touch with this node, or with all. */
  apart(node?: string): void {
    for (const receiver of this.#receivers(node)) receiver.apart();
  }

  /** The other nodes' calls are kept as long as our own. */
  prune(): void {
    const before = Date.now() - this.#setup.retention;
    for (const name of listCopies(this.#setup.stateDir)) {
      const db = openCopy(this.#setup.stateDir, name);
      try {
        execute(db, deleteCallsBefore(before, PRUNED_AT_ONCE));
      } finally {
        db.close();
      }
    }
  }

  async #giveBack(etcd: EtcdKeys, to: string): Promise<boolean> {
    let more = false;
    for (const name of this.#copiesOf(to).slice(0, -1)) {
      const path = `${earlierPathOf(to, this.#node)}${name.generation}/`;
      const channel = channelAt(path);
      const db = this.#earlier.get(path) ?? openCopy(this.#setup.stateDir, name);
      this.#earlier.set(path, db);
      // The offer, which the receiver answers with where it stands.
      if (!(await etcd.get(channel.next))) await etcd.change([[channel.next, 0]], [{ put: channel.next, value: '{}' }]);
      if ((await sendBatch(etcd, channel, db))?.more) more = true;
    }
    return more;
  }

  #copiesOf(node: string, via?: string): CopyName[] {
    return listCopies(this.#setup.stateDir).filter((name) => name.node === node && name.via === via);
  }

  #open(node: string, path: string, via?: string): ChannelReceiver {
    const name = this.#copiesOf(node, via).at(-1) ?? { node, generation: 1, via };
    return new ChannelReceiver(
      this.#setup.stateDir,
      name,
      channelAt(path),
      via === undefined ? this.#onCalls : undefined,
    );
  }

  #from(node: string): Arrivals {
    const arrivals = this.#arrivals.get(node) ?? { its: this.#open(node, pathOf(this.#node, node)), ours: new Map() };
    this.#arrivals.set(node, arrivals);
    return arrivals;
  }

  #receivers(from?: string): ChannelReceiver[] {
    return [...this.#arrivals].flatMap(([node, { its, ours }]) =>
      node === (from ?? node) ? [its, ...ours.values()] : [],
    );
  }
}
