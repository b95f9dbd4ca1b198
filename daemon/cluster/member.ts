// This node as a member of its cluster.
import { isDeepStrictEqual } from 'node:util';
import type { Seen } from '../../rules/cluster/agreement.ts';
import { archivedEvent, type Archived } from '../../rules/cluster/archive.ts';
import { isoTime } from '../../rules/time.ts';
import { CertificateWatch } from '../alerts/certificates.ts';
import type { Timer } from '../runtime/clock.ts';
import type { ClusterConfig } from '../config/cluster.ts';
import type { Env, Service } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { reviewSharedArchive } from './archiving.ts';
import type { Cluster, ClusterStatus, Role } from './cluster.ts';
import { DecisionStore } from './decision-store.ts';
import { Link } from './link.ts';
import { archiveDecision, decisionKinds, type DecisionTargets } from './decision-kinds.ts';
import type { ClusterSnapshot, Setup } from './messages.ts';
import { SharedSwitch } from './shared-switch.ts';
import { inTerm, newTerm } from '../runtime/term.ts';
import { ClusterAlarms } from './cluster-alarms.ts';

/** Long enough for etcd to choose a new leader of its own. */
const ANSWER_MS = 3000;
/** A page waits no longer for etcd: better two than a late one. */
const PAGE_MS = 1000;
const FAREWELL_MS = 1000;
const RESTART_MS = 1000;
const STATE_KINDS: ReadonlySet<string> = new Set(['available', 'unavailable', 'unknown', 'removed']);

const UNKNOWN: ClusterSnapshot = {
  problem: undefined,
  leading: false,
  leader: null,
  peers: [],
  nameTaken: false,
  recordsProblem: null,
  importsChanged: 0,
};

interface RoleDetails {
  'role-changed': { readonly role: Role };
}

export class Member implements Cluster, Service {
  readonly node: string;
  readonly term = newTerm();
  role: Role = 'follower';
  caughtUp = false;
  onCall: Cluster['onCall'];

  readonly #env: Env;
  readonly #fleet: Fleet;
  readonly #decisions: DecisionStore;
  readonly #alarms: ClusterAlarms;
  readonly #certificates: CertificateWatch;
  readonly #followers = new Set<Parameters<Cluster['follow']>[0]>();
  readonly #unfollow: () => void;
  #setup: Setup;
  #link: Link;
  #snapshot = UNKNOWN;
  #changed = new Set<string>();
  #restart: Timer | undefined;

  constructor(env: Env, targets: DecisionTargets, config: ClusterConfig) {
    const { alarms, fleet } = targets;
    this.node = config.node;
    this.#env = env;
    this.#fleet = fleet;
    this.#alarms = new ClusterAlarms(env, { alarms, fleet }, config.node);
    this.#certificates = new CertificateWatch(env, { alarms }, 'cluster');
    this.#decisions = new DecisionStore(
      env,
      config.node,
      (held) => decisionKinds(env, targets, held),
      (decisions) => this.#link.order({ kind: 'offer', decisions }),
    );
    this.#setup = this.#setupFor(config);
    this.#link = this.#connect();
    this.#unfollow = env.journal.follow(({ kind, connection }) => {
      if (connection === null || !STATE_KINDS.has(kind)) return;
      if (this.#changed.size === 0) setImmediate(() => this.#show(this.#changed));
      this.#changed.add(connection);
    });
    this.#configured();
  }

  follow(follower: Parameters<Cluster['follow']>[0]): () => void {
    this.#followers.add(follower);
    return () => this.#followers.delete(follower);
  }

  async spread(): Promise<boolean> {
    return (await this.#decisions.settle()) && this.role !== 'alone' && this.#link.ask({ kind: 'flush' }, ANSWER_MS);
  }

  async sharePages(...[own, wanted]: Parameters<Cluster['sharePages']>): ReturnType<Cluster['sharePages']> {
    if (this.role === 'alone') return undefined;
    // At the start, etcd has yet to be reached.
    const limit = this.#snapshot.problem === undefined ? ANSWER_MS : PAGE_MS;
    return (await this.#link.answer({ kind: 'pages', own, wanted }, limit)).granted;
  }

  share(...args: Parameters<Cluster['share']>): SharedSwitch {
    return new SharedSwitch(this.#env, { fleet: this.#fleet, cluster: this }, ...args);
  }

  archive(...args: Parameters<Cluster['archive']>): ReturnType<Cluster['archive']> {
    return reviewSharedArchive(this.#env, this, ...args);
  }

  /** The last revision of each scheduled report. */
  async archived(): Promise<Archived[]> {
    await this.#decisions.settle();
    return [...this.#decisions.all()].flatMap(({ event }) =>
      event.kind === 'report-archived' ? [event.detail as Archived] : [],
    );
  }

  /** Enters a new revision, if etcd confirms that we lead and that it is new. */
  claim(revision: Archived): Promise<boolean> {
    const decision = archiveDecision(archivedEvent(revision, this.#env.clock.utc()), this.node);
    return this.#link.ask({ kind: 'claim', decision }, ANSWER_MS);
  }

  status(): { cluster: ClusterStatus } {
    const { problem = null, leader, peers } = this.#snapshot;
    const role = this.role === 'leader' && !inTerm(this.term) ? 'follower' : this.role;
    const nodes = peers.map(({ node, present, clockAheadMs, recordsUntil }) => ({
      node,
      present,
      clockAheadMs,
      recordsUntil: recordsUntil === null ? null : isoTime(recordsUntil),
    }));
    // Between winning and the start of its term, or after the end, a node does not lead.
    return {
      cluster: {
        node: this.node,
        role,
        leader: leader === this.node && role !== 'leader' ? null : leader,
        problem,
        nodes,
      },
    };
  }

  async reload(): Promise<void> {
    const { cluster } = this.#env.config();
    const setup = cluster ? this.#setupFor(cluster) : this.#setup;
    if (!isDeepStrictEqual(setup, this.#setup)) {
      this.#restart?.cancel();
      // The lease is left to run out, which gives the switches time to learn that the term is over.
      await this.#link.close();
      this.#setup = setup;
      this.#link = this.#connect();
    }
    this.#configured();
  }

  /** An etcd that answers is handed our last records and our lease. One that does not is not waited for. */
  async stop(): Promise<void> {
    this.#unfollow();
    this.#certificates.stop();
    await this.#env.store.synced().catch(() => undefined);
    await this.#decisions.settle();
    if (this.#snapshot.problem === null) await this.#link.ask({ kind: 'leave' }, FAREWELL_MS);
    this.#restart?.cancel();
    await Promise.all([this.#link.close(), this.#decisions.stop()]);
  }

  #setupFor(config: ClusterConfig): Setup {
    const { stateDir, callRecords } = this.#env.config();
    return { config, stateDir, term: this.term, retention: callRecords.retention };
  }

  #configured(): void {
    const { cert, ca } = this.#setup.config.tls ?? {};
    void this.#certificates.watch([
      { where: 'cluster.tls.cert', pem: cert },
      { where: 'cluster.tls.ca', pem: ca },
    ]);
    void this.#decisions.review();
  }

  #connect(): Link {
    const { clock } = this.#env;
    const link = new Link(
      this.#setup,
      clock,
      (news) => {
        if (news.kind === 'heard') this.#decisions.hear(news.decisions);
        else if (news.kind === 'calls') news.calls.forEach((call) => this.onCall?.(call));
        else if (news.kind === 'snapshot') this.#take(news.snapshot);
        else {
          this.#alarms.dissents(news.dissents);
          this.#alarms.snapshot(this.#snapshot);
        }
      },
      (problem) => {
        this.#take({ ...UNKNOWN, problem });
        this.#restart = clock.after(RESTART_MS, () => (this.#link = this.#connect()));
      },
    );
    setImmediate(() => {
      void this.#decisions.offerAll();
      this.#show([...this.#changed, ...Array.from(this.#fleet.all(), ({ id }) => id)]);
    });
    return link;
  }

  #show(ids: Iterable<string>): void {
    const fleet = this.#fleet;
    const states = Array.from(ids, (id): [string, Seen | null] => {
      const state = fleet.connection(id)?.standing.state ?? 'unknown';
      return [id, state === 'unknown' ? null : state];
    });
    this.#changed = new Set();
    this.#link.order({ kind: 'see', states, cutOff: fleet.cutOff });
  }

  #take(given: ClusterSnapshot): void {
    const before = this.#snapshot;
    // A new link knows nothing yet, which is no reason to think that etcd is back.
    const snapshot = (this.#snapshot = given.problem === undefined && before.problem ? before : given);
    const { problem, leading, peers } = snapshot;
    const tell = (change: 'role' | 'records' | 'return'): void => this.#followers.forEach((each) => each(change));
    const clocks = peers.flatMap(({ clockAheadMs }) => clockAheadMs ?? []);
    if (clocks.length > 0) this.#decisions.readClock(Math.max(0, ...clocks));
    this.#alarms.snapshot(snapshot);

    const role = leading ? 'leader' : problem ? 'alone' : 'follower';
    if (role !== this.role) {
      this.role = role;
      const cause = `node ${this.node} ${{ leader: 'leads', follower: 'follows', alone: 'goes on alone' }[role]}`;
      this.#env.journal.record<RoleDetails>({ kind: 'role-changed', cause, detail: { role } });
      tell('role');
    }
    const wasAway = (node: string): boolean => before.peers.some((peer) => peer.node === node && !peer.present);
    if (peers.some(({ node, present }) => present && wasAway(node))) tell('return');
    const caughtUp = problem === null && peers.every((peer) => !peer.present || peer.caughtUp);
    const more = (caughtUp && !this.caughtUp) || snapshot.importsChanged !== before.importsChanged;
    this.caughtUp = caughtUp;
    if (more) tell('records');
  }
}
