// The thread that talks to etcd. It asks five times a second instead of watching: each answer then proves a majority,
// and there is no watch to resume after a break or to lose to a compaction.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../rules/failure.ts';
import { Election, LEASE_MS } from './election.ts';
import { Etcd } from './etcd.ts';
import { Exchange, HEAD } from './exchange.ts';
import type { News, Order, Outlook, Question, Setup } from './messages.ts';
import { Post } from './post.ts';
import { inTerm } from './term.ts';
import { Views } from './views.ts';

const POLL_MS = 200;
const RECORDS_MS = 1000;
const PRUNE_MS = 60_000;
/** Trouble with the records that lasts less than this is not told. */
const PATIENCE_MS = 30_000;
const PAGE = 100;
/** Has another value after etcd has lost our keys. */
const EPOCH = 'live/epoch';

const setup = workerData as Setup;
const { config, term } = setup;
const tell = (news: News): void => parentPort?.postMessage(news);

const election = new Election(config.node, term);
const views = new Views(config.node);
const post = new Post(setup);
const exchange = new Exchange((decisions) => {
  for (let start = 0; start < decisions.length; start += PAGE) {
    tell({ kind: 'heard', decisions: decisions.slice(start, start + PAGE) });
  }
});

/** Set while it works. */
let session: Etcd | undefined;
let known = { epoch: '', revision: 0 };
let reachedAt = performance.now();
let everReached = false;
let problem = 'no answer';
let recordsTrouble: { readonly since: number; readonly problem: string } | undefined;
let questions: Question[] = [];
let left = false;
let wake = (): void => undefined;

parentPort?.on('message', (order: Order) => {
  if (order.kind === 'see') {
    views.see(order.states);
    election.cutOff = order.cutOff;
    return;
  }
  if (order.kind === 'offer') exchange.offer(order.decisions);
  else questions.push(order);
  wake();
});

async function keepInTouch(): Promise<void> {
  for (let attempt = 0; !left; attempt++) {
    const endpoint = config.etcd[attempt % config.etcd.length] ?? '';
    let etcd: Etcd | undefined;
    try {
      etcd = new Etcd(config, endpoint);
      await etcd.signIn();
      await converse(etcd);
    } catch (error) {
      problem = `${endpoint}: ${messageOf(error)}`;
    }
    session = undefined;
    post.caughtUp.clear();
    etcd?.close();
    await sleep(outOfReach() ? POLL_MS : POLL_MS / 4);
  }
}

async function converse(etcd: Etcd): Promise<void> {
  exchange.startOver();
  while (!left) {
    await round(etcd);
    session = etcd;
    reachedAt = performance.now();
    everReached = true;
    await answer(etcd);
    tellOutlook();
    if (exchange.busy || questions.length > 0) continue;
    await new Promise<void>((resolve) => {
      wake = resolve;
      setTimeout(resolve, POLL_MS);
    });
  }
}

async function round(etcd: Etcd): Promise<void> {
  await election.renew(etcd);
  const { revision, entries } = await etcd.list('live/');
  const live = new Map(entries.map((entry) => [entry.key, entry]));
  const epoch = live.get(EPOCH)?.value.toString();
  if (epoch !== known.epoch || revision < known.revision) {
    election.startOver();
    exchange.startOver();
  }
  known = { epoch: epoch ?? '', revision };
  if (epoch === undefined) await etcd.change([[EPOCH, 0]], [{ put: EPOCH, value: randomUUID() }]);
  await election.review(etcd, live);
  await exchange.round(etcd, live.get(HEAD));
}

/** A question that an error cuts short stays for the next session. */
async function answer(etcd: Etcd): Promise<void> {
  if (exchange.busy) return;
  for (const question of [...questions]) {
    let done = exchange.level;
    if (question.kind === 'claim') {
      const { guard } = election;
      done = guard !== undefined && inTerm(term) && (await exchange.claim(etcd, question.decision, guard));
    } else if (question.kind === 'leave') {
      left = true;
      if (election.lease !== undefined) for (const node of election.members) await post.send(etcd, node, true);
      await election.leave(etcd);
    }
    questions = questions.filter((each) => each !== question);
    tell({ kind: 'answer', id: question.id, done });
  }
}

/** Apart from the rest, so that a year of records holds up no decision and no lease. */
async function passRecords(): Promise<void> {
  let prunedAt = performance.now();
  while (!left) {
    let more = false;
    const etcd = session;
    const { lease, members, present } = election;
    try {
      if (etcd && lease !== undefined) {
        tell({ kind: 'dissents', dissents: await views.round(etcd, lease, present) });
        for (const node of members) {
          const fetching = await post.fetch(etcd, node);
          const sending = await post.send(etcd, node, present.includes(node));
          more ||= fetching || sending;
          if (!present.includes(node)) post.caughtUp.delete(node);
        }
      }
      if (performance.now() - prunedAt > PRUNE_MS) {
        prunedAt = performance.now();
        post.prune();
      }
      recordsTrouble = undefined;
    } catch (error) {
      recordsTrouble = { since: recordsTrouble?.since ?? performance.now(), problem: messageOf(error) };
    }
    await sleep(more ? 10 : RECORDS_MS);
  }
}

function outOfReach(): boolean {
  return performance.now() - reachedAt > LEASE_MS;
}

let told = '';
function tellOutlook(): void {
  const alone = outOfReach();
  if (alone) for (const { id } of questions.splice(0)) tell({ kind: 'answer', id, done: false });
  const lasting = recordsTrouble && performance.now() - recordsTrouble.since > PATIENCE_MS;
  const nodes = [...new Set([...election.members, ...(everReached ? [] : post.until.keys())])].sort();
  const outlook: Outlook = {
    problem: alone ? problem : everReached ? null : undefined,
    leading: inTerm(term),
    leader: alone ? null : election.leader,
    peers: nodes.map((node) => ({
      node,
      present: !alone && election.present.includes(node),
      recordsUntil: post.until.get(node) ?? null,
      caughtUp: post.caughtUp.has(node),
      clockAheadMs: election.clockAhead(node),
    })),
    importsChanged: post.importsChanged,
    nameTaken: election.nameTaken,
    recordsProblem: lasting ? (recordsTrouble?.problem ?? null) : null,
  };
  const text = JSON.stringify(outlook);
  if (text !== told) tell({ kind: 'outlook', outlook });
  told = text;
}

setInterval(tellOutlook, POLL_MS / 2);
void keepInTouch();
void passRecords();
