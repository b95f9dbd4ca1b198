// The annual availability of TR Notruf 6.1. The result is the report's JSON.
import { countCalls, type CountedCall } from '../calls/counts.ts';
import type { Integrity } from '../chain/checkpoint.ts';
import type { MergedNode } from '../cluster/archive.ts';
import { addTo } from '../grouping.ts';
import type { ConnectionType } from '../monitoring/changes.ts';
import { memoize } from '../memoize.ts';
import { isoSecond } from '../time.ts';
import { targetFinder, type AgreedTarget } from './agreed-targets.ts';
import { periodNamed, periodsIn, type NamedSpan } from './calendar.ts';
import { callFigures, type CallFigures } from './call-figures.ts';
import { firstTold, noticeJson, type ContactNotice, type NoticeJson } from './contact-notices.ts';
import { methodOf, type Departure, type Method } from './departures.ts';
import type { Outage } from './history.ts';
import { inSeconds, intersect, lengthOf, subtract, sumOf, toSecond, union, within } from './intervals.ts';
import type { Span, TimeSet } from './intervals.ts';
import { plannedPart } from './maintenance.ts';
import type { ConnectionRecord, NamedConnection } from './records.ts';
import type { Changes } from './revisions.ts';

/** Targets are whole thousandths of a percent, so that results rest on integers. */
const WHOLE = 100_000;
/** 6.1: availability must be greater than this, unless another target is agreed. */
const TARGETS: Readonly<Record<ConnectionType, number>> = { 1: 98_500, 2: 99_500, 3: 99_800 };

export type Verdict = 'met' | 'missed' | 'undetermined';

export interface Times {
  readonly periodSeconds: number;
  readonly downSeconds: number;
  readonly unmonitoredSeconds: number;
  /** The part of the watched time that only another monitor watched. */
  readonly importedSeconds: number;
  /** The part of the downtime that is marked as maintenance. */
  readonly maintenanceSeconds: number;
}

export interface Figures extends Times {
  readonly type: ConnectionType;
  /** Like `availability`, a share from 0 to 1. */
  readonly target: number;
  /** Over the watched time; null if there is none. */
  readonly availability: number | null;
  /** The most downtime with which the period meets the target. */
  readonly allowedSeconds: number;
  readonly verdict: Verdict;
}

export interface SpanJson {
  readonly began: string;
  readonly ended: string;
}

/** `began` and `ended` are cut to the period, and `seconds` + `unmonitoredSeconds` is the time between them. */
export interface OutageJson extends SpanJson {
  readonly seconds: number;
  readonly unmonitoredSeconds: number;
  readonly ongoing: boolean;
  readonly firstMissAt: string;
  readonly classifiedAt: string | null;
  readonly firstAnswerAt: string | null;
  readonly cause: string;
  /** `to` is null where the calls had nowhere to go, and `ended` while it lasts. */
  readonly redirects: readonly { readonly to: string | null; readonly began: string; readonly ended: string | null }[];
  readonly source: Outage['source'];
  readonly maintenance: boolean;
  readonly notes: readonly string[];
  /** When the first mail about it to the answering point was accepted. Absent if none was. */
  readonly notifiedAt?: string | undefined;
}

export interface MonthJson extends Times {
  readonly month: string;
  readonly availability: number | null;
}

/** For a period that is still running, if it lasts to the end of the year or of its stated service. */
export interface Allowance {
  readonly allowedSeconds: number;
  /** Below zero once the target is out of reach. */
  readonly leftSeconds: number;
  /** The same with all unmonitored time counted as down. */
  readonly surelyLeftSeconds: number;
}

/** A connection as its answering point knows it. `number` is its code. */
export interface Named {
  readonly id: string;
  readonly name: string | null;
  readonly number: string | null;
}

export interface ConnectionYear extends Named, Figures, SpanJson {
  /** Its `target` was agreed, and is not that of its type. */
  readonly targetAgreed: boolean;
  /** Present if that is today's agreed target, as the one of the time is not on record. */
  readonly targetAssumed?: true | undefined;
  /** Null if none of its calls can have been recorded. */
  readonly calls: CallFigures | null;
  readonly notices: readonly NoticeJson[];
  readonly allowance: Allowance | null;
  readonly inService: readonly SpanJson[];
  readonly unmonitored: readonly SpanJson[];
  readonly imported: readonly SpanJson[];
  /** The time that it was available on one path alone. Null unless several paths were watched in the period. */
  readonly withoutRedundancySeconds: number | null;
  readonly withoutRedundancy: readonly SpanJson[];
  readonly months: readonly MonthJson[];
  readonly outages: readonly OutageJson[];
}

export interface TypeYear extends Figures {
  readonly connections: number;
  /** How many of the connections have each verdict. */
  readonly verdicts: Readonly<Record<Verdict, number>>;
}

/** What every kind of report says of itself. */
export interface ReportHead {
  readonly operator: string | null;
  /** Whom a reader can ask. */
  readonly contact?: string | undefined;
  readonly timeZone: string;
  readonly generatedAt: string;
  /** The period has not ended. */
  readonly running: boolean;
  /** Lines that --skip-bad left out of the imports that touch the period. */
  readonly skippedLines: number;
  /** Its number in the archive. */
  readonly revision?: number;
  /** In a cluster, the nodes whose records it merges. */
  readonly nodes?: readonly MergedNode[];
  /** Whether its records verified, and the head of their hash chain. */
  readonly integrity?: Integrity;
  /** From the second revision on. */
  readonly changes?: Changes;
}

export interface AvailabilityReport extends ReportHead, SpanJson {
  readonly report: 'availability';
  readonly year: number;
  /** It is of chosen connections only. */
  readonly chosen: boolean;
  readonly method: Method;
  /** The time of the period's first call that is on record. Null if there is none. */
  readonly callsSince: string | null;
  /** Those that got the calls of an outage. */
  readonly substitutes: readonly Named[];
  /** Against the type's own target, whatever is agreed for a connection. */
  readonly types: readonly TypeYear[];
  /** One for each connection, and one more for each change of its type. */
  readonly connections: readonly ConnectionYear[];
}

function allowedDowntime(target: number, periodSeconds: number): number {
  return Math.max(0, Math.ceil((periodSeconds * (WHOLE - target)) / WHOLE) - 1);
}

function availabilityOf({ periodSeconds, unmonitoredSeconds, downSeconds }: Times): number | null {
  const watched = periodSeconds - unmonitoredSeconds;
  return watched > 0 ? (watched - downSeconds) / watched : null;
}

function figuresOf(type: ConnectionType, target: number, times: Times): Figures {
  const allowedSeconds = allowedDowntime(target, times.periodSeconds);
  const atWorst = times.downSeconds + times.unmonitoredSeconds;
  const verdict = times.downSeconds > allowedSeconds ? 'missed' : atWorst > allowedSeconds ? 'undetermined' : 'met';
  return { type, target: target / WHOLE, verdict, availability: availabilityOf(times), ...times, allowedSeconds };
}

export function addTimes(parts: readonly Times[]): Times & { readonly availability: number | null } {
  const times: Times = {
    periodSeconds: sumOf(parts, (part) => part.periodSeconds),
    downSeconds: sumOf(parts, (part) => part.downSeconds),
    unmonitoredSeconds: sumOf(parts, (part) => part.unmonitoredSeconds),
    importedSeconds: sumOf(parts, (part) => part.importedSeconds),
    maintenanceSeconds: sumOf(parts, (part) => part.maintenanceSeconds),
  };
  return { ...times, availability: availabilityOf(times) };
}

export interface YearFacts extends Pick<ReportHead, 'operator' | 'timeZone' | 'skippedLines'> {
  readonly year: number;
  readonly now: number;
  readonly chosen?: boolean;
  readonly connections?: readonly NamedConnection[];
  /** Those of today's configuration, and of each that was in force in the year. */
  readonly departures?: readonly Departure[];
  readonly recordedDepartures?: readonly (readonly Departure[] | null)[];
  /** Those that the journal last recorded before a second. */
  readonly targetsBefore?: (second: number) => readonly AgreedTarget[] | undefined;
  /** In order of time. */
  readonly notices?: readonly ContactNotice[];
  /** Those that have not been deleted, in order of time. */
  readonly calls?: Iterable<CountedCall> | undefined;
}

/** A connection's time in service as one type: `period` so far, of `wholeSeconds` in the year. */
interface Part {
  readonly record: ConnectionRecord;
  readonly type: ConnectionType;
  readonly period: TimeSet;
  readonly wholeSeconds: number;
}

export function namer(configured: readonly NamedConnection[]): (id: string) => Named {
  const byId = new Map(configured.map((each) => [each.id, each]));
  return (id) => ({ id, name: byId.get(id)?.name ?? null, number: byId.get(id)?.number ?? null });
}

export function availabilityReport(records: readonly ConnectionRecord[], facts: YearFacts): AvailabilityReport {
  const { year, now, timeZone, operator, skippedLines, connections: configured = [] } = facts;
  const whole = periodNamed(String(year), 'year', timeZone);
  const sofar = inSeconds({ began: whole.began, ended: Math.min(whole.ended, now) });
  const months = periodsIn(whole, 'month', timeZone).map((month) => ({ ...month, ...inSeconds(month) }));
  const parts = records.flatMap((record) =>
    periodsByType(record, inSeconds(whole)).flatMap(({ type, service }) => {
      const period = within(service, sofar);
      return period.length > 0 ? [{ record, type, period, wholeSeconds: lengthOf(service) }] : [];
    }),
  );
  const named = namer(configured);
  const agreementOf = agreements(facts);
  const notices = new Map<string, ContactNotice[]>();
  for (const notice of facts.notices ?? []) addTo(notices, notice.connection, notice);
  const calls = callsOf(parts, facts.calls);
  const connections = parts.map((part, index) => {
    const { id } = part.record;
    const own = { named: named(id), ...agreementOf(part), notices: notices.get(id) ?? [] };
    return connectionYear(part, { ...own, calls: calls.figures[index] ?? null }, months);
  });
  const targets = new Set<string>();
  for (const { outages } of records) {
    for (const { ended, began, redirects } of outages)
      if (ended > sofar.began && began < sofar.ended) for (const { to } of redirects) if (to !== null) targets.add(to);
  }
  const monitored = new Set(connections.flatMap((each) => (monitoredSeconds(each) > 0 ? [each.id] : [])));
  return {
    report: 'availability',
    year,
    operator,
    timeZone,
    generatedAt: isoSecond(toSecond(now)),
    running: now < whole.ended,
    skippedLines,
    ...spanJson(sofar),
    chosen: facts.chosen ?? false,
    method: methodOf(facts.recordedDepartures ?? [], facts.departures ?? [], monitored),
    callsSince: calls.since === null ? null : isoSecond(calls.since),
    substitutes: [...targets].map(named),
    types: ([1, 2, 3] as const).flatMap((type) => typeYear(type, connections)),
    connections,
  };
}

function monitoredIn(period: TimeSet, { watched, imported }: ConnectionRecord): TimeSet {
  return subtract(intersect(period, watched), imported);
}

interface Agreement {
  readonly agreed: number | undefined;
  readonly assumed: boolean;
}

/** A configuration that is loaded within so many seconds of a period's end may be the one that ended it. */
const LOADING = 60;

/** A period that has ended keeps the target that it ended with, if the daemon watched it and recorded that. */
function agreements({ connections = [], targetsBefore, now }: YearFacts): (part: Part) => Agreement {
  const today = new Map(connections.map(({ id, target }) => [id, target]));
  const finderAt = memoize((ended: number) => {
    const recorded = targetsBefore?.(ended - LOADING);
    return recorded && targetFinder(recorded);
  });
  return ({ record, period }) => {
    const ended = period.at(-1)?.ended ?? Infinity;
    const past = ended < toSecond(now);
    const then = past && monitoredIn(period, record).length > 0 ? finderAt(ended) : undefined;
    return then ? { agreed: then(record.id), assumed: false } : { agreed: today.get(record.id), assumed: past };
  };
}

/** The time that notrufd itself watched. */
export function monitoredSeconds({ periodSeconds, unmonitoredSeconds, importedSeconds }: Times): number {
  return periodSeconds - unmonitoredSeconds - importedSeconds;
}

/**
 * No record is no proof of no call: a zero needs a daemon that took calls, and that ran while the part lasted. Before
 * its first call it may only have watched.
 */
function callsOf(
  parts: readonly Part[],
  fates: YearFacts['calls'] = [],
): { since: number | null; figures: (CallFigures | null)[] } {
  const places = new Map<string | null, { key: string; period: TimeSet }[]>();
  parts.forEach(({ record, period }, index) => addTo(places, record.id, { key: String(index), period }));
  let first = Infinity;
  function* byPart(): Generator<CountedCall> {
    for (const [at, hash, addressed, fate, test] of fates) {
      const second = toSecond(at);
      if (!test) first = Math.min(first, second);
      const place = places
        .get(addressed)
        ?.find(({ period }) => period.some((each) => each.began <= second && second < each.ended));
      yield [at, hash, place?.key ?? null, fate, test];
    }
  }
  const counts = countCalls(byPart());
  if (first === Infinity) return { since: null, figures: [] };
  const kept = { began: first, ended: Infinity };
  const figures = parts.map(({ record, period }, index) => {
    const [watched] = within(monitoredIn(period, record), kept);
    const own = counts.get(String(index));
    return watched || own?.offered ? callFigures(own) : null;
  });
  return { since: first, figures };
}

function typeYear(type: ConnectionType, all: readonly ConnectionYear[]): TypeYear[] {
  const own = all.filter((each) => each.type === type);
  if (own.length === 0) return [];
  const verdicts = { met: 0, missed: 0, undetermined: 0 };
  for (const { verdict } of own) verdicts[verdict]++;
  return [{ ...figuresOf(type, TARGETS[type], addTimes(own)), connections: own.length, verdicts }];
}

function periodsByType({ service }: ConnectionRecord, year: Span): { type: ConnectionType; service: TimeSet }[] {
  const periods: { type: ConnectionType; service: TimeSet }[] = [];
  for (const span of service) {
    const part = within([year], span);
    const last = periods.at(-1);
    if (last?.type === span.type) last.service = union(last.service, part);
    else if (part.length > 0) periods.push({ type: span.type, service: part });
  }
  return periods;
}

function connectionYear(
  { record, type, period, wholeSeconds }: Part,
  own: Agreement & { named: Named; notices: readonly ContactNotice[]; calls: CallFigures | null },
  calendar: readonly NamedSpan[],
): ConnectionYear {
  const target = own.agreed === undefined ? TARGETS[type] : Math.round((own.agreed * WHOLE) / 100);
  const watched = intersect(period, record.watched);
  const imported = intersect(period, record.imported);
  const unmonitored = subtract(period, watched);
  const { outages } = record;
  const down = intersect(watched, outages);
  const maintenance = intersect(
    watched,
    outages.flatMap((outage) => saidOf(outage, record).maintenance ?? []),
  );

  const timesIn = (span: Span): Times => ({
    periodSeconds: lengthOf(within(period, span)),
    downSeconds: lengthOf(within(down, span)),
    unmonitoredSeconds: lengthOf(within(unmonitored, span)),
    importedSeconds: lengthOf(within(imported, span)),
    maintenanceSeconds: lengthOf(within(maintenance, span)),
  });
  const extent = { began: period[0]?.began ?? 0, ended: period.at(-1)?.ended ?? 0 };
  const total = timesIn(extent);
  const allowedSeconds = allowedDowntime(target, wholeSeconds);
  const leftSeconds = allowedSeconds - total.downSeconds;
  const allowance = { allowedSeconds, leftSeconds, surelyLeftSeconds: leftSeconds - total.unmonitoredSeconds };
  return {
    ...own.named,
    name: record.name,
    ...spanJson(extent),
    ...figuresOf(type, target, total),
    targetAgreed: own.agreed !== undefined,
    ...(own.assumed && own.agreed !== undefined && { targetAssumed: true }),
    calls: own.calls,
    notices: own.notices
      .filter(({ at }) => toSecond(at) >= extent.began && toSecond(at) < extent.ended)
      .map(noticeJson),
    allowance: wholeSeconds > total.periodSeconds ? allowance : null,
    inService: period.map(spanJson),
    unmonitored: unmonitored.map(spanJson),
    imported: imported.map(spanJson),
    ...redundancyIn(period, record),
    months: calendar.flatMap((month) => {
      const times = timesIn(month);
      return times.periodSeconds > 0 ? [{ month: month.name, availability: availabilityOf(times), ...times }] : [];
    }),
    // Made when it is read, so that a hundred thousand need not all be in memory at once.
    get outages() {
      const listed: OutageJson[] = [];
      for (const outage of outages) {
        for (const part of within(period, outage)) {
          const json = outageJson(outage, part, lengthOf(within(watched, part)), record);
          const notifiedAt = firstTold(own.notices, outage.firstSeenAt ?? outage.began, outage.ended);
          listed.push(notifiedAt === null ? json : { ...json, notifiedAt });
        }
      }
      return listed;
    },
  };
}

function redundancyIn(
  period: TimeSet,
  { redundancy, outages }: ConnectionRecord,
): Pick<ConnectionYear, 'withoutRedundancySeconds' | 'withoutRedundancy'> {
  const lost = intersect(period, redundancy?.lost ?? []);
  const watched = lost.length + intersect(period, redundancy?.intact ?? []).length > 0;
  const alone = lost.length > 0 ? subtract(lost, outages) : [];
  return { withoutRedundancySeconds: watched ? lengthOf(alone) : null, withoutRedundancy: alone.map(spanJson) };
}

/** `maintenance` is the part of it that was planned. What a person or an import says overrules the windows. */
function saidOf(
  outage: Outage,
  { remarks, windows }: ConnectionRecord,
): { maintenance: Span | undefined; notes: readonly string[] } {
  let { notes, maintenance } = outage;
  for (const remark of remarks) {
    if (remark.at < outage.began || remark.at >= outage.ended) continue;
    if (remark.clear) [notes, maintenance] = [outage.notes, outage.maintenance];
    if (remark.note !== null) notes = [...notes, remark.note];
    maintenance = remark.maintenance ?? maintenance;
  }
  if (maintenance === undefined) return { maintenance: plannedPart(outage, windows), notes };
  return { maintenance: maintenance ? outage : undefined, notes };
}

function outageJson(outage: Outage, part: Span, seconds: number, record: ConnectionRecord): OutageJson {
  const { maintenance, notes } = saidOf(outage, record);
  const began = isoSecond(part.began);
  return {
    began,
    ended: isoSecond(part.ended),
    seconds,
    unmonitoredSeconds: part.ended - part.began - seconds,
    ongoing: outage.ended === Infinity,
    firstMissAt: outage.began === part.began ? began : isoSecond(outage.began),
    classifiedAt: outage.classifiedAt === null ? null : isoSecond(outage.classifiedAt),
    firstAnswerAt: outage.firstAnswerAt === null ? null : isoSecond(outage.firstAnswerAt),
    cause: outage.cause,
    redirects: outage.redirects.map(({ to, began, ended }) => ({
      to,
      began: isoSecond(began),
      ended: ended === Infinity ? null : isoSecond(ended),
    })),
    source: outage.source,
    maintenance: maintenance !== undefined,
    notes,
  };
}

function spanJson({ began, ended }: Span): SpanJson {
  return { began: isoSecond(began), ended: isoSecond(ended) };
}
