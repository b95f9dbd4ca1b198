// The daemon's regular look at the reports. Both reviews run off its thread.
import { messageOf } from '../../rules/failure.ts';
import { periodAt, periodsIn, type NamedSpan } from '../../rules/reports/calendar.ts';
import { union, within } from '../../rules/reports/intervals.ts';
import { dueAlarms, type Raised } from '../../rules/reports/report-alarms.ts';
import { dutyFrom } from '../../rules/reports/tdm-duty.ts';
import { TDM_ZONE, type TdmReport } from '../../rules/reports/tdm.ts';
import { hasCallsBefore } from '../../state/reports/call-fates.ts';
import { readFirstCallTime } from '../../state/reports/call-records.ts';
import { readSources, type Source } from '../../state/cluster/copies.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { readWatchedExtent } from '../../state/reports/history.ts';
import { archiveReport, lastRevision, type ArchiveSettings, type Revise } from './archive.ts';
import { gatherAllowances, type AllowanceReview } from './gather.ts';
import { gatherReport } from './kinds.ts';
import { mergedHours } from './merged.ts';
import { describeChanges, type ArchivedSubject } from './revision.ts';
import type { Settings } from './settings.ts';
import { stageReport } from './staging.ts';

/** An outage that began just before midnight is known as one by then. */
const SETTLED_MS = 4 * 60_000;
/** An archived month is checked for changes so long. */
const REVISED_MONTHS = 13;

export function reviewAllowances(settings: Settings, now: number): AllowanceReview {
  const db = openDatabase(settings.stateDir);
  try {
    const year = Number(periodAt(now, 'year', settings.timeZone).name);
    return gatherAllowances({ db, settings, now }, year);
  } finally {
    db.close();
  }
}

export interface ArchiveReview {
  readonly written: readonly string[];
  readonly alarms: readonly Raised[];
}

/** Archives the report of every period that has ended, if it is missing or has changed. */
export async function reviewArchive(settings: ArchiveSettings, now: number): Promise<ArchiveReview> {
  const db = openDatabase(settings.stateDir);
  const { leadership } = settings;
  const context = { db, settings, now };
  const written: string[] = [];
  const alarms: Raised[] = [];
  async function keep(subject: ArchivedSubject, name: string, dueBy?: string): Promise<void> {
    const revise: Revise = async (previous) => {
      const report = await gatherReport({ ...context, verify: true }, subject);
      if (previous.revision === 0) return report;
      return {
        ...report,
        figures: { ...report.figures, changes: describeChanges(context, subject, previous, report.figures) },
      };
    };
    try {
      const report = await gatherReport({ ...context, withoutCalls: true }, subject);
      if (dueBy !== undefined) alarms.push(...dueAlarms(report.figures as TdmReport, dueBy));
      const folder = await (leadership
        ? stageReport(report, settings, leadership, revise)
        : archiveReport(report, settings, revise));
      if (folder !== undefined) written.push(folder);
    } catch (error) {
      const text = `cannot archive ${name} in ${settings.archive}: ${messageOf(error)}`;
      alarms.push({ alarm: 'report-failing', subject: name, text });
    }
  }

  try {
    const [years, months] = readSources(
      db,
      settings.stateDir,
      (sources) => [endedYears(sources, settings, now), endedMonths(sources, settings, now)] as const,
    );
    for (const { name } of years) await keep({ kind: 'availability', year: Number(name) }, `availability-${name}`);
    const today = periodAt(now, 'day', TDM_ZONE).name;
    for (const { month, owed } of months) await keep({ kind: 'tdm', month }, `tdm-${month}`, owed ? today : undefined);
  } finally {
    db.close();
  }
  return { written, alarms };
}

function ended(from: number, unit: 'year' | 'month', zone: string, now: number): NamedSpan[] {
  return periodsIn({ began: from, ended: now }, unit, zone).filter((period) => period.ended + SETTLED_MS <= now);
}

/** The years in which anything was watched, and those that the daemon missed since. */
function endedYears(sources: readonly Source[], settings: Settings, now: number): NamedSpan[] {
  const watched = union(...sources.map(({ db }) => readWatchedExtent(db)));
  const years = ended(watched[0]?.began ?? now, 'year', settings.timeZone, now);
  return years.filter((year, index) => index === years.length - 1 || within(watched, year).length > 0);
}

/** The months with records, and the six for which a report is owed. Without a TDM trunk there is nothing to report on. */
function endedMonths(
  sources: readonly Source[],
  settings: ArchiveSettings,
  now: number,
): { month: string; owed: boolean }[] {
  if (!settings.cdr.trunks.some((rule) => rule.interface === 'tdm')) return [];
  const duty = settings.migratedOn === undefined ? undefined : dutyFrom(settings.migratedOn);
  const first = Math.min(
    ...sources.map(({ db }) => readFirstCallTime(db) ?? now),
    duty ? Date.parse(duty.firstDay) : now,
  );
  // A month that has begun to lose the daemon's own calls would be revised for the worse, night after night.
  const keptFrom = sources.some(({ db }) => hasCallsBefore(db, Infinity)) ? now - settings.retention : -Infinity;
  return ended(first, 'month', TDM_ZONE, now).flatMap((month, index, { length }) => {
    const owed = duty ? duty.months.includes(month.name) : index === length - 1;
    const recorded = (): boolean => [...mergedHours(sources, month).values()].some((hours) => hours.length > 0);
    const closed =
      (index < length - REVISED_MONTHS || month.began < keptFrom) && archived(settings, `tdm-${month.name}`);
    return !closed && (duty?.months.includes(month.name) || recorded()) ? [{ month: month.name, owed }] : [];
  });
}

function archived({ archive, leadership }: ArchiveSettings, name: string): boolean {
  if (leadership?.archived.some(({ report }) => report === name)) return true;
  try {
    return lastRevision(archive, name) > 0;
  } catch {
    // Writing it will then fail, and say why.
    return false;
  }
}
