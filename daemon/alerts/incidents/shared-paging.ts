// In a cluster, a node tells a receiver of an incident only if no other node does. In doubt it tells.
import { CLOSE_AFTER_MS, GATHER_MS, UPDATE_EVERY_MS } from '../../../rules/alerting/incidents.ts';
import { longestLag } from '../../../rules/cluster/agreement.ts';
import { sharedCause, type Page, type WantedPage } from '../../../rules/cluster/paging.ts';
import type { Env } from '../../journal/env.ts';
import type { Timer } from '../../runtime/clock.ts';
import type { ReceiverQueue } from '../outbox.ts';
import { groupKey } from './grouping.ts';
import type { Incident, Member, Summary, Watched } from './incident.ts';

export interface PagingCluster {
  /** Shows the others `own`. Resolves soon: to the indexes of `wanted` that fall to us, or to undefined without etcd. */
  sharePages(own: readonly Page[], wanted: readonly WantedPage[]): Promise<readonly number[] | undefined>;
}

/** One receiver, and its part of one incident. */
export interface Audience {
  readonly incident: Incident;
  readonly queue: ReceiverQueue;
  readonly destination: string;
  readonly summary: Summary;
  /** This node has told it of the opening. */
  readonly told: boolean;
}

interface Pager {
  audiences(): Audience[];
  tell(audience: Audience): void;
}

/** How often a node that keeps silent makes sure that another still tells. */
const LOOK_MS = 2000;
/** In a storm, the incidents of this long are shared together. */
const PAUSE_MS = 100;
/** Each sharing names all their alarms again, so thousands make the pause longer. */
const PAUSE_MS_AN_ALARM = 0.1;

export class SharedPaging {
  readonly #env: Env;
  readonly #watched: Watched;
  readonly #pager: Pager;
  /** When an alarm was first found cleared, on the monotonic clock. */
  readonly #clearedAt = new WeakMap<Member, number>();
  #cluster: PagingCluster | undefined;
  #timer: Timer | undefined;
  #busy = false;
  #news = false;
  #asked = new WeakMap<Incident, string>();

  constructor(env: Env, watched: Watched, pager: Pager) {
    this.#env = env;
    this.#watched = watched;
    this.#pager = pager;
  }

  join(cluster: PagingCluster): void {
    this.#cluster = cluster;
    this.changed();
  }

  /** Whether the other nodes have a say. If so, the pager is told when the opening falls to us. */
  asks({ incident, summary }: Audience): boolean {
    if (!this.#env.config().cluster || summary.open.some((alarm) => sharedCause(alarm) === undefined)) return false;
    if (this.#asked.get(incident) !== summary.severity) this.changed();
    this.#asked.set(incident, summary.severity);
    return true;
  }

  changed(): void {
    this.#news = true;
    if (!this.#busy) this.#plan(0);
  }

  stop(): void {
    this.#cluster = undefined;
    this.#timer?.cancel();
  }

  #plan(delay: number): void {
    const cluster = this.#cluster;
    this.#timer?.cancel();
    if (cluster) this.#timer = this.#env.clock.after(delay, () => void this.#share(cluster));
  }

  async #share(cluster: PagingCluster): Promise<void> {
    this.#busy = true;
    this.#news = false;
    let again = true;
    let alarms = 0;
    try {
      const audiences = this.#pager.audiences();
      again = audiences.length > 0;
      for (const { summary } of audiences) alarms += summary.members.length;
      // A node that cannot reach a receiver leaves it to the others too.
      const own = audiences.filter(({ told, queue }) => told && !queue.backlog.blocked);
      const wanted = audiences.filter(({ told }) => !told);
      const granted = await cluster.sharePages(
        own.map((each) => this.#page(each)),
        wanted.map((each) => this.#wanted(each)),
      );
      const keyOf = ({ incident, queue }: Audience): string => `${incident.id} ${queue.receiver.name}`;
      const ours = new Set((granted?.flatMap((index) => wanted[index] ?? []) ?? wanted).map(keyOf));
      if (ours.size === 0 || !this.#cluster) return;
      for (const each of this.#pager.audiences()) if (!each.told && ours.has(keyOf(each))) this.#pager.tell(each);
    } finally {
      this.#busy = false;
      this.#planNext(again, alarms);
    }
  }

  #planNext(again: boolean, alarms: number): void {
    const pause = Math.min(LOOK_MS, PAUSE_MS + alarms * PAUSE_MS_AN_ALARM);
    if (this.#news || again) this.#plan(this.#news ? pause : LOOK_MS);
  }

  #page({ incident, destination, summary }: Audience): Page {
    const { family, site, gainedAt } = incident;
    const gathers = family !== 'other' && (site !== null || this.#env.clock.now() - gainedAt <= GATHER_MS);
    const causes = summary.members.filter((each) => this.#isCurrent(each)).flatMap((each) => sharedCause(each) ?? []);
    const group = gathers && summary.until === undefined ? groupKey(incident) : null;
    return { destination, group, severity: summary.severity, causes };
  }

  /** A lesser alarm can keep an incident open for weeks. What is over here must not silence a node that still sees it. */
  #isCurrent(member: Member): boolean {
    if (this.#watched.alarms.find(member.id)) return true;
    const now = this.#env.clock.now();
    const clearedAt = this.#clearedAt.get(member) ?? now;
    this.#clearedAt.set(member, clearedAt);
    return now - clearedAt <= this.#lagOf(member) + CLOSE_AFTER_MS;
  }

  #lagOf({ alarm, connection }: Member): number {
    // The calls that one node sees, another may never see.
    if (alarm.startsWith('calls-')) return UPDATE_EVERY_MS;
    return longestLag(this.#watched.fleet.connection(connection ?? '')?.config.timings ?? this.#env.config().timings);
  }

  #wanted(audience: Audience): WantedPage {
    const { clock } = this.#env;
    const { alarms } = this.#watched;
    const recent: string[] = [];
    const overdue: string[] = [];
    const now = clock.utc();
    for (const alarm of audience.summary.open) {
      // Whoever hears that calls reach nobody needs no second page for those that came to this node.
      const cause =
        alarm.alarm === 'calls-lost' && alarms.of({ alarm: 'no-target-left', connection: alarm.connection });
      (now - alarm.since > this.#lagOf(alarm) ? overdue : recent).push(sharedCause(cause || alarm) ?? alarm.id);
    }
    return { ...this.#page(audience), recent, overdue };
  }
}
