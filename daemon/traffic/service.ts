// Feeds the watch on traffic with calls, time and what was learnt, and keeps the alarm `traffic-missing`.
import { messageOf } from '../../rules/failure.ts';
import type { Condition } from '../../rules/monitoring/alarms.ts';
import { STALL_MS } from '../../rules/monitoring/timings.ts';
import { MINUTE_MS } from '../../rules/time-units.ts';
import { FEWEST_CALLS, LEARNING_DAYS } from '../../rules/traffic/baseline.ts';
import { RELEARN_MS } from '../../rules/traffic/replay.ts';
import { ALL_CALLS, type Subject } from '../../rules/traffic/subjects.ts';
import { missingBy, TrafficWatch, type WatchedSubject } from '../../rules/traffic/watch.ts';
import { selectAnyCallBefore } from '../../state/calls.ts';
import type { TrafficRow } from '../../state/traffic.ts';
import type { Alarms } from '../alerts/alarms.ts';
import { seesCalls } from '../config/hep.ts';
import type { Env, Service } from '../journal/env.ts';
import type { MonitoredTime } from '../monitor/monitored-time.ts';
import type { CallLog } from '../routing/call-log.ts';
import type { Timer } from '../runtime/clock.ts';
import { offThread } from '../runtime/off-thread.ts';
import type { learn, Learnt } from './learn.ts';
import { OtherNodes, type TrafficCluster } from './other-nodes.ts';
import { outcomesSeen } from './outcomes.ts';
import type { TrafficStatus } from './status.ts';
import { subjectsOf, trunkFinder } from './subjects.ts';

const STEP_MS = 500;
const RETRY_MS = 5 * MINUTE_MS;

interface Parts {
  readonly alarms: Pick<Alarms, 'set' | 'open' | 'clearWhere'>;
  readonly calls: Pick<CallLog, 'follow'>;
  readonly monitoredTime: Pick<MonitoredTime, 'watching'>;
  readonly cluster: TrafficCluster | undefined;
  /** Whether mirrored SIP could reach us, if it is configured. */
  readonly hep: { readonly problem: string | undefined };
}

function conditionOf({ scope, name }: Subject): Condition {
  return scope === 'connection'
    ? { alarm: 'traffic-missing', connection: name }
    : { alarm: 'traffic-missing', subject: name };
}

function subjectOf({ connection, subject }: Required<Condition>): Subject {
  if (connection !== null) return { scope: 'connection', name: connection };
  return subject === ALL_CALLS.name ? ALL_CALLS : { scope: 'trunk', name: subject ?? '' };
}

export class Traffic implements Service {
  readonly #env: Env;
  readonly #parts: Parts;
  readonly #others: OtherNodes | undefined;
  readonly #unfollow: () => void;
  #watch: TrafficWatch;
  #subjects: readonly WatchedSubject[] = [];
  #trunkOf = trunkFinder([]);
  #learnt: Learnt | undefined;
  /** What the latest learning was asked with. */
  #order = '';
  #problem: string | undefined;
  #learning: AbortController | undefined;
  #learnTimer: Timer | undefined;
  #stepTimer: Timer | undefined;
  /** Alarms from before the start are not judged until it is known what is due. */
  #resumed = false;

  constructor(env: Env, parts: Parts) {
    this.#env = env;
    this.#parts = parts;
    this.#watch = new TrafficWatch(env.config().timeZone, []);
    this.#others = parts.cluster && new OtherNodes(env, parts.cluster, (row) => this.#called(row));
    this.#unfollow = parts.calls.follow((record) => {
      if (!record.test) this.#called(record);
    });
    this.reload();
    this.#planStep();
  }

  reload(): void {
    const config = this.#env.config();
    const { timeZone, sip } = config;
    this.#subjects = seesCalls(config) ? subjectsOf(config, sip.trunks) : [];
    this.#trunkOf = trunkFinder(sip.trunks);
    this.#watch = new TrafficWatch(timeZone, this.#subjects, this.#watch);
    this.#parts.alarms.clearWhere(
      (open) => open.alarm === 'traffic-missing' && !this.#watch.has(subjectOf(open)),
      ['traffic-missing'],
    );
    if (this.#learnt) this.#watch.learnt(this.#learnt.baselines, this.#learnt.holidays);
    const order = JSON.stringify([seesCalls(config), timeZone, sip.trunks]);
    if (order !== this.#order) void this.#learn();
    this.#order = order;
  }

  status(): { traffic: TrafficStatus } {
    const learnt = (subject: Subject): boolean => this.#watch.isLearnt(subject);
    const trunks = this.#subjects
      .filter(({ scope }) => scope === 'trunk')
      .map((trunk) => ({ name: trunk.name, learnt: learnt(trunk), quietForMs: trunk.quietFor ?? null }));
    const connectionsLearnt = this.#subjects.filter((each) => each.scope === 'connection' && learnt(each)).length;
    const [state, text] = this.#describe(trunks, connectionsLearnt);
    return { traffic: { outcomes: outcomesSeen(this.#env.config()), state, text, trunks, connectionsLearnt } };
  }

  stop(): void {
    this.#unfollow();
    this.#stepTimer?.cancel();
    this.#learnTimer?.cancel();
    this.#learning?.abort();
  }

  #describe(trunks: TrafficStatus['trunks'], connectionsLearnt: number): [TrafficStatus['state'], string] {
    if (this.#subjects.length === 0) return ['off', 'not watched, as no call comes to a listener or is mirrored'];
    const deaf = this.#whyNotListening();
    if (deaf !== undefined) return ['paused', `not judged at present: ${deaf}`];
    if (!this.#watch.isLearnt(ALL_CALLS)) {
      const days = Math.min(this.#learnt?.days ?? 0, LEARNING_DAYS);
      const progress = this.#problem ?? `${days} of ${LEARNING_DAYS} days, with at least ${FEWEST_CALLS} calls`;
      return ['learning', `still learning what is due (${progress}); until then a trunk's quietFor is the only limit`];
    }
    const waiting = trunks.filter(({ learnt }) => !learnt).map(({ name }) => name);
    const share = `${trunks.length - waiting.length} of ${trunks.length} trunks`;
    const text = `watched in all, on ${share} and for ${connectionsLearnt} of ${this.#env.config().connections.length} connections`;
    return ['watching', waiting.length > 0 ? `${text}; still learning ${waiting.slice(0, 10).join(', ')}` : text];
  }

  #whyNotListening(): string | undefined {
    const { monitoredTime, hep } = this.#parts;
    return monitoredTime.watching ? (hep.problem ?? this.#others?.problem) : 'the SIP engine is out of reach';
  }

  #called({ callHash, trunk, source, addressed }: Omit<TrafficRow, 'id'>): void {
    if (this.#others?.isNew(callHash) === false) return;
    this.#watch.called({ trunk: this.#trunkOf(trunk, source), connection: addressed });
  }

  #planStep(): void {
    const { clock } = this.#env;
    const began = clock.now();
    this.#stepTimer = clock.after(STEP_MS, () => {
      const elapsed = clock.now() - began;
      this.#planStep();
      const listened = elapsed <= STEP_MS + STALL_MS && this.#whyNotListening() === undefined;
      for (const { subject, text } of this.#watch.step(clock.utc(), listened ? elapsed : 0)) {
        this.#parts.alarms.set(conditionOf(subject), text);
      }
    });
  }

  async #learn(): Promise<void> {
    const { clock, log } = this.#env;
    this.#learnTimer?.cancel();
    this.#learning?.abort();
    if (this.#subjects.length === 0) return;
    const { signal } = (this.#learning = new AbortController());
    try {
      const learnt = await this.#read(signal);
      if (signal.aborted) return;
      this.#learnt = learnt;
      this.#problem = undefined;
      this.#watch.learnt(learnt.baselines, learnt.holidays);
    } catch (error) {
      if (signal.aborted) return;
      this.#problem = `the call records cannot be read: ${messageOf(error)}`;
      log.warn(`cannot learn what traffic is due: ${messageOf(error)}`);
    }
    this.#resume();
    this.#learnTimer = clock.after(this.#problem === undefined ? RELEARN_MS : RETRY_MS, () => void this.#learn());
  }

  async #read(signal: AbortSignal): Promise<Learnt> {
    const { clock, config, store } = this.#env;
    const { stateDir, profile, timeZone, sip } = config();
    const now = clock.utc();
    // A new installation is spared the thread.
    const before = sip.trunks.some(({ quietFor }) => quietFor) ? now : now - RELEARN_MS;
    if (!this.#others && !(await store.read(selectAnyCallBefore(before)))) {
      return { baselines: new Map(), holidays: new Set(), days: 0, quietMs: new Map() };
    }
    const order = { stateDir, profile, timeZone, trunks: sip.trunks, now };
    return offThread<typeof learn>(new URL('./learn.js', import.meta.url), 'learn', [order], signal);
  }

  #resume(): void {
    if (this.#resumed) return;
    this.#resumed = true;
    for (const [key, ms] of this.#learnt?.quietMs ?? []) this.#watch.wasQuiet(key, ms);
    for (const open of this.#parts.alarms.open()) {
      if (open.alarm === 'traffic-missing') this.#watch.resume(subjectOf(open), missingBy(open.text));
    }
  }
}
