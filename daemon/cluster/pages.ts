// Shows the other nodes which incidents we tell of, so that one cause pages once. What we show goes with our lease.
import { gzipSync } from 'node:zlib';
import { coveredBy, type Page, type WantedPage } from '../../rules/cluster/paging.ts';
import { unpackEntry } from './entries.ts';
import type { Etcd } from './etcd.ts';

const PAGES = 'pages/';
const NODES = `${PAGES}nodes/`;
/** Changes whenever a node takes on a page, so that of two that do so at once only one succeeds. */
const HEAD = `${PAGES}head`;

export class Pages {
  readonly #key: string;
  readonly #others = new Map<string, { readonly revision: number; readonly pages: readonly Page[] }>();
  #shown = '';

  constructor(node: string) {
    this.#key = NODES + node;
  }

  /** Shows `own`, and with them those of `wanted` that no other node tells of. Returns the indexes of those. */
  async share(etcd: Etcd, lease: string, own: readonly Page[], wanted: readonly WantedPage[]): Promise<number[]> {
    for (;;) {
      const listed = new Map((await etcd.list(PAGES, { keysOnly: true })).entries.map((entry) => [entry.key, entry]));
      const others: (readonly Page[])[] = [];
      for (const { key, revision } of wanted.length > 0 ? listed.values() : []) {
        if (key.startsWith(NODES) && key !== this.#key) others.push(await this.#read(etcd, key, revision));
      }
      const covered = coveredBy(others.flat());
      const granted = wanted.flatMap((page, index) => (covered(page) ? [] : [index]));
      const pages = [...own, ...granted.flatMap((index) => wanted[index] ?? [])];
      const text = JSON.stringify(pages, ['destination', 'group', 'severity', 'causes']);
      if (text === this.#shown && listed.get(this.#key)?.lease === lease) return granted;
      const put = { put: this.#key, value: gzipSync(text), lease };
      const change =
        granted.length > 0
          ? etcd.change([[HEAD, listed.get(HEAD)?.revision ?? 0]], [put, { put: HEAD, value: '' }])
          : etcd.change([], [put]);
      this.#shown = '';
      if ((await change) === undefined) continue;
      this.#shown = text;
      return granted;
    }
  }

  async #read(etcd: Etcd, key: string, revision: number): Promise<readonly Page[]> {
    const known = this.#others.get(key);
    if (known?.revision === revision) return known.pages;
    const entry = await etcd.get(key);
    const value = entry && unpackEntry(entry);
    const pages = Array.isArray(value) ? (value as (Page | null)[]).filter(isPage) : [];
    this.#others.set(key, { revision, pages });
    return pages;
  }
}

function isPage(page: Page | null): page is Page {
  return Array.isArray(page?.causes);
}
