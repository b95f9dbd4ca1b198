// One emergency connection: its paths, and the standing that follows from them.
import { connectionStanding } from '../../rules/monitoring/health.ts';
import { carryOver, type Standing } from '../../rules/monitoring/service-level.ts';
import type { Redirect, Routable } from '../../rules/routing/route.ts';
import { UNKNOWN, type RedirectRequest, type Remembered } from '../../state/remembered.ts';
import type { ConnectionConfig } from '../config/connections.ts';
import type { Journal } from '../journal.ts';
import { Path, type PathChange, type PathOwner, type PathServices } from './path.ts';

export interface ConnectionServices extends PathServices {
  readonly journal: Journal;
  /** Its standing has changed from `before`. */
  changed(connection: Connection, before: Standing): void;
  probed(connection: Connection, path: Path, rttMs: number | null): void;
}

export class Connection implements Routable, PathOwner {
  readonly id: string;
  readonly services: ConnectionServices;
  config: ConnectionConfig;
  paths: readonly Path[];
  standing: Standing;
  /** When the state began, in UTC, and why. */
  since: number;
  cause: string;
  request: RedirectRequest | null;
  /** As last written to the journal. */
  redirect: Redirect | null;

  constructor(config: ConnectionConfig, before: Remembered, services: ConnectionServices) {
    this.id = config.id;
    this.services = services;
    this.config = config;
    this.standing = carryOver(before.standing);
    const down = this.standing.state === 'unavailable';
    this.since = down ? before.since : services.clock.utc();
    this.cause = down ? before.cause : 'not probed yet';
    this.request = before.request;
    this.redirect = before.redirect;
    this.paths = config.paths.map((path) => {
      const own = config.paths.length > 1 && !down ? before.paths.get(path.name) : undefined;
      return new Path(this, path, config.timings, own ?? (before.standing.held ? before.standing : UNKNOWN));
    });
    this.#settle('its paths were changed');
  }

  get substitute(): string | undefined {
    return this.config.substitute;
  }

  get fault(): boolean {
    return this.standing.held;
  }

  get requested(): boolean {
    return this.request !== null;
  }

  /** Paths that lead where they did are not disturbed. A new one must prove itself if the old had a fault. */
  update(config: ConnectionConfig): void {
    const old = this.paths;
    this.config = config;
    this.paths = config.paths.map((path) => {
      const namesake = old.find((each) => each.config.name === path.name);
      if (!namesake?.leadsTo(path.target)) {
        return new Path(this, path, config.timings, namesake?.level ?? (this.fault ? this.standing : UNKNOWN));
      }
      namesake.update(path, config.timings);
      return namesake;
    });
    for (const path of old) if (!this.paths.includes(path)) path.stop();
    this.#announce('its address was changed');
  }

  pathChanged(path: Path, change: PathChange): void {
    if (this.paths.length === 1) return this.#announce(change.cause, change);
    const { name } = path.config;
    const cause = `path ${name}: ${change.cause}`;
    this.services.journal.record({ kind: `path-${change.kind}`, connection: this.id, cause, detail: { path: name } });
    this.#announce(cause, change);
  }

  pathProbed(path: Path, rttMs: number | null): void {
    this.services.probed(this, path, rttMs);
  }

  #announce(cause: string, change?: PathChange): void {
    const before = this.standing;
    this.#settle(cause, change);
    if (this.standing !== before) this.services.changed(this, before);
  }

  /** Brings the standing, the journal and the alarms in line with the paths. */
  #settle(cause: string, change?: PathChange): void {
    const { journal, alarms, clock } = this.services;
    const connection = this.id;
    const before = this.standing;
    const { state, held } = connectionStanding(this.paths.map((path) => path.level));
    if (state !== before.state || held !== before.held) this.standing = { state, held };

    if (state !== before.state) {
      const at = (this.since = clock.utc());
      this.cause = cause;
      if (state === 'unavailable') {
        const firstMissAt = change?.kind === 'unavailable' ? change.firstMissAt : at;
        journal.record({ kind: state, at, connection, cause, detail: { firstMissAt } });
      } else if (state === 'available') {
        const firstAnswerAt = change?.kind === 'available' ? change.firstAnswerAt : at;
        journal.record({ kind: state, at, connection, cause, detail: { firstAnswerAt } });
      } else journal.record({ kind: state, at, connection, cause });
    }
    if (before.held && !held) journal.record({ kind: 'stable', connection, cause });

    // The alarm lasts as long as the redirect, so a link that never settles raises it once.
    alarms.set(
      { alarm: 'connection-unavailable', connection },
      held ? `${connection} is unavailable: ${this.cause}` : null,
    );
    for (const { config, level } of this.paths) {
      const down = this.paths.length > 1 && level.held;
      const text = `${connection}: path ${config.name} is down`;
      alarms.set({ alarm: 'path-down', connection, subject: config.name }, down ? text : null);
    }
  }
}
