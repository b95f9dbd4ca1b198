// Keeps the journal and the alarms in line with the paths of one connection.
import { redundancyOf, type Redundancy } from '../../rules/monitoring/health.ts';
import { carryOver, type Standing } from '../../rules/monitoring/service-level.ts';
import { holds } from '../../rules/monitoring/transport-level.ts';
import { UNKNOWN, type RestoredConnection, type RestoredCheck } from '../../state/restored.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { Change } from './options-watch.ts';
import type { Path } from './path.ts';

interface Services extends Pick<Env, 'clock' | 'journal'> {
  readonly alarms: Pick<Alarms, 'set'>;
}

/** Never changed in place, so that all the empty ones can be one: a Map takes 200 bytes, and most connections need none. */
type ByPath<Value> = ReadonlyMap<string, Value>;
const NONE: ByPath<never> = new Map<string, never>();

function byPath<Value>(entries: readonly (readonly [string, Value])[]): ByPath<Value> {
  return entries.length > 0 ? new Map(entries) : NONE;
}

const including = <Value>(map: ByPath<Value>, path: string, value: Value): ByPath<Value> =>
  new Map(map).set(path, value);
const without = <Value>(map: ByPath<Value>, path: string): ByPath<Value> =>
  map.has(path) ? byPath([...map].filter(([name]) => name !== path)) : map;

export class PathRecorder {
  /** The path that routers are to use. With none left it stays the last one. */
  route: string | null = null;

  readonly #connection: string;
  readonly #services: Services;
  /** These three are as the journal has them. */
  #paths: ByPath<Standing>;
  #checks: ByPath<RestoredCheck>;
  #redundancy: Redundancy;
  /** When each of several paths that is unavailable first failed, in UTC, unless that was before the start. */
  #failedAt: ByPath<number> = NONE;
  #opened = false;

  constructor(connection: string, before: RestoredConnection, services: Services) {
    this.#connection = connection;
    this.#services = services;
    this.#paths = byPath([...before.paths].map(([name, standing]) => [name, carryOver(standing)]));
    this.#checks = byPath([...before.checks]);
    this.#redundancy = before.redundancy;
  }

  /** `changed` are the paths that `change` is about. */
  settle(paths: readonly Path[], changed: readonly Path[], change: Change, cause: string): void {
    for (const { config, level } of changed) {
      if (level.state !== 'unavailable') this.#failedAt = without(this.#failedAt, config.name);
      else if (paths.length > 1 && change.firstMissAt !== undefined && !this.#failedAt.has(config.name)) {
        this.#failedAt = including(this.#failedAt, config.name, change.firstMissAt);
      }
    }
    this.#dropChecks(paths);
    for (const path of changed) {
      this.#noteCheck(path, change.cause);
      if (paths.length > 1) this.#notePath(path, cause);
      this.#alarm(path, paths.length > 1, change.cause);
    }
    this.#noteRedundancy(paths, cause, change);
    this.#noteRoute(paths, cause);
    this.#opened = true;
  }

  /** Paths can be found out in another order than they failed in: the last to fail began what `change` completes. */
  lastFailure(paths: readonly Path[], { firstMissAt }: Change): number | undefined {
    if (firstMissAt === undefined) return undefined;
    return Math.max(firstMissAt, ...paths.map(({ config }) => this.#failedAt.get(config.name) ?? -Infinity));
  }

  #dropChecks(paths: readonly Path[]): void {
    for (const [path, { check }] of this.#checks) {
      if (paths.some((each) => each.config.name === path && each.check?.name === check)) continue;
      this.#checks = without(this.#checks, path);
      const cause = `${check} is no longer in the configuration`;
      this.#services.journal.record({ kind: 'check-removed', connection: this.#connection, cause, detail: { path } });
    }
  }

  #noteCheck({ config: { name: path }, check: running, options: { level } }: Path, cause: string): void {
    if (!running?.level.everUp) return;
    const record = holds(running.level) ? 'down' : 'up';
    const { journal } = this.#services;
    const about = { connection: this.#connection, cause };
    const before = this.#checks.get(path);
    const check = running.name;
    const options = { state: level.state, held: level.held };
    this.#checks = including<RestoredCheck>(
      this.#checks,
      path,
      record === 'up' ? { check, record } : { check, record, options },
    );
    if (record === 'up') {
      const kind = running.level.state === 'up' ? 'check-up' : 'check-overruled';
      if (before?.record !== 'up') journal.record({ kind, ...about, detail: { path, check } });
    } else if (before?.record !== 'down') {
      journal.record({ kind: 'check-down', ...about, detail: { path, check, options } });
    } else if (before.options.held !== options.held || carryOver(before.options).state !== carryOver(options).state) {
      journal.record({ kind: 'options-changed', ...about, detail: { path, options } });
    }
  }

  #notePath({ config: { name: path }, level: { state, held } }: Path, cause: string): void {
    const { journal } = this.#services;
    const about = { connection: this.#connection, cause, detail: { path } };
    const before = this.#paths.get(path) ?? UNKNOWN;
    this.#paths = including(this.#paths, path, { state, held });
    if (state !== before.state) journal.record({ kind: `path-${state}`, ...about });
    if (before.held && !held) journal.record({ kind: 'path-stable', ...about });
  }

  #alarm({ config, usable, check }: Path, oneOfSeveral: boolean, cause: string): void {
    const { alarms } = this.#services;
    const connection = this.#connection;
    const subject = config.name;
    const down = `${connection}: path ${subject} is down: ${cause}`;
    alarms.set({ alarm: 'path-down', connection, subject }, oneOfSeveral && !usable ? down : null);
    if (!check) return;
    // One from before a restart lasts until the check is up.
    const { everUp, fault } = check.level;
    if (!everUp && !fault) return;
    const text = `${connection}: ${check.name} on path ${subject} has never been up, so it redirects nothing`;
    alarms.set({ alarm: 'path-never-up', connection, subject }, everUp ? null : `${text}: ${fault?.cause ?? ''}`);
  }

  #noteRedundancy(paths: readonly Path[], cause: string, change: Change): void {
    const { journal, clock } = this.#services;
    const connection = this.#connection;
    const now = redundancyOf(
      paths.map(({ level }) => level),
      this.#redundancy,
    );
    if (now === this.#redundancy) return;
    this.#redundancy = now;
    if (now !== 'lost') return journal.record({ kind: `redundancy-${now}`, connection, cause });
    const firstMissAt = this.lastFailure(paths, change) ?? clock.utc();
    journal.record({ kind: 'redundancy-lost', connection, cause, detail: { firstMissAt } });
  }

  #noteRoute(paths: readonly Path[], cause: string): void {
    // Shared OPTIONS can only recover once the router has been told of a path that works.
    const answering = ({ shared, check }: Path): boolean =>
      shared && check !== undefined && (check.level.state === 'up' || check.level.answeringSince !== null);
    const from = paths.some(({ config }) => config.name === this.route) ? this.route : null;
    const to = (paths.find(({ usable }) => usable) ?? paths.find(answering))?.config.name ?? from;
    const before = this.route;
    this.route = to;
    if (to === null || to === before || paths.length < 2 || !this.#opened) return;
    this.#services.journal.record({
      kind: 'path-switched',
      connection: this.#connection,
      cause: `switched to path ${to} (${cause})`,
      detail: { from: before, to },
    });
  }
}
