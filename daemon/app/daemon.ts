// The composition root: builds the daemon, reloads it and stops it.
import { Failure, messageOf } from '../../rules/failure.ts';
import { agreedTargetsOf, type AgreedTarget } from '../../rules/reports/agreed-targets.ts';
import { departuresOf, type Departure } from '../../rules/reports/departures.ts';
import { selectWindows } from '../../state/maintenance.ts';
import { selectRestored } from '../../state/restored.ts';
import { readRoutingState } from '../../state/routing-state.ts';
import { openDespiteDisk } from '../../state/storage/failed-disk.ts';
import { StateLock } from '../../state/storage/lock.ts';
import { select } from '../../state/storage/statement.ts';
import { Store } from '../../state/storage/store.ts';
import { Alarms } from '../alerts/alarms.ts';
import { Incidents } from '../alerts/incidents/incidents.ts';
import type { Config } from '../config/config.ts';
import { ControlServer } from '../control/server.ts';
import type { Engine } from '../engines/engine.ts';
import { createEngine } from '../engines/index.ts';
import { loadHttp } from '../http/service.ts';
import type { Env, Service } from '../journal/env.ts';
import { Journal } from '../journal/journal.ts';
import { Fleet } from '../monitor/fleet.ts';
import { Maintenance } from '../monitor/maintenance/maintenance.ts';
import { Schedule } from '../monitor/maintenance/schedule.ts';
import { MonitoredTime } from '../monitor/monitored-time.ts';
import { Requests } from '../monitor/requests.ts';
import { CallLog } from '../routing/call-log.ts';
import { Router } from '../routing/router.ts';
import { systemClock } from '../runtime/clock.ts';
import type { Log } from '../runtime/log.ts';
import { inSlices, turn } from '../runtime/slices.ts';
import { VERSION } from '../runtime/version.ts';
import { selectTestCalls, TestCalls } from '../test-calls/test-calls.ts';
import { handleCommands } from './commands.ts';
import { startServices } from './services.ts';
import { warmUp } from './warm-up/warm-up.ts';

const NEED_A_RESTART: Readonly<Record<string, (config: Config) => unknown>> = {
  stateDir: (config) => config.stateDir,
  profile: (config) => config.profile,
  'cluster.node': (config) => config.cluster?.node,
};

/** What a report needs to know of a configuration that is no longer in force. */
function termsOf({ connections }: Config): { departures: Departure[]; targets: AgreedTarget[] } {
  return { departures: departuresOf(connections), targets: agreedTargetsOf(connections) };
}

export class Daemon {
  readonly env: Env;
  readonly alarms: Alarms;
  readonly fleet: Fleet;
  readonly control: ControlServer;
  readonly testCalls: TestCalls;

  readonly #incidents: Incidents;
  readonly #requests: Requests;
  readonly #maintenance: Maintenance;
  readonly #router: Router;
  readonly #calls: CallLog;
  readonly #monitoredTime: MonitoredTime;
  readonly #engine: Engine;
  readonly #services: Service[] = [];
  readonly #lock: StateLock;
  #config: Config;

  /** Restores the state, so that the first call is routed by what was known. Nothing is sent until `start`. */
  constructor(config: Config, log: Log) {
    this.#config = config;
    this.#lock = new StateLock(config.stateDir);
    const db = openDespiteDisk(config.stateDir);
    const clock = systemClock();
    const store = new Store(config.stateDir);
    const journal = new Journal(store, clock, log);
    const env = (this.env = { config: () => this.#config, clock, log, store, journal });
    const alarms = (this.alarms = new Alarms(env, db));
    const schedule = new Schedule(env, select(db, selectWindows(clock.utc())));
    const fleet = (this.fleet = new Fleet({ clock, journal, alarms, schedule }, select(db, selectRestored())));
    this.#maintenance = new Maintenance(env, { fleet, schedule });
    this.#incidents = new Incidents(env, { alarms, fleet }, db);
    const routingState = readRoutingState(db);
    const pastTests = select(db, selectTestCalls());
    db.close();

    store.onHealth = (problem) => alarms.set({ alarm: 'storage-failing' }, problem);
    store.onWritable = () => void this.#attempt('claim stateDir', () => this.#reclaim());
    store.onRefusal = (why) => log.error(`the database refused a record: ${why}`);
    const detail = { version: VERSION, ...termsOf(config) };
    journal.record({ kind: 'started', cause: `notrufd ${VERSION} started`, detail });
    this.#maintenance.start();
    fleet.configure(config);
    this.#requests = new Requests(fleet, journal, store, clock);
    const router = (this.#router = new Router(env, { fleet, alarms }, routingState));
    const calls = (this.#calls = new CallLog(env, { router, fleet, alarms }));
    const monitoredTime = (this.#monitoredTime = new MonitoredTime(store, journal, clock));
    this.#engine = createEngine(env, { router, calls, fleet, alarms, monitoredTime });
    fleet.useProber(this.#engine);
    this.testCalls = new TestCalls(
      env,
      { fleet, alarms, router, calls, monitoredTime, dialler: this.#engine },
      pastTests,
    );
    this.control = new ControlServer(config.stateDir, log);
  }

  async start(): Promise<void> {
    const { env, alarms, fleet, control } = this;
    if (this.#config.http) await loadHttp();
    await this.#attempt('warm up', () => warmUp(this.#config, env.clock));
    await this.#calls.recalled;
    await this.#router.addressing.start();
    this.#monitoredTime.resume();
    await this.#engine.configure(this.#config);
    fleet.startProbing();
    const parts = {
      alarms,
      fleet,
      control,
      incidents: this.#incidents,
      requests: this.#requests,
      maintenance: this.#maintenance,
      router: this.#router,
      calls: this.#calls,
      testCalls: this.testCalls,
      monitoredTime: this.#monitoredTime,
      serviceStatus: () => this.serviceStatus(),
    };
    const cluster = await startServices(env, parts, this.#services);
    handleCommands(env, { ...parts, cluster });
    await control.listen();
  }

  /** If it rejects, the old configuration is still in force. */
  async reload(config: Config): Promise<void> {
    const [changed] = Object.entries(NEED_A_RESTART).find(([, read]) => read(config) !== read(this.#config)) ?? [];
    if (changed) throw new Failure(`${changed} cannot change while notrufd runs; restart it`);
    const useMaps = await this.#router.addressing.prepare(config);
    const fleet = await inSlices(this.fleet.prepare(config));
    const useFarEnds = await inSlices(this.#router.prepare(config, fleet));
    await this.#engine.configure(config);
    // From here to the maps nothing yields, so a call goes wholly by the old configuration or by the new.
    this.#config = config;
    this.env.log.level = config.logLevel;
    const catchingUp = fleet.use();
    this.#router.configure(config, useFarEnds);
    useMaps();
    await this.#attempt('catch up with the configuration', () => inSlices(catchingUp));
    await inSlices(this.fleet.probeNewPaths());
    for (const service of this.#services) {
      await turn();
      await this.#attempt('reload a service', () => service.reload?.());
    }
    await turn();
    this.env.journal.record({ kind: 'reloaded', cause: 'configuration reloaded', detail: termsOf(config) });
  }

  serviceStatus(): object {
    return this.#services.reduce((all, service) => ({ ...all, ...service.status?.() }), {});
  }

  async stop(cause: string): Promise<void> {
    await this.testCalls.stop();
    await this.#router.addressing.drain();
    await this.#engine.drain?.();
    await this.#router.addressing.drain();
    this.#router.addressing.close();
    this.control.close();
    this.fleet.stop();
    this.#requests.stop();
    this.#maintenance.schedule.stop();
    this.#monitoredTime.pause();
    await this.#engine.close();
    this.#calls.stop();
    for (const service of this.#services.toReversed()) await this.#attempt('stop a service', () => service.stop());
    this.env.journal.record({ kind: 'stopped', cause });
    await this.env.store.close().finally(() => this.#lock.release());
  }

  /** Another disk may have been mounted on stateDir, over our lock and our socket. */
  async #reclaim(): Promise<void> {
    this.#lock.renew();
    await this.control.renew();
  }

  /** One failure must not keep the rest from its turn. */
  async #attempt(what: string, action: () => unknown): Promise<void> {
    try {
      await action();
    } catch (error) {
      this.env.log.error(`could not ${what}: ${messageOf(error)}`);
    }
  }
}
