// From the databases to a report's figures. Each is read in one transaction, so it shows one state of each.
import { integrityOf } from '../../rules/chain/checkpoint.ts';
import { Failure } from '../../rules/failure.ts';
import { availabilityReport, type AvailabilityReport } from '../../rules/reports/availability.ts';
import { parseMonth, periodNamed, type NamedSpan } from '../../rules/reports/calendar.ts';
import type { Span } from '../../rules/reports/intervals.ts';
import { locationReport, type LocationReport } from '../../rules/reports/location.ts';
import { connectionRecords, type ConnectionRecord, type ServicePeriod } from '../../rules/reports/records.ts';
import { allowanceAlarms, secondsToAllowanceAlarm, type Raised } from '../../rules/reports/report-alarms.ts';
import { memoize } from '../../rules/memoize.ts';
import { SAME_ID_MS } from '../../rules/reports/tdm-calls.ts';
import { TDM_ZONE, tdmReport, type TdmReport } from '../../rules/reports/tdm.ts';
import { closeLinks } from '../../state/chain/seal.ts';
import { verifySources } from '../../state/chain/verify.ts';
import { readSources, type Source } from '../../state/cluster/copies.ts';
import type { Database } from '../../state/storage/database.ts';
import { readAgreedTargets, readDepartures } from '../../state/reports/context.ts';
import { readLocationReasons, readOperatorWords } from '../../state/reports/remarks.ts';
import { suggest } from '../../rules/suggest.ts';
import {
  mergedCallFates,
  mergedCalls,
  mergedContactNotices,
  mergedHistory,
  mergedHours,
  mergedLocatedCalls,
  mergedNodes,
  mergedSkippedLines,
} from './merged.ts';
import type { Settings } from './settings.ts';

export interface Context {
  readonly db: Database;
  readonly settings: Settings;
  /** Taken before the daemon saved its watch, so that the last moments do not show as unmonitored. */
  readonly now: number;
  /** Also verifies the records that the report rests on, in the state in which it reads them. */
  readonly verify?: boolean;
  /** The availability report then counts no calls, which spares reading a year of them. */
  readonly withoutCalls?: boolean;
}

/** Right from `from` on. */
export function gatherRecords(context: Context, from: number, only?: readonly string[]): ConnectionRecord[] {
  return readSources(context.db, context.settings.stateDir, (sources) => recordsIn(sources, context, from, only));
}

/** Reads all nodes' records into a report, which then says whose it had. `calls` is the time whose calls it reads. */
export function gathered<Report>(
  { db, settings, now, verify }: Context,
  { ended }: Span,
  calls: Span,
  work: (sources: readonly Source[]) => Report,
): Report {
  const read = (sources: readonly Source[]): Report => ({
    ...work(sources),
    contact: settings.contact,
    ...mergedNodes(sources, Math.min(now, ended)),
    ...(verify && { integrity: integrityOf(verifySources(sources, calls)) }),
  });
  return readSources(db, settings.stateDir, read, verify ? closeLinks : undefined);
}

export function recordsIn(
  sources: readonly Source[],
  { db, settings }: Context,
  from: number,
  only?: readonly string[],
): ConnectionRecord[] {
  const records = connectionRecords({
    configured: settings.connections,
    inService: servicePeriods(settings),
    ...mergedHistory(sources, db, from, only),
  });
  const ids = records.map(({ id }) => id);
  const unknown = only?.find((id) => !ids.includes(id));
  if (unknown !== undefined) throw new Failure(`there is no connection "${unknown}"; ${suggest(unknown, ids)}`);
  return only ? records.filter(({ id }) => only.includes(id)) : records;
}

export function servicePeriods({ inService, timeZone }: Settings): ServicePeriod[] {
  const day = memoize((name: string) => periodNamed(name, 'day', timeZone));
  return inService.map(({ connection, type, from, until }) => ({
    connection,
    type,
    began: from === undefined ? -Infinity : day(from).began,
    ended: until === undefined ? Infinity : day(until).ended,
  }));
}

export function yearOf({ settings, now }: Pick<Context, 'settings' | 'now'>, year: number): NamedSpan {
  if (!Number.isInteger(year) || year < 1970 || year > 9999) throw new Failure(`${year} is not a year such as 2026`);
  const whole = periodNamed(String(year), 'year', settings.timeZone);
  if (whole.began > now) throw new Failure(`${year} has not begun; name this year or an earlier one`);
  return whole;
}

export function gatherAvailability(context: Context, year: number, only?: readonly string[]): AvailabilityReport {
  const { settings, now } = context;
  const whole = yearOf(context, year);
  return gathered(context, whole, whole, (sources) =>
    availabilityReport(recordsIn(sources, context, whole.began, only), {
      ...settings,
      year,
      now,
      chosen: only !== undefined,
      skippedLines: mergedSkippedLines(sources, 'outages', whole),
      recordedDepartures: sources.flatMap(({ db }) => readDepartures(db, whole)),
      targetsBefore: (second) =>
        readAgreedTargets(
          sources.map(({ db }) => db),
          second * 1000,
        ),
      notices: mergedContactNotices(sources, whole),
      calls: context.withoutCalls ? undefined : mergedCallFates(sources, whole).fates,
    }),
  );
}

/** The figures of so many connections take about a megabyte. */
const REVIEWED_TOGETHER = 500;

export interface AllowanceReview {
  readonly alarms: readonly Raised[];
  /** No connection has an alarm before it has been down for so much longer. */
  readonly marginSeconds: number;
}

/** The daemon may ask each minute of an outage. So this counts no calls, and takes one for all that are alike and were never down. */
export function gatherAllowances(context: Context, year: number): AllowanceReview {
  const { db, settings, now } = context;
  const { began } = yearOf(context, year);
  const targets = new Map(settings.connections.map(({ id, target }) => [id, target]));
  const unlike = new Map<string, ConnectionRecord>();
  for (const record of readSources(db, settings.stateDir, (sources) => recordsIn(sources, context, began))) {
    const { id, outages, service } = record;
    unlike.set(outages.length > 0 ? id : JSON.stringify([service, targets.get(id)]), record);
  }
  const records = [...unlike.values()];
  const facts = { ...settings, year, now, skippedLines: 0 };
  const alarms: Raised[] = [];
  let marginSeconds = Infinity;
  while (records.length > 0) {
    const report = availabilityReport(records.splice(0, REVIEWED_TOGETHER), facts);
    alarms.push(...allowanceAlarms(report));
    marginSeconds = Math.min(marginSeconds, secondsToAllowanceAlarm(report));
  }
  return { alarms, marginSeconds };
}

export function gatherLocation(context: Context, year: number): LocationReport {
  const { settings, now } = context;
  const whole = yearOf(context, year);
  const span = { began: whole.began - SAME_ID_MS, ended: whole.ended };
  return gathered(context, whole, span, (sources) => {
    const calls = mergedLocatedCalls(sources, span);
    const reasons = readLocationReasons(context.db, year);
    return locationReport({ ...settings, year, now, trunks: settings.cdr.trunks, calls, reasons });
  });
}

export function monthOf(text: string, now: number): NamedSpan {
  const name = parseMonth(text);
  if (name === undefined) throw new Failure(`"${text}" is not a month; write it as 2026-03`);
  const month = periodNamed(name, 'month', TDM_ZONE);
  if (month.began > now) throw new Failure(`${name} has not begun; name this month or an earlier one`);
  return month;
}

export async function gatherTdm(context: Context, text: string): Promise<TdmReport> {
  const { db, settings, now } = context;
  const month = monthOf(text, now);
  const isHoliday = await portugueseHolidays(Number(month.name.slice(0, 4)));
  const configured = Object.keys(settings.cdr.sources).map((name): [string, number[]] => [name, []]);
  const span = { began: month.began - SAME_ID_MS, ended: month.ended + SAME_ID_MS };
  return gathered(context, month, span, (sources) =>
    tdmReport({
      ...settings,
      month: month.name,
      now,
      trunks: settings.cdr.trunks,
      records: mergedCalls(sources, span),
      hours: new Map([...configured, ...mergedHours(sources, month)]),
      words: readOperatorWords(db, month.name),
      skippedLines: mergedSkippedLines(sources, 'cdr', month),
      isHoliday,
    }),
  );
}

/** The statutory national holidays of a year and the next. */
async function portugueseHolidays(year: number): Promise<(day: string) => boolean> {
  const calendar = new (await import('date-holidays')).default('PT', { types: ['public'] });
  const days = [year, year + 1].flatMap((each) => calendar.getHolidays(each)).map(({ date }) => date.slice(0, 10));
  return (day) => days.includes(day);
}
