// This node's presence in etcd, and its bid to lead. Both hang on one lease.
import { parseEntry, type Entry, type Guard } from './entries.ts';
import type { Etcd } from './etcd.ts';
import { endTerm, extendTerm, moment, type Moment, type Term } from '../runtime/term.ts';

export const LEASE_MS = 5000;
/** Counted from before the renewal was sent, so it is over a second before etcd can let another node lead. */
const TERM_MS = 4000;
const RENEW_MS = 1000;
/** How often the others are told our time. */
const TELL_MS = 5000;
/** A time that another node told is only as fresh as our reading before was recent. */
const FRESH_MS = 1000;

const LEADER = 'live/leader';
const PRESENT = 'live/present/';
const MEMBERS = 'live/members/';

interface Presence {
  readonly at: number;
  /** All its connections are down at once. */
  readonly cutOff: boolean;
}

export type Live = ReadonlyMap<string, Entry>;

function namesUnder(live: Live, prefix: string): string[] {
  const names = [...live.keys()].flatMap((key) => (key.startsWith(prefix) ? [key.slice(prefix.length)] : []));
  // A name becomes part of a path.
  return names.filter((name) => /^[\p{L}\d][\p{L}\d._-]*$/u.test(name));
}

export class Election {
  cutOff = false;
  nameTaken = false;
  leader: string | null = null;
  /** The other nodes that have ever joined, and those of them that are there now. */
  members: readonly string[] = [];
  present: readonly string[] = [];
  /** Ours, once we are present under it. */
  lease: string | undefined;
  /** Holds in etcd for as long as we lead. */
  guard: Guard | undefined;

  readonly #node: string;
  readonly #term: Term;
  readonly #clocks = new Map<string, { readonly revision: number; readonly ahead: number | undefined }>();
  #granted: { readonly id: string; renewed: Moment } | undefined;
  #toldAt = -Infinity;
  #readAt = -Infinity;
  #holdUntil = Infinity;
  /** The revision at which we first found our name under another lease. */
  #foundTaken: number | undefined;

  constructor(node: string, term: Term) {
    this.#node = node;
    this.#term = term;
  }

  /** How far a present node's clock was last seen to be ahead of ours. */
  clockAhead(node: string): number | null {
    return this.#clocks.get(node)?.ahead ?? null;
  }

  /** etcd is new to us, or has lost its keys. A leader that it has forgotten may still be in its term. */
  startOver(): void {
    endTerm(this.#term);
    this.#holdUntil = performance.now() + TERM_MS;
  }

  async renew(etcd: Etcd): Promise<void> {
    const renewed = moment();
    const granted = this.#granted;
    if (granted && renewed.monotonic - granted.renewed.monotonic < RENEW_MS) return;
    if (granted && (await etcd.renew(granted.id))) granted.renewed = renewed;
    else {
      endTerm(this.#term);
      this.#granted = { id: await etcd.grant(LEASE_MS / 1000), renewed };
    }
  }

  /** `live` was read after `renew`, from a majority: a member that is cut off may still renew leases. */
  async review(etcd: Etcd, live: Live): Promise<void> {
    const granted = this.#granted;
    if (!granted) return;
    const others = (prefix: string): string[] => namesUnder(live, prefix).filter((name) => name !== this.#node);
    this.members = others(MEMBERS);
    this.present = others(PRESENT);
    this.#readClocks(live);

    const leader = live.get(LEADER);
    const ours = leader?.lease === granted.id;
    const presenceOf = (node: string): Partial<Presence> | undefined =>
      parseEntry(live.get(PRESENT + node)) as Partial<Presence> | undefined;
    // A node that sees no answering point leaves the switches to one that does.
    const yields = this.cutOff && this.present.some((node) => presenceOf(node)?.cutOff === false);
    this.leader = leader?.value.toString() ?? null;
    this.guard = ours && !yields ? [LEADER, leader.revision] : undefined;
    if (this.guard && performance.now() >= this.#holdUntil) extendTerm(this.#term, granted.renewed, TERM_MS);
    else endTerm(this.#term);

    await this.#attend(etcd, live, granted.id, presenceOf(this.#node)?.cutOff);
    if (ours && yields) await etcd.change([[LEADER, leader.revision]], [{ remove: LEADER }]);
    else if (!leader && !yields && this.lease !== undefined) {
      await etcd.change([[LEADER, 0]], [{ put: LEADER, value: this.#node, lease: granted.id }]);
    }
  }

  /** Another node can lead at once. */
  async leave(etcd: Etcd): Promise<void> {
    endTerm(this.#term);
    if (this.#granted) await etcd.revoke(this.#granted.id);
  }

  async #attend(etcd: Etcd, live: Live, lease: string, toldCutOff: boolean | undefined): Promise<void> {
    const key = PRESENT + this.#node;
    const own = live.get(key);
    const now = performance.now();
    if (own && own.lease !== lease) {
      this.lease = undefined;
      // What a crash left behind does not change.
      this.nameTaken = own.revision !== (this.#foundTaken ??= own.revision);
      return;
    }
    this.#foundTaken = undefined;
    this.nameTaken = false;
    // A node that has just come is told at once.
    const unread = [...this.#clocks.values()].some(
      ({ ahead, revision }) => ahead === undefined && revision > (own?.revision ?? 0),
    );
    if (own && toldCutOff === this.cutOff && !unread && now - this.#toldAt < TELL_MS) {
      this.lease = lease;
      return;
    }
    const value = JSON.stringify({ at: Date.now(), cutOff: this.cutOff } satisfies Presence);
    const member = MEMBERS + this.#node;
    const changes = [{ put: key, value, lease }, ...(live.has(member) ? [] : [{ put: member, value: '' }])];
    this.lease = (await etcd.change([[key, own?.revision ?? 0]], changes)) === undefined ? undefined : lease;
    this.#toldAt = now;
  }

  /** A time that was told is always a little old, so a clock is never taken for faster than it is. */
  #readClocks(live: Live): void {
    const fresh = performance.now() - this.#readAt <= FRESH_MS;
    this.#readAt = performance.now();
    for (const node of this.#clocks.keys()) if (!this.present.includes(node)) this.#clocks.delete(node);
    for (const node of this.present) {
      const entry = live.get(PRESENT + node);
      const known = this.#clocks.get(node);
      if (!entry || known?.revision === entry.revision) continue;
      const at = (parseEntry(entry) as Partial<Presence> | undefined)?.at;
      const ahead = known && fresh && typeof at === 'number' ? at - Date.now() : known?.ahead;
      this.#clocks.set(node, { revision: entry.revision, ahead });
    }
  }
}
