// Drives the service-level rule for one path: its clock, its probes, and what they measured.
import { isDeepStrictEqual } from 'node:util';
import { addSample, type Samples } from '../../rules/monitoring/quality.ts';
import * as rule from '../../rules/monitoring/service-level.ts';
import type { Timings } from '../../rules/monitoring/timings.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Clock, Timer } from '../clock.ts';
import type { PathConfig } from '../config/connections.ts';
import type { Engine, Prober, ProbeResult, ProbeTarget, RunningProbe } from '../engine.ts';
import type { Endpoint } from '../sip/flow.ts';

/** Times are UTC. */
export type PathChange =
  | { readonly kind: 'unavailable'; readonly cause: string; readonly firstMissAt: number }
  | { readonly kind: 'available'; readonly cause: string; readonly firstAnswerAt: number }
  | { readonly kind: 'stable'; readonly cause: string };

export interface PathServices {
  readonly clock: Clock;
  readonly alarms: Pick<Alarms, 'set' | 'clearWhere'>;
  readonly engine: Pick<Engine, 'prober'>;
}

export interface PathOwner {
  readonly id: string;
  readonly services: PathServices;
  pathChanged(path: Path, change: PathChange): void;
  /** A probe was judged; `rttMs` is null for a miss. */
  pathProbed(path: Path, rttMs: number | null): void;
}

interface InFlight {
  readonly id: number;
  readonly running: RunningProbe;
  result?: ProbeResult;
}

export class Path {
  config: PathConfig;
  samples: Samples = [];
  /** The address that last answered. */
  endpoint: Endpoint | undefined;
  /** The last response's code, or the cause of the last miss. */
  lastResult: number | string | undefined;

  readonly #owner: PathOwner;
  #timings: Timings;
  #level: rule.ServiceLevel;
  #prober: Prober | undefined;
  #inFlight: InFlight[] = [];
  #timer: Timer | undefined;
  #stopped = false;

  /** It sends nothing until `start`. */
  constructor(owner: PathOwner, config: PathConfig, timings: Timings, before: rule.Standing) {
    this.#owner = owner;
    this.config = config;
    this.#timings = timings;
    this.#level = rule.begin(before, Infinity);
  }

  get level(): rule.ServiceLevel {
    return this.#level;
  }

  /** Whether calls may take it. */
  get usable(): boolean {
    return !this.#level.held;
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

  /** Whether `target` is the same far end, so that what is known of this path holds for it. */
  leadsTo({ uri, source, tls }: ProbeTarget): boolean {
    const own = this.config.target;
    return isDeepStrictEqual([uri, source, tls?.name], [own.uri, own.source, own.tls?.name]);
  }

  /** Keeps state and schedule. */
  update(config: PathConfig, timings: Timings): void {
    if (!isDeepStrictEqual(config.target, this.config.target)) {
      this.#prober = undefined;
      this.config = config;
    }
    if (isDeepStrictEqual(timings, this.#timings)) return;
    this.#level = rule.retime(this.#level, this.#timings, timings, this.#owner.services.clock.now());
    this.#timings = timings;
    this.#arm();
  }

  /** An INVITE sent at `sentAt`, on the monotonic clock, met silence or a refused connection (N6.1.1.2). */
  callFailed(sentAt: number, cause: string): void {
    this.#step({ kind: 'call-failed', sentAt, cause });
  }

  #step(input: rule.Input): void {
    if (this.#stopped) return;
    const { clock } = this.#owner.services;
    const now = clock.now();
    const { level, effects } = rule.step(this.#level, input, now, this.#timings);
    this.#level = level;
    this.#arm();
    const utc = (at: number): number => Math.round(clock.utc() - (clock.now() - at));
    let hint: string | undefined;
    for (const effect of effects) {
      if (effect.kind === 'send') this.#send(effect.probe);
      else if (effect.kind === 'judged') hint = this.#judged(effect.probe, effect.outcome);
      else if (effect.kind === 'stable') this.#owner.pathChanged(this, effect);
      else if (effect.kind === 'available') {
        this.#owner.pathChanged(this, { ...effect, firstAnswerAt: utc(effect.firstAnswerAt) });
      } else {
        const cause = withHint(effect.cause, hint);
        this.#owner.pathChanged(this, { kind: effect.kind, cause, firstMissAt: utc(effect.firstMissAt) });
      }
    }
  }

  #arm(): void {
    this.#timer?.cancel();
    this.#timer = this.#owner.services.clock.at(rule.wakeAt(this.#level), this.#wake);
  }

  readonly #wake = (): void => this.#step({ kind: 'time' });

  #send(id: number): void {
    this.#prober ??= this.#owner.services.engine.prober(this.config.target, (problem) => {
      if (!this.#stopped) this.#alarm('dns-failing', problem);
    });
    const running = this.#prober.probe({
      timeout: this.#timings.probeTimeout,
      diagnose: this.#level.state !== 'unavailable',
      done: (result) => {
        probe.result = result;
        this.#step(result.kind === 'blind' ? result : { kind: 'result', probe: id, outcome: result });
      },
    });
    const probe: InFlight = { id, running };
    this.#inFlight = [...this.#inFlight, probe];
  }

  /** Returns what the engine knows of why the probe had no result. */
  #judged(id: number, outcome: rule.Outcome | null): string | undefined {
    const probe = this.#inFlight.find((each) => each.id === id);
    this.#inFlight = this.#inFlight.filter((each) => each !== probe);
    const hint = probe?.running.end();
    if (!outcome) return undefined;
    const answer = outcome.kind === 'answer' && probe?.result?.kind === 'answer' ? probe.result : undefined;
    this.samples = addSample(this.samples, answer?.rttMs ?? null);
    this.lastResult = outcome.kind === 'miss' ? withHint(outcome.cause, hint) : answer?.status;
    if (answer) {
      this.endpoint = answer.endpoint;
      const failing = answer.status >= 500 && answer.status < 600;
      this.#alarm('server-error', failing ? `OPTIONS are answered with ${answer.status}` : null);
    }
    this.#owner.pathProbed(this, answer?.rttMs ?? null);
    return hint;
  }

  #alarm(alarm: 'dns-failing' | 'server-error', problem: string | null): void {
    const { id, services } = this.#owner;
    services.alarms.set({ alarm, connection: id, subject: this.config.name }, problem && `${id}: ${problem}`);
  }
}

function withHint(cause: string, hint: string | undefined): string {
  return hint === undefined ? cause : `${cause} (${hint})`;
}
