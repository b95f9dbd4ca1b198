// The thread that talks to etcd. It asks five times a second instead of watching: each answer then proves a majority,
// and there is no watch to resume after a break or to lose to a compaction.
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../rules/failure.ts';
import { Contact } from './contact.ts';
import { Election } from './election.ts';
import { Etcd } from './etcd.ts';
import { EtcdRelay, type EtcdReply } from './etcd-relay.ts';
import { Exchange, HEAD } from './exchange.ts';
import type { News, Order, ClusterSnapshot, Question, Setup } from './messages.ts';
import { Pages } from './pages.ts';
import type { ReplicationNews, ReplicationState, Rounds } from './replication.thread.ts';
import { inTerm } from '../runtime/term.ts';
import { serveThread, startThread } from '../runtime/thread.ts';
import { Views } from './views.ts';

const POLL_MS = 200;
const VIEWS_MS = 1000;
const PAGE = 100;
/** Has another value after etcd has lost our keys. */
const EPOCH = 'live/epoch';

await serveThread(serveEtcd);

function serveEtcd(setup: Setup, tell: (news: News) => void): (order: Order) => void {
  const { config, term } = setup;

  const contact = new Contact(config.etcd, performance.now());
  const election = new Election(config.node, term);
  const views = new Views(config.node);
  const pages = new Pages(config.node);
  let replication: ReplicationState = {
    kind: 'state',
    until: new Map(),
    caughtUp: new Set(),
    importsChanged: 0,
    problem: null,
    done: false,
  };
  const relay = new EtcdRelay((endpoint) => new Etcd(config, endpoint));
  const replicationThread = startThread<Rounds | EtcdReply, ReplicationNews>(
    new URL('./replication.thread.js', import.meta.url),
    setup,
    {
      onMessage(news) {
        if (news.kind === 'state') replication = news;
        else if (news.kind === 'calls') tell(news);
        else void relay.answer(news, working).then((reply) => replicationThread.send(reply));
      },
      // Losing the replication thread ends this thread too, which the daemon then starts again.
      onLost(problem, error) {
        throw error ?? new Error(problem);
      },
    },
  );
  const exchange = new Exchange((decisions) => {
    for (let start = 0; start < decisions.length; start += PAGE) {
      tell({ kind: 'heard', decisions: decisions.slice(start, start + PAGE) });
    }
  });

  /** The member that we are in touch with. */
  let working: string | undefined;
  let viewedAt = 0;
  let known = { epoch: '', revision: 0 };
  let questions: Question[] = [];
  let left = false;
  let wake = (): void => undefined;

  function takeOrder(order: Order): void {
    if (order.kind === 'see') {
      views.see(order.states);
      election.cutOff = order.cutOff;
      return;
    }
    if (order.kind === 'offer') exchange.offer(order.decisions);
    // Only the latest pages matter: the daemon has given up waiting for those before.
    else questions = [...questions.filter(({ kind }) => kind !== 'pages' || order.kind !== 'pages'), order];
    wake();
  }

  async function keepInTouch(): Promise<void> {
    for (let attempt = 0; !left; attempt++) {
      const endpoint = config.etcd[attempt % config.etcd.length] ?? '';
      let etcd: Etcd | undefined;
      contact.trying(endpoint);
      try {
        etcd = new Etcd(config, endpoint);
        await etcd.signIn();
        await converse(etcd, endpoint);
      } catch (error) {
        contact.failed(endpoint, messageOf(error));
      }
      working = undefined;
      sendRounds();
      etcd?.close();
      relay.hangUp();
      await sleep(contact.problem ? POLL_MS : POLL_MS / 4);
    }
  }

  async function converse(etcd: Etcd, endpoint: string): Promise<void> {
    exchange.startOver();
    while (!left) {
      await round(etcd);
      working = endpoint;
      sendRounds();
      contact.reached(endpoint, performance.now());
      await answer(etcd);
      await compareViews(etcd);
      sendSnapshot();
      if (exchange.busy || questions.length > 0) continue;
      await new Promise<void>((resolve) => {
        wake = resolve;
        setTimeout(resolve, POLL_MS);
      });
    }
  }

  async function round(etcd: Etcd): Promise<void> {
    await election.renew(etcd);
    await exchange.send(etcd);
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

  async function compareViews(etcd: Etcd): Promise<void> {
    const { lease, present } = election;
    if (left || lease === undefined || performance.now() - viewedAt < VIEWS_MS) return;
    viewedAt = performance.now();
    tell({ kind: 'dissents', dissents: await views.round(etcd, lease, present) });
  }

  /** A question that an error cuts short stays for the next session. */
  async function answer(etcd: Etcd): Promise<void> {
    for (const question of questions.filter(({ kind }) => kind === 'pages' || !exchange.busy)) {
      let done = exchange.level;
      let granted: number[] | undefined;
      if (question.kind === 'pages') {
        const { lease } = election;
        if (lease !== undefined) granted = await pages.share(etcd, lease, question.own, question.wanted);
      } else if (question.kind === 'claim') {
        const { guard } = election;
        done = guard !== undefined && inTerm(term) && (await exchange.claim(etcd, question.decision, guard));
      } else if (question.kind === 'leave') {
        left = true;
        sendRounds();
        await election.leave(etcd);
        while (!replication.done) await sleep(10);
      }
      questions = questions.filter((each) => each !== question);
      tell({ kind: 'answer', id: question.id, done, granted });
    }
  }

  let roundsGiven = '';
  function sendRounds(): void {
    const { lease, members, present } = election;
    const rounds: Rounds = { kind: 'rounds', endpoint: lease && working, members, present, last: left };
    if (JSON.stringify(rounds) !== roundsGiven) replicationThread.send(rounds);
    roundsGiven = JSON.stringify(rounds);
  }

  let told = '';
  function sendSnapshot(): void {
    contact.tick(performance.now());
    const { problem } = contact;
    const alone = Boolean(problem);
    if (alone) for (const { id } of questions.splice(0)) tell({ kind: 'answer', id, done: false });
    const nodes = [...new Set([...election.members, ...(contact.everReached ? [] : replication.until.keys())])].sort();
    const snapshot: ClusterSnapshot = {
      problem,
      leading: inTerm(term),
      leader: alone ? null : election.leader,
      peers: nodes.map((node) => ({
        node,
        present: !alone && election.present.includes(node),
        recordsUntil: replication.until.get(node) ?? null,
        caughtUp: working !== undefined && replication.caughtUp.has(node),
        clockAheadMs: election.clockAhead(node),
      })),
      importsChanged: replication.importsChanged,
      nameTaken: election.nameTaken,
      recordsProblem: replication.problem,
    };
    const text = JSON.stringify(snapshot);
    if (text !== told) tell({ kind: 'snapshot', snapshot });
    told = text;
  }

  setInterval(sendSnapshot, POLL_MS / 2);
  void keepInTouch();
  return takeOrder;
}
