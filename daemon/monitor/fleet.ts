// All connections in service. This is the routing table: it is in memory, and current from the first call on.
import { explainedBy } from '../../rules/maintenance/window.ts';
import { monitorCutOff } from '../../rules/monitoring/health.ts';
import type { AlarmName, Condition } from '../../rules/monitoring/alarms.ts';
import type { Standing } from '../../rules/monitoring/service-level.ts';
import { firstProbeSpacing } from '../../rules/monitoring/timings.ts';
import type { Fallback, RoutingTable } from '../../rules/routing/route.ts';
import type { Grade, Shortcuts } from '../../rules/routing/substitutes.ts';
import type { RestoredConnection } from '../../state/restored.ts';
import type { Config } from '../config/config.ts';
import { watchesOnly } from '../config/watching.ts';
import { atOnce, type Steps } from '../runtime/slices.ts';
import { literalEndpoint } from '../sip/locate.ts';
import { Connection, type ConnectionServices } from './connection.ts';
import { Quieting, type AlarmSink } from './maintenance/quieting.ts';
import type { OptionsWatch } from './options-watch.ts';
import type { Path } from './path.ts';
import type { ProberFactory } from './prober.ts';
import { RedirectReviews } from './redirect-review.ts';

export type ProbeFollower = (connection: Connection, path: Path, rttMs: number | null) => void;
/** With `news`, the check has changed or is a step further in its recovery. */
export type CheckFollower = (connection: Connection, path: Path, news: boolean) => void;

/** Alarms whose subject is a path. */
const PATH_ALARMS: readonly AlarmName[] = ['path-down', 'dns-failing', 'server-error', 'path-never-up'];

/** So many alarms take a few milliseconds to clear. */
const CLEARS_AT_ONCE = 100;

type FleetConfig = Pick<Config, 'connections' | 'fallbacks' | 'sip' | 'switches'>;

/** A configuration that is ready to be put in force. Until then it has changed nothing, and may be dropped. */
export interface NextFleet {
  connection(id: string): Connection | undefined;
  /** Calls go by it from now on. Returns what is left: to bring the probes, the journal and the alarms in line. */
  use(): Steps;
}

export class Fleet implements RoutingTable {
  fallbacks: readonly Fallback[] = [];
  cutOff = false;
  watchesOnly = false;
  readonly shortcuts: Shortcuts = new Map();

  readonly #services: ConnectionServices;
  readonly #restored: Map<string, RestoredConnection>;
  readonly #probeFollowers = new Set<ProbeFollower>();
  readonly #checkFollowers = new Set<CheckFollower>();
  #connections = new Map<string, Connection>();
  /** Counted until their redirect is lifted, so a cut-off lasts until some connection takes calls again. */
  #faults = 0;
  #configuring = false;
  #engine: ProberFactory | undefined;
  readonly #reviews: RedirectReviews;
  readonly #quieting: Quieting;

  constructor(
    services: Pick<ConnectionServices, 'clock' | 'journal' | 'schedule'> & { readonly alarms: AlarmSink },
    restored: Map<string, RestoredConnection>,
  ) {
    this.#restored = restored;
    this.#reviews = new RedirectReviews(this, services.clock);
    this.#quieting = new Quieting(services.alarms, ({ alarm, connection }) => {
      const cause = connection && explainedBy(alarm, connection, this.connection(connection)?.substitute);
      return typeof cause === 'string' && services.schedule?.covers(cause) === true;
    });
    this.#services = {
      ...services,
      alarms: this.#quieting,
      prober: (uri, onLookup) => {
        if (!this.#engine) throw new Error('a probe was ordered before the fleet had an engine');
        return this.#engine.prober(uri, onLookup);
      },
      changed: (connection, before) => this.#changed(connection, before),
      probed: (connection, path, rttMs) => {
        // The latest probe decides whether a connection with a fault is a last resort, and so does an ISDN line.
        if (connection.fault && path.options.turned) this.#reviews.changed(connection);
        for (const follower of this.#probeFollowers) follower(connection, path, rttMs);
      },
      checked: (connection, path, news) => {
        if (connection.fault && news && path.check?.config.kind === 'isdn') this.#reviews.changed(connection);
        for (const follower of this.#checkFollowers) follower(connection, path, news);
      },
    };
  }

  /** The engine routes calls by the fleet, so it is built later. It must be named before `startProbing`. */
  useProber(engine: ProberFactory): void {
    this.#engine = engine;
  }

  connection(id: string): Connection | undefined {
    return this.#connections.get(id);
  }

  lacks(grade: Grade): boolean {
    return this.#reviews.lacks(grade);
  }

  /** In the order of the configuration. */
  all(): IterableIterator<Connection> {
    return this.#connections.values();
  }

  /** Hears of every judged probe. Returns the way to stop. */
  followProbes(follower: ProbeFollower): () => void {
    this.#probeFollowers.add(follower);
    return () => this.#probeFollowers.delete(follower);
  }

  /** Hears of every reading of a check. Returns the way to stop. */
  followChecks(follower: CheckFollower): () => void {
    this.#checkFollowers.add(follower);
    return () => this.#checkFollowers.delete(follower);
  }

  /** New paths wait for `startProbing`. */
  configure(config: FleetConfig): void {
    atOnce(atOnce(this.prepare(config)).use());
  }

  /** `configure` in steps. */
  *prepare(config: FleetConfig): Steps<NextFleet> {
    const next = new Map<string, Connection>();
    const changed = new Map<Connection, Connection['config']>();
    /** Whether the connections and their substitutes stay the same. */
    let sameChains = config.connections.length === this.#connections.size && this.#connections.size > 0;
    for (const each of config.connections) {
      const connection =
        this.#connections.get(each.id) ?? new Connection(each, this.#restored.get(each.id), this.#services);
      next.set(each.id, connection);
      sameChains &&= this.#connections.has(each.id) && connection.substitute === each.substitute;
      if (connection.config !== each) changed.set(connection, each);
      yield;
    }
    const gone = [...this.#restored.keys()].filter((id) => !next.has(id));
    for (const id of this.#connections.keys()) {
      if (!next.has(id)) gone.push(id);
      yield;
    }
    return {
      connection: (id) => next.get(id),
      use: () => {
        this.#configuring = true;
        this.#reviews.outdate();
        if (!sameChains) this.shortcuts.clear();
        for (const id of gone) this.connection(id)?.stop();
        this.#restored.clear();
        this.#connections = next;
        this.fallbacks = [...config.fallbacks.keys()];
        this.watchesOnly = watchesOnly(config);
        changed.forEach((each, connection) => connection.reconfigure(each));
        this.#faults = 0;
        next.forEach(({ fault }) => (this.#faults += Number(fault)));
        this.#judgeCutOff();
        return this.#catchUp(gone, sameChains ? PATH_ALARMS : undefined);
      },
    };
  }

  startProbing(): void {
    atOnce(this.probeNewPaths());
  }

  /** `startProbing` in steps. */
  *probeNewPaths(): Steps {
    const waiting = new Set<OptionsWatch>();
    for (const { paths } of this.all()) {
      for (const { options } of paths) if (!options.started) waiting.add(options);
      yield;
    }
    const now = this.#services.clock.now();
    let index = 0;
    for (const each of waiting) {
      each.start(now + index++ * firstProbeSpacing(waiting.size, each.interval));
      yield;
    }
  }

  stop(): void {
    this.#reviews.stop();
    for (const connection of this.all()) connection.stop();
  }

  /** Reviews every connection whose calls could come to this one. */
  routingChanged(connection: Connection): void {
    this.#reviews.changedNow(connection);
  }

  /** Maintenance windows of these connections have begun or ended. */
  windowsChanged(ids: Iterable<string>): void {
    this.#reviews.changedTogether([...ids].flatMap((id) => this.connection(id) ?? []));
    this.#quieting.review();
  }

  /** `orphanable` are the alarms that can have lost their subject, if not all can. */
  *#catchUp(gone: readonly string[], orphanable: readonly AlarmName[] | undefined): Steps {
    try {
      for (const connection of this.all()) {
        connection.catchUp();
        yield;
      }
      for (const connection of gone) {
        this.#services.journal.record({ kind: 'removed', connection, cause: 'no longer in the configuration' });
        yield;
      }
      for (let room = 0; room === 0; yield) {
        room = CLEARS_AT_ONCE;
        this.#services.alarms.clearWhere(
          (condition) => room > 0 && this.#isOrphan(condition) && room-- > 0,
          orphanable,
        );
      }
    } finally {
      this.#configuring = false;
    }
    this.#reviewCutOff();
    yield* this.#reviews.configure([...this.all()]);
  }

  #isOrphan({ alarm, connection, subject }: Required<Condition>): boolean {
    if (connection === null) return false;
    const owner = this.connection(connection);
    if (!owner || !PATH_ALARMS.includes(alarm)) return !owner;
    const path = owner.paths.find(({ config }) => config.name === subject);
    if (alarm === 'path-never-up') return !path?.check;
    return !path || (alarm === 'dns-failing' && literalEndpoint(path.config.target.uri) !== undefined);
  }

  #judgeCutOff(): void {
    this.cutOff = monitorCutOff(this.#connections.size, this.#faults);
  }

  #changed(connection: Connection, before: Standing): void {
    this.#faults += Number(connection.fault) - Number(before.held);
    if (this.#configuring) {
      // All that calls need, while the reviews wait for the end of a reload.
      this.#reviews.regrade(connection);
      this.#judgeCutOff();
    } else if (this.#reviewCutOff()) this.#reviews.changedNow(connection, this.all());
    else this.#reviews.changed(connection);
  }

  /** Returns whether it changed. */
  #reviewCutOff(): boolean {
    const was = this.cutOff;
    this.#judgeCutOff();
    const text = `all ${this.#faults} connections are unavailable at once: this monitor may be the one that is cut off`;
    this.#services.alarms.set({ alarm: 'monitor-cut-off' }, this.cutOff ? text : null);
    return this.cutOff !== was;
  }
}
