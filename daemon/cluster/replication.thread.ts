// The thread that exchanges records. It is apart, so that a year of them or a slow disk holds up no decision and no
// lease.
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../rules/failure.ts';
import { serveThread } from '../runtime/thread.ts';
import { RelayedEtcd, type EtcdKeys, type EtcdReply, type EtcdRequest } from './etcd-relay.ts';
import type { OtherCalls, Setup } from './messages.ts';
import { Replication } from './replication.ts';

export interface Rounds {
  readonly kind: 'rounds';
  /** The member of etcd that works; undefined while none does, or we are not present in it. */
  readonly endpoint: string | undefined;
  readonly members: readonly string[];
  readonly present: readonly string[];
  /** One more round, with a batch for the absent too. */
  readonly last: boolean;
}

export interface ReplicationState {
  readonly kind: 'state';
  readonly until: ReadonlyMap<string, number | null>;
  readonly caughtUp: ReadonlySet<string>;
  readonly importsChanged: number;
  /** Why rounds fail, once they have for PATIENCE_MS. */
  readonly problem: string | null;
  /** The last round is over. */
  readonly done: boolean;
}

export type ReplicationNews = ReplicationState | EtcdRequest | OtherCalls;
type Send = (news: ReplicationNews) => void;

const ROUND_MS = 1000;
const PRUNE_MS = 60_000;
const PATIENCE_MS = 30_000;

let rounds: Rounds = { kind: 'rounds', endpoint: undefined, members: [], present: [], last: false };
let replication: Replication | undefined;
let lastEndpoint: string | undefined;
let prunedAt = performance.now();
let wake = (): void => undefined;

await serveThread((setup: Setup, send: Send) => {
  const etcd = new RelayedEtcd(send);
  void replicate(setup, etcd, send);
  return (given: Rounds | EtcdReply) => {
    if (given.kind === 'reply') return etcd.take(given);
    rounds = given;
    wake();
  };
});

/** Returns whether there is more to do at once. */
async function round(
  replication: Replication,
  etcd: EtcdKeys,
  { endpoint, members, present, last }: Rounds,
): Promise<boolean> {
  if (endpoint !== lastEndpoint) replication.apart();
  lastEndpoint = endpoint;
  if (endpoint === undefined) return false;
  let more = false;
  for (const node of members) {
    if (await replication.send(etcd, node, last || present.includes(node))) more = true;
    if (!last && (await replication.fetch(etcd, node))) more = true;
    if (!present.includes(node)) replication.apart(node);
  }
  if (performance.now() - prunedAt > PRUNE_MS) {
    prunedAt = performance.now();
    replication.prune();
  }
  return more;
}

async function replicate(setup: Setup, etcd: EtcdKeys, send: Send): Promise<void> {
  let failingSince: number | undefined;
  for (let done = false; !done;) {
    const current = rounds;
    let more = false;
    let problem: string | null = null;
    try {
      replication ??= new Replication(setup, (calls) => send({ kind: 'calls', calls }));
      more = await round(replication, etcd, current);
      failingSince = undefined;
    } catch (error) {
      replication?.apart();
      failingSince ??= performance.now();
      if (performance.now() - failingSince > PATIENCE_MS) problem = messageOf(error);
    }
    done = current.last;
    const { until = new Map<string, null>(), caughtUp = new Set<string>(), importsChanged = 0 } = replication ?? {};
    send({ kind: 'state', until, caughtUp, importsChanged, problem, done });
    if (more || rounds !== current) await sleep(10);
    else {
      await new Promise<void>((resolve) => {
        wake = resolve;
        setTimeout(resolve, ROUND_MS);
      });
    }
  }
}
