// The daemon as a process: its configuration file, its signals and its end.
import { z } from 'zod';
import { Failure, messageOf } from '../../rules/failure.ts';
import { applyChanges, unpack, type loadPackedChanges, type Marks } from '../config/changes.ts';
import type { Config } from '../config/config.ts';
import type { Loaded } from '../config/load.ts';
import { turnedAway } from '../routing/calls/sources.ts';
import { fitHeap } from '../runtime/heap.ts';
import { createLog, quietWarnings } from '../runtime/log.ts';
import { offThread } from '../runtime/off-thread.ts';
import { favourCalls } from '../runtime/priority.ts';
import { describeEndpoint } from '../sip/flow.ts';
import { Daemon } from './daemon.ts';
import { feedWatchdog, systemdNotifier } from './systemd.ts';

interface Running {
  readonly daemon: Daemon;
  readonly closeLog: () => Promise<void>;
}

type Load = () => Promise<Loaded>;

/** One reading at a time. */
function loader(file: string): Load {
  const reader = new URL('../config/changes.js', import.meta.url);
  let last: { readonly config: Config; readonly marks: Marks } | undefined;
  return async () => {
    const packed = await offThread<typeof loadPackedChanges>(reader, 'loadPackedChanges', [file, last?.marks]);
    const changes = await unpack(packed);
    const loaded = applyChanges(changes, last?.config);
    last = { config: loaded.config, marks: changes.marks };
    return loaded;
  };
}

/** Resolves when the daemon is ready. From then on it owns the process, and ends it on SIGTERM or SIGINT. */
export async function runProcess(file: string, logFile?: string): Promise<Daemon> {
  const load = loader(file);
  // Starting, reloading and stopping take turns, so a signal is safe at any moment.
  let turn: Promise<unknown> = Promise.resolve();
  const inTurn = <T>(work: (running: Running) => Promise<T>): Promise<T> => {
    const result = turn.then(async () => work(await starting));
    turn = result.catch(() => undefined);
    return result;
  };
  const reloadNow = (): Promise<readonly string[]> => inTurn(({ daemon }) => reload(daemon, load));
  process.on('SIGHUP', () => void reloadNow().catch(() => undefined));
  for (const signal of ['SIGTERM', 'SIGINT']) {
    process.on(signal, () => void inTurn((running) => exit(running, `stopped by ${signal}`, 0)).catch(() => undefined));
  }
  const starting = start(load, logFile, reloadNow);
  return (await starting).daemon;
}

async function start(load: Load, logFile: string | undefined, reloadNow: () => Promise<unknown>): Promise<Running> {
  const { config, warnings } = await load();
  fitHeap(config.connections.length);
  favourCalls();
  const { log, close: closeLog } = createLog(config.logLevel, logFile);
  const notify = systemdNotifier(log);
  const daemon = new Daemon(config, log);
  for (const warning of warnings) log.warn(warning);
  daemon.control.handle('reload', z.unknown(), reloadNow);
  try {
    await daemon.start();
  } catch (error) {
    console.error(error instanceof Failure ? error.message : error);
    await exit({ daemon, closeLog }, `could not start: ${messageOf(error)}`, 1);
  }
  // A fault in one report or receiver must not end the routing of emergency calls.
  const warn = quietWarnings(log, daemon.env.clock);
  process.on('uncaughtException', (error) => warn(`internal error: ${messageOf(error)}`, { err: error }));
  log.info({ listening: config.sip.listen.map(describeEndpoint), connections: config.connections.length }, 'ready');
  notify('READY=1');
  if (Number(process.env.WATCHDOG_USEC) > 0)
    feedWatchdog(daemon.env, daemon.fleet, notify, Number(process.env.WATCHDOG_USEC) / 1000);
  return { daemon, closeLog };
}

async function reload(daemon: Daemon, load: Load): Promise<readonly string[]> {
  try {
    const loaded = await load();
    await daemon.reload(loaded.config);
    const warnings = [...loaded.warnings, ...(await turnedAway(daemon.env))];
    for (const warning of warnings) daemon.env.log.warn(warning);
    return warnings;
  } catch (error) {
    const cause = `the old configuration stays in force:\n${messageOf(error)}`;
    daemon.env.journal.record({ kind: 'reload-refused', cause: cause.replaceAll('\n', ' ') });
    throw new Failure(cause);
  }
}

async function exit({ daemon, closeLog }: Running, cause: string, code: number): Promise<never> {
  try {
    await daemon.stop(cause);
  } catch (error) {
    daemon.env.log.error(`the last changes are lost: ${messageOf(error)}`);
    code = 1;
  }
  await closeLog();
  process.exit(code);
}
