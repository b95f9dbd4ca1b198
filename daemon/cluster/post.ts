// Carries each node's records to every other, through a mailbox in etcd for each pair. The receiver says where it
// stands, the sender goes on from there, and a parcel is deleted once it is on the receiver's disk. So etcd holds
// only what is under way, and whatever it loses is sent again.
import { gzipSync } from 'node:zlib';
import { deleteCallsBefore } from '../../state/calls.ts';
import { listCopies, openCopy, readCopiedUntil } from '../../state/cluster/copies.ts';
import { openDatabase, type Database } from '../../state/storage/database.ts';
import { packParcel, readPosition, samePosition, START, unpackParcel } from '../../state/cluster/parcels.ts';
import type { Parcel, Position } from '../../state/cluster/parcels.ts';
import { execute } from '../../state/storage/statement.ts';
import { LONG_TIMEOUT_MS, parseEntry, unpackEntry, type Entry, type Etcd } from './etcd.ts';
import type { Setup } from './messages.ts';

const ROWS = 2000;
const MOST_BYTES = 512 * 1024;
/** What may wait for one node. A parcel counts for at least LEAST_BYTES, which bounds their number too. */
const MAILBOX_BYTES = 64 * 1024 * 1024;
const LEAST_BYTES = 4096;
/** A node that is away gets fewer and larger parcels. */
const AWAY_MS = 60_000;
/** A node that sends nothing for this long, as one whose disk fails, is not waited for. */
const QUIET_MS = 60_000;
const PARCELS_AT_ONCE = 16;

/** Where the sender goes on: in its records, and in the run of bytes by which the parcels are numbered. */
interface Next {
  readonly position: Position;
  readonly offset: number;
}

interface Copy {
  readonly generation: number;
  readonly db: Database;
}

const mailbox = (to: string, from: string): { next: string; parcels: string } => ({
  next: `mail/${to}/${from}/next`,
  parcels: `mail/${to}/${from}/parcels/`,
});

const nextIn = (entry: Entry | undefined): Partial<Next> => parseEntry(entry) ?? {};

export class Post {
  /** The nodes whose last parcel left nothing to come, since we were last apart. */
  readonly caughtUp = new Set<string>();
  readonly until = new Map<string, number | null>();
  importsChanged = 0;

  readonly #setup: Setup;
  readonly #node: string;
  readonly #db: Database;
  readonly #copies = new Map<string, Copy>();
  readonly #quietSince = new Map<string, number>();
  readonly #sentAt = new Map<string, number>();

  constructor(setup: Setup) {
    this.#setup = setup;
    this.#node = setup.config.node;
    this.#db = openDatabase(setup.stateDir);
    for (const { node, generation } of listCopies(setup.stateDir)) this.#open(node, generation);
  }

  /** Returns whether there is more to send. */
  async send(etcd: Etcd, to: string, prompt: boolean): Promise<boolean> {
    if (!prompt && performance.now() - (this.#sentAt.get(to) ?? -Infinity) < AWAY_MS) return false;
    const box = mailbox(to, this.#node);
    const entry = await etcd.get(box.next);
    const { position, offset } = nextIn(entry);
    if (!entry || !position || offset === undefined) return false;
    const [oldest] = (await etcd.list(box.parcels, { limit: 1, keysOnly: true })).entries;
    const waiting = oldest ? offset - Number(oldest.key.slice(box.parcels.length)) : 0;
    if (waiting + MOST_BYTES > MAILBOX_BYTES) return false;

    const { parcel, value } = this.#pack(position);
    if (samePosition(parcel.to, position)) return false;
    const next: Next = { position: parcel.to, offset: offset + Math.max(LEAST_BYTES, value.length) };
    const changes = [
      { put: box.parcels + String(offset).padStart(16, '0'), value },
      { put: box.next, value: JSON.stringify(next) },
    ];
    await etcd.change([[box.next, entry.revision]], changes, LONG_TIMEOUT_MS);
    if (!parcel.more) this.#sentAt.set(to, performance.now());
    return parcel.more;
  }

  /** Returns whether there may be more to fetch. */
  async fetch(etcd: Etcd, from: string): Promise<boolean> {
    const box = mailbox(this.#node, from);
    let copy = this.#copies.get(from) ?? this.#open(from, 1);
    const next = await etcd.get(box.next);
    const { entries } = await etcd.list(box.parcels, { limit: PARCELS_AT_ONCE, timeout: LONG_TIMEOUT_MS });
    let inStep = entries.length > 0 || samePosition(nextIn(next).position ?? ({} as Position), readPosition(copy.db));
    for (const entry of entries) {
      const parcel = unpackEntry(entry) as Parcel | undefined;
      const position = readPosition(copy.db);
      const startsOver = parcel && samePosition(parcel.from, START) && !samePosition(position, START);
      // Taken already, but not deleted.
      if (parcel && samePosition(parcel.to, position)) await etcd.change([], [{ remove: entry.key }]);
      else if (parcel && (startsOver || samePosition(parcel.from, position))) {
        if (startsOver) copy = this.#open(from, copy.generation + 1);
        unpackParcel(copy.db, parcel);
        if (parcel.tables.imports ?? parcel.tables.undone) this.importsChanged++;
        this.until.set(from, readCopiedUntil(copy.db));
        if (parcel.more || entry !== entries.at(-1) || entries.length === PARCELS_AT_ONCE) this.caughtUp.delete(from);
        else this.caughtUp.add(from);
        await etcd.change([], [{ remove: entry.key }]);
      } else {
        inStep = false;
        break;
      }
    }
    if (entries.length > 0 || !inStep || !this.#quietSince.has(from)) this.#quietSince.set(from, performance.now());
    else if (performance.now() - (this.#quietSince.get(from) ?? 0) > QUIET_MS) this.caughtUp.add(from);
    if (inStep) return entries.length > 0;
    const value = JSON.stringify({ position: readPosition(copy.db), offset: 0 } satisfies Next);
    await etcd.change([[box.next, next?.revision ?? 0]], [{ removeAll: box.parcels }, { put: box.next, value }]);
    return false;
  }

  /** We are out of touch with this node, or with all. */
  apart(node?: string): void {
    for (const known of [this.caughtUp, this.#quietSince]) {
      if (node === undefined) known.clear();
      else known.delete(node);
    }
  }

  /** The other nodes' calls are kept as long as our own. */
  prune(): void {
    const before = Date.now() - this.#setup.retention;
    for (const name of listCopies(this.#setup.stateDir)) {
      const db = openCopy(this.#setup.stateDir, name);
      try {
        execute(db, deleteCallsBefore(before, 25 * ROWS));
      } finally {
        db.close();
      }
    }
  }

  #pack(position: Position): { parcel: Parcel; value: Buffer } {
    for (let rows = ROWS; ; rows = Math.ceil(rows / 4)) {
      const parcel = packParcel(this.#db, position, rows);
      const value = gzipSync(JSON.stringify(parcel));
      if (value.length <= MOST_BYTES || rows === 1) return { parcel, value };
    }
  }

  #open(node: string, generation: number): Copy {
    const copy = { generation, db: openCopy(this.#setup.stateDir, { node, generation }) };
    this.#copies.get(node)?.db.close();
    this.#copies.set(node, copy);
    this.until.set(node, readCopiedUntil(copy.db));
    return copy;
  }
}
