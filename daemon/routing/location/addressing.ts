// Chooses the connection of a call that names none: by its location, else by its trunk. It holds the maps in force.
// All that it needs for that is loaded only when the configuration asks for it.
import { Failure, messageOf } from '../../../rules/failure.ts';
import type { Atlas } from '../../../rules/location/atlas.ts';
import { serviceOf } from '../../../rules/location/services.ts';
import type { CallFacts } from '../../../rules/profiles/facts/facts.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import { TransientAlarm } from '../../alerts/transient-alarm.ts';
import { choosesConnections } from '../../config/areas.ts';
import type { Config } from '../../config/config.ts';
import type { Call } from '../call.ts';
import type { RoutingEnv } from '../env.ts';
import { identified } from '../identifiers.ts';
import { trunkOf } from '../trunks.ts';
import type { ChosenBy, Finding, Miss } from './finding.ts';
import type { Locator } from './locator.ts';
import type { KnownMaps, LoadedMaps } from './maps/load.ts';

interface AddressingNeeds {
  readonly alarms: Pick<Alarms, 'set' | 'clearWhere'>;
  readonly router: { facts(call: Call): CallFacts; namesConnection(call: Call): boolean };
}

const START_WAIT_MS = 10_000;
const STRANGER_QUIET_MS = 15 * 60_000;
const MAPS = { alarm: 'lookup-failing', subject: 'areas' } as const;
const STRANGER = 'lost mapping';
const UNPLACED = { chosenBy: 'default', connection: null, miss: 'no-location', steps: [] } as const;

export class Addressing {
  /** Hears of each call that named no connection. */
  onChosen: ((chosenBy: ChosenBy, miss: Miss | null) => void) | undefined;

  readonly #env: RoutingEnv;
  readonly #needs: AddressingNeeds;
  readonly #pending = new Set<Promise<unknown>>();
  readonly #known: KnownMaps = new Map();
  #strangers: TransientAlarm | undefined;
  #locator: Locator | undefined;
  #chooses = false;

  constructor(env: RoutingEnv, needs: AddressingNeeds) {
    this.#env = env;
    this.#needs = needs;
  }

  get atlas(): Atlas | undefined {
    return this.#locator?.atlas;
  }

  /** Waits for the maps, but not for long. A map that cannot be read raises an alarm, and keeps no call out. */
  async start(): Promise<void> {
    const { clock, config, log } = this.#env;
    const { alarms } = this.#needs;
    const locator = await this.#locatorFor(config());
    this.#use(locator);
    if (!locator) return;
    await new Promise<void>((resolve) => {
      const timer = clock.after(START_WAIT_MS, () => {
        alarms.set(MAPS, `the maps are not loaded after ${START_WAIT_MS / 1000} s, so calls go to their defaults`);
        resolve();
      });
      void this.#maps(config())
        .catch((error: unknown) => ({ atlas: undefined, problems: [messageOf(error)], warnings: [] }))
        .then(({ atlas, problems, warnings }) => {
          timer.cancel();
          resolve();
          if (locator !== this.#locator) return;
          locator.atlas = atlas;
          for (const warning of warnings) log.warn(warning);
          const text = `a map is not in use, so its calls go to their defaults: ${problems.join('; ').replaceAll('\n', '; ')}`;
          alarms.set(MAPS, problems.length > 0 ? text : null);
        });
    });
  }

  /** Loads the maps of a coming configuration, or rejects. What it returns puts them in force, once that is. */
  async prepare(config: Config): Promise<() => void> {
    const locator = await this.#locatorFor(config);
    const { atlas, problems = [], warnings = [] } = locator ? await this.#maps(config) : {};
    if (problems.length > 0) throw new Failure(problems.join('\n'));
    if (locator) locator.atlas = atlas;
    return () => {
      this.#use(locator);
      this.#needs.alarms.set(MAPS, null);
      for (const warning of warnings) this.#env.log.warn(warning);
    };
  }

  /** The call as it is to be routed. It is a promise only while a server is asked, and that never rejects. */
  address(admitted: Call, source: string): Call | Promise<Call> {
    const { clock, config } = this.#env;
    const call = PROFILES[config().profile].identifiesCalls ? identified(admitted, config()) : admitted;
    const startedAt = this.#chooses ? clock.now() : 0;
    const found = this.#chooses ? this.find(call, source) : undefined;
    if (found === undefined) return call;
    const chosen = (finding: Finding): Call => {
      this.onChosen?.(finding.chosenBy, finding.miss);
      return addressedBy(finding, call, clock.now() - startedAt);
    };
    if (!(found instanceof Promise)) return chosen(found);
    const current = this.#inForce(found, call, source).then(chosen);
    this.#pending.add(current);
    return current.finally(() => this.#pending.delete(current));
  }

  /** A reload may have renamed or removed the connection while the server was asked. */
  async #inForce(found: Promise<Finding>, call: Call, source: string): Promise<Finding> {
    const asked = this.#env.config();
    const finding = await found;
    const config = this.#env.config();
    if (config === asked || finding.connection === null) return finding;
    if (config.connections.some(({ id }) => id === finding.connection)) return finding;
    return (await this.find(call, source)) ?? { ...UNPLACED, connection: call.addressed };
  }

  /** Undefined for a call that keeps the connection that it names. */
  find(call: Call, source: string): Finding | Promise<Finding> | undefined {
    const { router } = this.#needs;
    if (!this.#chooses || router.namesConnection(call)) return undefined;
    const settle = (finding: Finding): Finding => {
      if (finding.miss === null) return finding;
      const connection = this.#trunkDefault(call, source);
      if (connection !== undefined) return { ...finding, chosenBy: 'trunk', connection };
      return { ...finding, connection: call.addressed };
    };
    const failed = (error: unknown): Finding => {
      // Its message could quote the location.
      const frame = error instanceof Error ? /^\s+at .*/m.exec(error.stack ?? '')?.[0].trim() : undefined;
      this.#env.log.error(`internal error: a call's location could not be used ${frame ?? ''}`);
      return settle({ ...UNPLACED, miss: 'lookup-failed' });
    };
    try {
      const { sightings, service } = router.facts(call);
      const found = this.#locator?.find(sightings, serviceOf(call.called, service)) ?? UNPLACED;
      return found instanceof Promise ? found.then(settle, failed) : settle(found);
    } catch (error) {
      return failed(error);
    }
  }

  /** Resolves when the look-ups that are under way have ended, and their calls have gone on. */
  async drain(): Promise<void> {
    if (this.#pending.size === 0) return;
    await Promise.all(this.#pending);
    await new Promise(setImmediate);
  }

  close(): void {
    for (const server of this.#locator?.servers ?? []) server.close();
  }

  /** A trunk group that is not configured does not hide the trunk of the source. */
  #trunkDefault({ request }: Call, source: string): string | undefined {
    const { sip } = this.#env.config();
    return [request, { ...request, headers: [] }]
      .map((each) => trunkOf(sip, each, source))
      .flatMap((name) => sip.trunks.filter((trunk) => trunk.name === name))
      .map(({ defaultConnection }) => defaultConnection)
      .find(Boolean);
  }

  async #locatorFor(config: Config): Promise<Locator | undefined> {
    if (config.areas.length === 0 && !config.lost) return undefined;
    const { Locator } = await import('./locator.ts');
    const { alarms } = this.#needs;
    const strangers = (this.#strangers ??= new TransientAlarm(
      this.#env,
      { alarms },
      'lookup-failing',
      STRANGER_QUIET_MS,
      STRANGER,
    ));
    const onStranger = (host: string): void =>
      strangers.happened(
        { subject: STRANGER },
        `LoST names an answering point that is no connection (${host}); add it`,
      );
    return new Locator(this.#env, { alarms, onStranger }, config);
  }

  async #maps(config: Config): Promise<LoadedMaps> {
    return (await import('./maps/load.ts')).loadMaps(config, this.#env.clock.utc(), this.#known);
  }

  #use(locator: Locator | undefined): void {
    const old = this.#locator;
    this.#locator = locator;
    if (!locator) this.#known.clear();
    this.#chooses = choosesConnections(this.#env.config());
    const subjects = locator ? [MAPS.subject, STRANGER, ...locator.servers.map(({ subject }) => subject)] : [];
    this.#needs.alarms.clearWhere(
      ({ alarm, subject }) => alarm === MAPS.alarm && !subjects.includes(subject ?? ''),
      [MAPS.alarm],
    );
    if (!old) return;
    const [servers, hadMaps] = [old.servers, Boolean(old.atlas?.layers.length)];
    this.#env.clock.after(old.patience, () => {
      for (const server of servers) server.close();
      if (hadMaps) collectSoon();
    });
  }
}

/**
 * V8 does not count the shared memory of maps, so an idle daemon would keep each old one. It begins a collection, in small
 * steps, once 64 MB of other buffers have been made. One that nobody writes to takes no memory.
 */
function collectSoon(): void {
  new ArrayBuffer(65 << 20);
}

export function addressedBy({ connection, chosenBy }: Finding, call: Call, waitedMs = 0): Call {
  return { ...call, addressed: connection, chosenBy, waitedMs, signalling: undefined };
}
