// What the daemon does for the reports by itself: the archive, the watched folders and their alarms.
import { readdir } from 'node:fs/promises';
import { schedule, type ScheduledTask } from 'node-cron';
import { z } from 'zod';
import { messageOf } from '../../rules/failure.ts';
import type { AlarmName } from '../../rules/monitoring/alarms.ts';
import { pt } from '../../rules/profiles/pt.ts';
import { annualDueAlarms, type Raised } from '../../rules/reports/report-alarms.ts';
import { HOUR_MS, MINUTE_MS } from '../../rules/time-units.ts';
import { localTime } from '../../rules/time.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { ControlServer } from '../control/server.ts';
import type { Env, Service } from '../journal/env.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { offThread } from '../runtime/off-thread.ts';
import { RECORDS_CHANGED } from './announce.ts';
import type { ArchiveLeadership, ArchiveSettings } from './archive.ts';
import { isCheckpointOverdue, takeCheckpoint } from './checkpoints.ts';
import { SerialJob } from './serial-job.ts';
import { WatchedFolders } from './imports/watched-folders.ts';
import { saveState, type UnsavedState } from './produce.ts';
import type * as review from './review.ts';
import { settingsOf } from './settings.ts';

/** Lets a start, or several changes in a row, pass first. */
const SOON_MS = 2000;
const RETRY_MS = 10 * MINUTE_MS;
/** Every night: that is when a month or a year ends, and when a report becomes overdue. */
const NIGHTLY = '5 0 * * *';

/** What the reports need of a cluster. */
export interface ArchiveCluster {
  /** Runs a review of the archive, so that each revision is written once. `again` asks for another soon. */
  archive(
    review: (leadership: ArchiveLeadership) => Promise<review.ArchiveReview>,
    signal: AbortSignal,
  ): Promise<review.ArchiveReview & { readonly again: boolean }>;
  /** Calls `follower` when this node's role or the other nodes' records change. Returns the way to stop. */
  follow(follower: () => void): () => void;
}

interface ReportsNeeds extends UnsavedState {
  readonly alarms: Alarms;
  readonly fleet: Fleet;
  readonly control: ControlServer;
  readonly cluster: ArchiveCluster | undefined;
}

export function startReports(
  env: Env,
  { alarms, fleet, control, calls, monitoredTime, cluster }: ReportsNeeds,
): Service {
  const { clock, log } = env;
  const stopping = new AbortController();

  /** One review at a time: with 10,000 connections each takes tens of megabytes. */
  let reviewing: Promise<unknown> = Promise.resolve();

  async function run<Name extends 'reviewAllowances' | 'reviewArchive'>(
    name: Name,
    leadership?: ArchiveLeadership,
  ): Promise<Awaited<ReturnType<(typeof review)[Name]>>> {
    const result = reviewing.then(async () => {
      const settings: ArchiveSettings = { ...settingsOf(env.config()), leadership };
      const args = [settings, await saveState(env, { monitoredTime, calls })] as Parameters<(typeof review)[Name]>;
      return offThread<(typeof review)[Name]>(new URL('./review.js', import.meta.url), name, args, stopping.signal);
    });
    reviewing = result.catch(() => undefined);
    return await result;
  }

  /** A job that cannot be done at all raises an alarm under its `subject`, and is tried again. */
  const job = (subject: string, work: () => Promise<number>): SerialJob =>
    new SerialJob(clock, async () => {
      try {
        const next = await work();
        alarms.set({ alarm: 'report-failing', subject }, null);
        return next;
      } catch (error) {
        const text = `cannot review the ${subject}: ${messageOf(error)}`;
        if (!stopping.signal.aborted) alarms.set({ alarm: 'report-failing', subject }, text);
        return RETRY_MS;
      }
    });

  /** Until then no outage can raise an allowance alarm, unless the records or the configuration change. */
  let quiet = { until: 0 };

  async function reviewAllowances(): Promise<void> {
    // `reviewSoon` replaces it, also during the review.
    const next = (quiet = { until: 0 });
    const began = clock.now();
    const found = env.config().connections.length > 0 ? await run('reviewAllowances') : undefined;
    const present = found?.alarms.filter(({ connection }) => fleet.connection(connection ?? '')) ?? [];
    replaceAlarms(alarms, present, ['allowance-50', 'allowance-80', 'allowance-100']);
    // Half of it, as an outage is dated back to its first miss.
    next.until = began + Math.min(HOUR_MS, ((found?.marginSeconds ?? 0) * 1000) / 2);
  }

  const allowances = job('allowances', async () => {
    if (clock.now() >= quiet.until) await reviewAllowances();
    return [...fleet.all()].some(({ standing }) => standing.state === 'unavailable') ? MINUTE_MS : Infinity;
  });

  const reviewArchive = (): Promise<review.ArchiveReview & { readonly again?: boolean }> =>
    cluster?.archive((leadership) => run('reviewArchive', leadership), stopping.signal) ?? run('reviewArchive');

  const archive = job('archive', async () => {
    const { written, alarms: raised, again = false } = await reviewArchive();
    for (const folder of written) log.info({ folder }, 'report archived');
    // There may be none yet. One that cannot be read has raised report-failing.
    const archived = await readdir(settingsOf(env.config()).archive).catch(() => []);
    replaceAlarms(
      alarms,
      [...raised, ...annualDueAlarms(localTime(clock.utc(), env.config().timeZone), archived)],
      ['report-due', 'report-failing'],
      (subject) => subject !== 'allowances' && subject !== 'records',
    );
    if (again) return 5 * SOON_MS;
    return raised.some(({ alarm }) => alarm === 'report-failing') ? RETRY_MS : Infinity;
  });

  let nightHasCome = false;
  const checkpoints = job('records', async () => {
    if (nightHasCome || (await isCheckpointOverdue(env, { alarms })))
      await takeCheckpoint(env, { alarms, monitoredTime, calls }, stopping.signal);
    nightHasCome = false;
    return Infinity;
  });

  const folders = new WatchedFolders(env, { alarms }, stopping.signal, () => archive.within(5 * SOON_MS));
  const importing = new SerialJob(clock, () => folders.look());

  function reviewSoon(): void {
    quiet = { until: 0 };
    allowances.within(SOON_MS);
    archive.within(SOON_MS);
  }

  let tasks: ScheduledTask[] = [];
  function plan(zones: string[]): void {
    for (const task of tasks) void task.destroy();
    tasks = [...new Set(zones)].map((timezone) => {
      function nightly(): void {
        reviewSoon();
        if (timezone !== env.config().timeZone) return;
        nightHasCome = true;
        checkpoints.within(SOON_MS);
      }
      const task = schedule(NIGHTLY, nightly, { timezone, unref: true, suppressMissedWarning: true });
      task.on('execution:missed', nightly);
      return task;
    });
  }

  function configure(): void {
    plan([env.config().timeZone, pt.timeZone]);
    folders.forget();
    importing.within(0);
    checkpoints.within(SOON_MS);
    reviewSoon();
  }

  const unfollowCluster = cluster?.follow(reviewSoon);
  const unfollow = env.journal.follow(({ kind }) => {
    if (kind === 'unavailable') allowances.within(MINUTE_MS);
    else if (kind === 'watch-interrupted') archive.within(MINUTE_MS);
    // From another node.
    else if (kind.endsWith('-note') || kind === 'report-archived') archive.within(SOON_MS);
  });
  control.handle(RECORDS_CHANGED, z.unknown(), () => {
    reviewSoon();
    return null;
  });
  configure();

  return {
    reload: configure,
    async stop() {
      unfollow();
      unfollowCluster?.();
      plan([]);
      stopping.abort();
      await Promise.all([allowances, archive, checkpoints, importing].map((each) => each.stop()));
    },
  };
}

/** Of the alarms with these `names` that are `ours`, leaves exactly those that are `raised`. */
function replaceAlarms(
  alarms: Alarms,
  raised: readonly Raised[],
  names: readonly AlarmName[],
  ours: (subject: string | null) => boolean = () => true,
): void {
  const key = ({ alarm, connection, subject }: Omit<Raised, 'text'>): string => [alarm, connection, subject].join();
  const keys = new Set(raised.map(key));
  alarms.clearWhere((open) => names.includes(open.alarm) && ours(open.subject) && !keys.has(key(open)), names);
  for (const { text, ...condition } of raised) alarms.set(condition, text);
}
