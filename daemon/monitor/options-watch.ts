// Drives the service-level rule for one address: its clock, its probes, and what they measured.
import { isDeepStrictEqual } from 'node:util';
import { addSample, type Samples } from '../../rules/monitoring/quality.ts';
import * as rule from '../../rules/monitoring/service-level.ts';
import type { Timings } from '../../rules/monitoring/timings.ts';
import type { ProbeTarget } from '../config/destination.ts';
import type { Clock, Timer } from '../runtime/clock.ts';
import type { Endpoint } from '../sip/flow.ts';
import { beginningWith, sameEndpoint, type Located } from '../sip/locate.ts';
import type { Prober, ProberFactory, ProbeResult, RunningProbe } from './prober.ts';

/** Why a level has changed. Times are UTC. */
export interface Change {
  readonly cause: string;
  readonly firstMissAt?: number;
  readonly firstAnswerAt?: number;
}

export interface OptionsOwner {
  readonly services: ProberFactory & { readonly clock: Clock };
  optionsChanged(options: OptionsWatch, change: Change): void;
  /** A probe was judged; `rttMs` is null for a miss. */
  optionsProbed(options: OptionsWatch, rttMs: number | null): void;
  optionsAlarm(options: OptionsWatch, alarm: 'dns-failing' | 'server-error', problem: string | null): void;
}

interface InFlight {
  readonly id: number;
  readonly running: RunningProbe;
  result?: ProbeResult;
}

/** For so long, calls keep away from an address that failed one, though it answers probes. */
const AVOID_MS = 300_000;
const NO_ENDPOINTS: readonly Endpoint[] = [];

/** The paths of a connection that have the same address and source share one. */
export class OptionsWatch {
  target: ProbeTarget;
  samples: Samples = [];
  /** The address that last answered a probe, or took a call that another had failed. */
  endpoint: Endpoint | undefined;
  /** The last response's code, or the cause of the last miss. */
  lastResult: number | string | undefined;
  /** Whether the latest probe has changed `answering`. */
  turned = false;
  /** Called after each probe that was judged. Made when a call first rings here. */
  followers: Set<() => void> | undefined;

  readonly #owner: OptionsOwner;
  #timings: Timings;
  #level: rule.ServiceLevel;
  #prober: Prober | undefined;
  #inFlight: InFlight[] = [];
  #timer: Timer | undefined;
  #stopped = false;
  #avoided: { readonly endpoint: Endpoint; readonly until: number } | undefined;
  /** The addresses that were silent while another answered, once for each probe in a row. */
  #unanswered = NO_ENDPOINTS;

  /** It sends nothing until `start`. */
  constructor(owner: OptionsOwner, target: ProbeTarget, timings: Timings, before: rule.Standing) {
    this.#owner = owner;
    this.target = target;
    this.#timings = timings;
    this.#level = rule.begin(before, Infinity);
  }

  get level(): rule.ServiceLevel {
    return this.#level;
  }

  /** Every address of the target, `endpoint` first. Empty until the first look-up. */
  get endpoints(): readonly Located[] {
    const known = this.#prober?.addresses?.known;
    return known ? beginningWith(known, this.endpoint) : this.endpoint ? [this.endpoint] : NO_ENDPOINTS;
  }

  /** Whether the latest probe was answered. Before the first one after a restart, the stored state tells. */
  get answering(): boolean {
    return this.lastResult === undefined ? this.#level.state !== 'unavailable' : typeof this.lastResult === 'number';
  }

  /** Whether the probes alone show a fault at this address, whatever calls have met. */
  probesFail(endpoint: Endpoint): boolean {
    const own = this.#unanswered.filter((each) => sameEndpoint(each, endpoint)).length;
    return own + (this.#level.misses?.count ?? 0) >= this.#timings.missesToFail;
  }

  /** Later calls begin with `working`, since one that began with `failed` was taken there. */
  prefer(working: Endpoint, failed: Endpoint): void {
    this.endpoint = { address: working.address, port: working.port };
    this.#avoided = { endpoint: failed, until: this.#owner.services.clock.now() + AVOID_MS };
  }

  get started(): boolean {
    return this.#level.nextProbeAt !== Infinity;
  }

  get interval(): number {
    return rule.interval(this.#level, this.#timings);
  }

  start(firstProbeAt: number): void {
    this.#level = { ...this.#level, nextProbeAt: firstProbeAt };
    this.#arm();
  }

  /** Whatever is still under way is dropped, so no late result can undo a reload. */
  stop(): void {
    this.#stopped = true;
    this.#timer?.cancel();
    for (const { running } of this.#inFlight.splice(0)) running.end();
  }

  /** Whether `target` is the same far end, so that what is known here holds for it. */
  leadsTo({ uri, source, tls }: ProbeTarget): boolean {
    const own = this.target;
    return isDeepStrictEqual([uri, source, tls?.name], [own.uri, own.source, own.tls?.name]);
  }

  /** For a target that it `leadsTo`. Keeps state, schedule and addresses. */
  update(target: ProbeTarget, timings: Timings): void {
    this.target = target;
    if (isDeepStrictEqual(timings, this.#timings)) return;
    this.#level = rule.retime(this.#level, this.#timings, timings, this.#owner.services.clock.now());
    this.#timings = timings;
    this.#arm();
  }

  /** An INVITE sent at `sentAt`, on the monotonic clock, met silence or a refused connection (N6.1.1.2). */
  callFailed(sentAt: number, cause: string): void {
    // With no recovery to undo, it would only void the probe under way, and a stream of calls would void them all.
    if (this.#level.state === 'unavailable' && !this.#level.recovery) return;
    this.#step({ kind: 'call-failed', sentAt, cause });
  }

  #step(input: rule.Input): void {
    if (this.#stopped) return;
    const { clock } = this.#owner.services;
    const now = clock.now();
    const { level, effects } = rule.step(this.#level, this.#unlessUnheard(input, now), now, this.#timings);
    this.#level = level;
    this.#arm();
    let hint: string | undefined;
    let change: Change | undefined;
    for (const effect of effects) {
      if (effect.kind === 'send') this.#send(effect.probe);
      else if (effect.kind === 'judged') hint = this.#judged(effect.probe, effect.outcome);
      else if (effect.kind === 'stable') change ??= effect;
      else if (effect.kind === 'available') change = { ...effect, firstAnswerAt: utcOf(clock, effect.firstAnswerAt) };
      else change = { cause: withHint(effect.cause, hint), firstMissAt: utcOf(clock, effect.firstMissAt) };
    }
    if (change) this.#owner.optionsChanged(this, change);
    if (this.followers?.size && effects.some(({ kind }) => kind === 'judged'))
      for (const each of [...this.followers]) each();
  }

  /** A probe whose time runs out is no miss if its answer may have been lost to our own overload. */
  #unlessUnheard(input: rule.Input, now: number): rule.Input {
    const expired = this.#level.probes.find(({ result, deadline }) => !result && now >= deadline);
    const unheard = expired && input.kind !== 'call-failed' && this.#prober?.mayHaveMissed?.(expired.sentAt);
    return unheard ? { kind: 'blind' } : input;
  }

  #arm(): void {
    this.#timer?.cancel();
    this.#timer = this.#owner.services.clock.at(rule.wakeAt(this.#level), this.#wake);
  }

  readonly #wake = (): void => this.#step({ kind: 'time' });

  /** Apart from `#send`: the prober lasts, and a closure made there would keep the first probe alive with it. */
  #newProber(): Prober {
    return this.#owner.services.prober(this.target.uri, (problem) => {
      if (!this.#stopped) this.#owner.optionsAlarm(this, 'dns-failing', problem);
    });
  }

  #send(id: number): void {
    this.#prober ??= this.#newProber();
    const running = this.#prober.probe({
      target: this.target,
      timeout: this.#timings.probeTimeout,
      diagnose: this.#level.state !== 'unavailable',
      done: (result) => {
        probe.result = result;
        this.#step(result.kind === 'blind' ? result : { kind: 'result', probe: id, outcome: result });
      },
    });
    const probe: InFlight = { id, running };
    this.#inFlight = this.#inFlight.concat(probe);
  }

  /** Returns what the engine knows of why the probe had no result. */
  #judged(id: number, outcome: rule.Outcome | null): string | undefined {
    const probe = this.#inFlight.find((each) => each.id === id);
    this.#inFlight = this.#inFlight.filter((each) => each !== probe);
    const hint = probe?.running.end();
    if (!outcome) return undefined;
    const answer = outcome.kind === 'answer' && probe?.result?.kind === 'answer' ? probe.result : undefined;
    this.samples = addSample(this.samples, answer?.rttMs ?? null);
    const before = this.answering;
    const first = this.lastResult === undefined;
    this.lastResult = outcome.kind === 'miss' ? withHint(outcome.cause, hint) : answer?.status;
    this.turned = first || this.answering !== before;
    if (answer) {
      const unheard = this.#prober?.mayHaveMissed?.(this.#owner.services.clock.now() - this.#timings.probeTimeout);
      this.#answeredAt(answer.endpoint, unheard ? NO_ENDPOINTS : (answer.unanswered ?? NO_ENDPOINTS));
      const failing = answer.status >= 500 && answer.status < 600;
      this.#owner.optionsAlarm(this, 'server-error', failing ? `OPTIONS are answered with ${answer.status}` : null);
    }
    this.#owner.optionsProbed(this, answer?.rttMs ?? null);
    return hint;
  }

  #answeredAt(endpoint: Endpoint, unanswered: readonly Endpoint[]): void {
    const avoided = this.#avoided;
    const heeded =
      avoided && this.#owner.services.clock.now() < avoided.until && sameEndpoint(endpoint, avoided.endpoint);
    if (!heeded) {
      this.endpoint = endpoint;
      this.#avoided = undefined;
    }
    const again = this.#unanswered.filter((old) => unanswered.some((each) => sameEndpoint(each, old)));
    const most = unanswered.length * this.#timings.missesToFail;
    this.#unanswered = most === 0 ? NO_ENDPOINTS : [...unanswered, ...again].slice(0, most);
  }
}

function withHint(cause: string, hint: string | undefined): string {
  return hint === undefined ? cause : `${cause} (${hint})`;
}

/** The time of day of a moment on the monotonic clock. */
export function utcOf(clock: Clock, at: number): number {
  return Math.round(clock.utc() - (clock.now() - at));
}
