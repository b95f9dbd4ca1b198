// Carries one database to another node, through etcd. The receiver says where it stands, the sender goes on from there,
// and a batch is deleted once it is on the receiver's disk. So etcd holds only what is under way, and whatever it
// loses is sent again.
import { gzipSync } from 'node:zlib';
import { openCopy, readCopiedUntil, type CopyName } from '../../state/cluster/copies.ts';
import { packBatch, readPosition, samePosition, START, unpackBatch } from '../../state/cluster/record-batches.ts';
import type { RecordBatch, Position } from '../../state/cluster/record-batches.ts';
import { withSmallCache, type Database } from '../../state/storage/database.ts';
import { readLastCallId, readTrafficAfter, type TrafficRow } from '../../state/traffic.ts';
import { LONG_TIMEOUT_MS, parseEntry, unpackEntry, type Entry } from './entries.ts';
import type { EtcdKeys } from './etcd-relay.ts';

const ROWS = 2000;
const MOST_BYTES = 512 * 1024;
/** What may wait in one channel. A batch counts for at least LEAST_BYTES, which bounds their number too. */
const CHANNEL_BYTES = 64 * 1024 * 1024;
const LEAST_BYTES = 4096;
/** A sender that is silent for this long, as one whose disk fails, is not waited for. */
const QUIET_MS = 60_000;
const BATCHES_AT_ONCE = 16;
/** A copy that catches up brings old calls, which say nothing about the present. */
const RECENT_MS = 10 * 60_000;

/** The etcd keys of one node's replication channel. Other releases use them too, so their names stay. */
export interface ReplicationChannel {
  readonly next: string;
  readonly batches: string;
}

export function channelAt(path: string): ReplicationChannel {
  return { next: `${path}next`, batches: `${path}parcels/` };
}

/** Where the sender goes on: in its records, and in the run of bytes by which the batches are numbered. */
interface Next {
  readonly position: Position;
  readonly offset: number;
}

const nextIn = (entry: Entry | undefined): Partial<Next> => parseEntry(entry) ?? {};

/** Returns the batch, if the receiver asks for one and there is something to send and room for it. */
export async function sendBatch(
  etcd: EtcdKeys,
  channel: ReplicationChannel,
  db: Database,
): Promise<RecordBatch | undefined> {
  const entry = await etcd.get(channel.next);
  const { position, offset } = nextIn(entry);
  if (!entry || !position || offset === undefined) return undefined;
  const [oldest] = (await etcd.list(channel.batches, { limit: 1, keysOnly: true })).entries;
  const waiting = oldest ? offset - Number(oldest.key.slice(channel.batches.length)) : 0;
  if (waiting + MOST_BYTES > CHANNEL_BYTES) return undefined;

  const { batch, value } = pack(db, position);
  if (samePosition(batch.to, position)) return undefined;
  const next: Next = { position: batch.to, offset: offset + Math.max(LEAST_BYTES, value.length) };
  const changes = [
    { put: channel.batches + String(offset).padStart(16, '0'), value },
    { put: channel.next, value: JSON.stringify(next) },
  ];
  await etcd.change([[channel.next, entry.revision]], changes, LONG_TIMEOUT_MS);
  return batch;
}

function pack(db: Database, position: Position): { batch: RecordBatch; value: Buffer } {
  for (let rows = ROWS; ; rows = Math.ceil(rows / 4)) {
    const batch = packBatch(db, position, rows);
    const value = gzipSync(JSON.stringify(batch));
    if (value.length <= MOST_BYTES || rows === 1) return { batch, value };
  }
}

/** Hears of another node's recent calls as they arrive. */
export type CallsFollower = (calls: readonly TrafficRow[]) => void;

/** The receiver's end, with the copy that it fills. */
export class ChannelReceiver {
  /** The last batch left nothing to come, since we and the sender were last apart. */
  caughtUp = false;
  /** Up to when the copy has all. */
  until: number | null;
  importsChanged = 0;

  readonly #stateDir: string;
  readonly #channel: ReplicationChannel;
  readonly #onCalls: CallsFollower | undefined;
  #name: CopyName;
  #copy: Database;
  #quietSince: number | undefined;

  constructor(stateDir: string, name: CopyName, channel: ReplicationChannel, onCalls?: CallsFollower) {
    this.#onCalls = onCalls;
    this.#stateDir = stateDir;
    this.#channel = channel;
    this.#name = name;
    this.#copy = withSmallCache(openCopy(stateDir, name));
    this.until = readCopiedUntil(this.#copy);
  }

  /** Returns whether there may be more to fetch. */
  async fetch(etcd: EtcdKeys): Promise<boolean> {
    const channel = this.#channel;
    const next = await etcd.get(channel.next);
    const { entries } = await etcd.list(channel.batches, { limit: BATCHES_AT_ONCE, timeout: LONG_TIMEOUT_MS });
    const { position } = nextIn(next);
    let inStep = entries.length > 0 || (position !== undefined && samePosition(position, readPosition(this.#copy)));
    for (const entry of entries) {
      const batch = unpackEntry(entry) as RecordBatch | undefined;
      inStep = batch !== undefined && this.#take(batch);
      if (!inStep) break;
      this.caughtUp = !batch?.more && entry === entries.at(-1) && entries.length < BATCHES_AT_ONCE;
      await etcd.change([], [{ remove: entry.key }]);
    }
    if (entries.length > 0 || !inStep || this.#quietSince === undefined) this.#quietSince = performance.now();
    else if (performance.now() - this.#quietSince > QUIET_MS) this.caughtUp = true;
    if (inStep) return entries.length > 0;
    const value = JSON.stringify({ position: readPosition(this.#copy), offset: 0 } satisfies Next);
    await etcd.change(
      [[channel.next, next?.revision ?? 0]],
      [{ removeAll: channel.batches }, { put: channel.next, value }],
    );
    return false;
  }

  /** We are out of touch with the sender. */
  apart(): void {
    this.caughtUp = false;
    this.#quietSince = undefined;
  }

  /** Returns whether the copy now has the batch. */
  #take(batch: RecordBatch): boolean {
    const position = readPosition(this.#copy);
    // Taken already, but not deleted.
    if (samePosition(batch.to, position)) return true;
    if (!samePosition(batch.from, position)) {
      if (!samePosition(batch.from, START)) return false;
      this.#startOver();
    }
    const lastCall = readLastCallId(this.#copy);
    unpackBatch(this.#copy, batch);
    const calls = readTrafficAfter(this.#copy, lastCall).filter(({ at }) => at > Date.now() - RECENT_MS);
    if (calls.length > 0) this.#onCalls?.(calls);
    this.until = readCopiedUntil(this.#copy);
    if (batch.tables.imports ?? batch.tables.undone) this.importsChanged++;
    return true;
  }

  /** The sender has another database than before. */
  #startOver(): void {
    const name = { ...this.#name, generation: this.#name.generation + 1 };
    const copy = withSmallCache(openCopy(this.#stateDir, name));
    this.#copy.close();
    this.#name = name;
    this.#copy = copy;
  }
}
