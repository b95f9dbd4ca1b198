// Keeps etcd and this node each at the later of their decisions. Neither is trusted to have kept anything.
import { isLater, MAX_DECISION_BYTES, type Decision } from '../../rules/cluster/decisions.ts';
import { LONG_TIMEOUT_MS, parseEntry, type Entry, type Guard } from './entries.ts';
import type { Etcd } from './etcd.ts';

const DECISIONS = 'decisions/';
/** Changes with every decision, so that one small read tells whether there is news. */
export const HEAD = 'live/head';

/** By default etcd takes 128 changes in one request. */
const MOST_AT_ONCE = 100;
const LARGE_BYTES = 10_000;

function decisionIn(entry: Entry): Decision | undefined {
  const parsed = (parseEntry(entry) ?? {}) as Partial<Decision>;
  const { key, stamp, at, node, event } = parsed;
  const whole = typeof stamp === 'number' && typeof at === 'number' && typeof node === 'string' && event?.detail;
  return whole && entry.key === DECISIONS + String(key) ? (parsed as Decision) : undefined;
}

export class Exchange {
  readonly #hear: (decisions: Decision[]) => void;
  readonly #ours = new Map<string, Decision>();
  readonly #theirs = new Map<string, { readonly decision: Decision | undefined; readonly revision: number }>();
  /** Keys on which we may be ahead of etcd, the newest last. */
  readonly #ahead = new Set<string>();
  /** Keys whose decision etcd would refuse for its size. */
  readonly #tooLarge = new Set<string>();
  #read = 0;

  constructor(hear: (decisions: Decision[]) => void) {
    this.#hear = hear;
  }

  get busy(): boolean {
    return this.#ahead.size > 0;
  }

  /** etcd has all our decisions, or later ones. */
  get level(): boolean {
    return !this.busy && this.#tooLarge.size === 0;
  }

  offer(decisions: readonly Decision[]): void {
    for (const decision of decisions) if (this.#keep(decision)) this.#ahead.add(decision.key);
  }

  /** All is read and compared again, since etcd may have been restored or emptied. */
  startOver(): void {
    this.#theirs.clear();
    this.#read = 0;
    for (const key of this.#ours.keys()) this.#ahead.add(key);
  }

  async round(etcd: Etcd, head: Entry | undefined): Promise<void> {
    if (this.#read === 0 || (head?.revision ?? 0) > this.#read) await this.#pull(etcd);
    await this.send(etcd);
  }

  /** Needs no fresh reading: etcd refuses a write over a decision that we have not seen. */
  async send(etcd: Etcd): Promise<void> {
    if (this.#read === 0) return;
    const batch: Decision[] = [];
    let bytes = 0;
    for (const key of this.#ahead) {
      const decision = this.#ours.get(key);
      const later = decision && isLater(decision, this.#theirs.get(key)?.decision);
      const size = later ? Buffer.byteLength(JSON.stringify(decision)) : 0;
      if (size > MAX_DECISION_BYTES) this.#tooLarge.add(key);
      if (!later || size > MAX_DECISION_BYTES) this.#ahead.delete(key);
      else if ((bytes += size) > MAX_DECISION_BYTES || batch.push(decision) === MOST_AT_ONCE) break;
    }
    if (batch.length > 0 && !(await this.#push(etcd, batch, []))) await this.#pull(etcd);
  }

  /** Makes a decision only if `guard` holds and etcd has none with as high a stamp. Returns whether it did. */
  async claim(etcd: Etcd, decision: Decision, guard: Guard): Promise<boolean> {
    const known = [this.#theirs.get(decision.key)?.decision, this.#ours.get(decision.key)];
    if (known.some((each) => each && each.stamp >= decision.stamp)) return false;
    if (!(await this.#push(etcd, [decision], [guard]))) return false;
    if (this.#keep(decision)) this.#hear([decision]);
    return true;
  }

  #keep(decision: Decision): boolean {
    if (!isLater(decision, this.#ours.get(decision.key))) return false;
    this.#ours.set(decision.key, decision);
    this.#tooLarge.delete(decision.key);
    return true;
  }

  async #pull(etcd: Etcd): Promise<void> {
    const { revision, entries } = await etcd.list(DECISIONS, { after: this.#read, timeout: LONG_TIMEOUT_MS });
    const news: Decision[] = [];
    for (const entry of entries) {
      const key = entry.key.slice(DECISIONS.length);
      const decision = decisionIn(entry);
      this.#theirs.set(key, { decision, revision: entry.revision });
      if (decision && this.#keep(decision)) news.push(decision);
      else this.#ahead.add(key);
    }
    this.#read = revision;
    if (news.length > 0) this.#hear(news);
  }

  async #push(etcd: Etcd, decisions: readonly Decision[], further: readonly Guard[]): Promise<boolean> {
    const guards = decisions.map(({ key }): Guard => [DECISIONS + key, this.#theirs.get(key)?.revision ?? 0]);
    const puts = decisions.map((decision) => ({ put: DECISIONS + decision.key, value: JSON.stringify(decision) }));
    const timeout = puts.some(({ value }) => value.length > LARGE_BYTES) ? LONG_TIMEOUT_MS : undefined;
    const revision = await etcd.change([...guards, ...further], [...puts, { put: HEAD, value: '' }], timeout);
    if (revision === undefined) {
      // A key that someone deleted shows in no list of changes.
      this.startOver();
      return false;
    }
    for (const decision of decisions) {
      this.#theirs.set(decision.key, { decision, revision });
      if (this.#ours.get(decision.key) === decision) this.#ahead.delete(decision.key);
    }
    return true;
  }
}
