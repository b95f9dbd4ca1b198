// Shows the other nodes how we find each connection, and compares how they find it.
import { gzipSync } from 'node:zlib';
import { dissents, type Dissent, type Seen, type View } from '../../rules/cluster/agreement.ts';
import { unpackEntry } from './entries.ts';
import type { Etcd } from './etcd.ts';

const VIEWS = 'views/';

export class Views {
  readonly #node: string;
  readonly #own = new Map<string, Seen>();
  readonly #others = new Map<string, { readonly revision: number; readonly view: View | undefined }>();
  #changed = true;

  constructor(node: string) {
    this.#node = node;
  }

  /** Null stands for a connection that is unknown or gone. */
  see(states: readonly (readonly [string, Seen | null])[]): void {
    for (const [id, state] of states) {
      if ((this.#own.get(id) ?? null) === state) continue;
      if (state === null) this.#own.delete(id);
      else this.#own.set(id, state);
      this.#changed = true;
    }
  }

  /** A view goes with its node's lease. */
  async round(etcd: Etcd, lease: string, present: readonly string[]): Promise<Dissent[]> {
    const listed = new Map((await etcd.list(VIEWS, { keysOnly: true })).entries.map((entry) => [entry.key, entry]));
    if (this.#changed || listed.get(VIEWS + this.#node)?.lease !== lease) await this.#show(etcd, lease);
    const found: Dissent[][] = [];
    for (const node of present) {
      const revision = listed.get(VIEWS + node)?.revision;
      if (revision === undefined) continue;
      const entry = revision === this.#others.get(node)?.revision ? undefined : await etcd.get(VIEWS + node);
      if (entry) this.#others.set(node, { revision, view: unpackEntry(entry) as View | undefined });
      const view = this.#others.get(node)?.view;
      if (view) found.push(dissents(this.#own, node, view));
    }
    return found.flat();
  }

  async #show(etcd: Etcd, lease: string): Promise<void> {
    const view: Record<Seen, string[]> = { available: [], unavailable: [] };
    for (const [id, state] of this.#own) view[state].push(id);
    this.#changed = false;
    try {
      await etcd.change([], [{ put: VIEWS + this.#node, value: gzipSync(JSON.stringify(view)), lease }]);
    } catch (error) {
      this.#changed = true;
      throw error;
    }
  }
}
