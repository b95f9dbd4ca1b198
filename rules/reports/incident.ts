// The report on one incident: its course, its effects, who was told, and what people say of it. The result is its JSON.
import { DateTime } from 'luxon';
import { worstOf, type IncidentDetails } from '../alerting/incidents.ts';
import type { CallCounts } from '../calls/counts.ts';
import { addTo } from '../grouping.ts';
import type { AlarmName, Severity } from '../monitoring/alarms.ts';
import type { ConnectionType, EventOf } from '../monitoring/changes.ts';
import { HOUR_MS, MINUTE_MS } from '../time-units.ts';
import { isoSecond } from '../time.ts';
import type { Named, ReportHead, SpanJson } from './availability.ts';
import { addCalls, callFigures, type CallFigures } from './call-figures.ts';
import { deliveryOf, noticeJson, type ContactNotice, type Delivery, type NoticeJson } from './contact-notices.ts';
import type { Outage } from './history.ts';
import { inSeconds, intersect, lengthOf, toSecond, union, within, type Span } from './intervals.ts';
import type { ConnectionRecord } from './records.ts';

/** A call is recorded at its arrival, and raises its alarm only when it has failed. */
const CALL_LEAD_MS = 2 * MINUTE_MS;

export type IncidentEvent = EventOf<Omit<IncidentDetails, 'incident-notice'>>;

export interface AlarmChange {
  readonly kind: 'alarm-raised' | 'alarm-cleared';
  readonly at: number;
  readonly id: string;
}

/** A receiver has taken a notice, or it was given up. */
export interface Receipt {
  readonly at: number;
  readonly receiver: string;
  readonly accepted: boolean;
}

export interface IncidentWords {
  readonly cause: string | null;
  readonly remedy: string | null;
}

export type IncidentNote = IncidentWords & { readonly at: number; readonly author: string | null };

type Member = IncidentDetails['incident-joined']['alarms'][number] & { readonly joinedAt: number };

/** What the incident's own events tell. Times are milliseconds. */
export interface Outline {
  readonly id: string;
  readonly site: string | null;
  readonly isFault: boolean;
  readonly since: number;
  /** Null until it has closed. */
  readonly until: number | null;
  readonly members: readonly Member[];
  readonly connections: readonly string[];
  readonly events: readonly IncidentEvent[];
}

export interface IncidentConnection extends Named {
  readonly type: ConnectionType | null;
  readonly alarms: readonly AlarmName[];
  /** Of its outages in this incident. Null if it had none, and `ended` while one lasts. */
  readonly began: string | null;
  readonly ended: string | null;
  readonly downSeconds: number;
  /** The time in which its calls could reach no person. */
  readonly withoutTargetSeconds: number;
  /** Who was to get its calls, the longest first. */
  readonly redirectedTo: readonly string[];
  readonly causes: readonly { readonly cause: string; readonly source: Outage['source'] }[];
  readonly calls: CallFigures | null;
  readonly notices: readonly NoticeJson[];
}

/** Events of one kind stand as one entry, from the first of them to the last. */
export interface TimelineEntry {
  readonly at: string;
  readonly lastAt: string;
  readonly event:
    | 'outage-began'
    | 'outage-ended'
    | 'redirected'
    | 'alarm-raised'
    | 'alarm-cleared'
    | 'acknowledged'
    | 'unacknowledged'
    | 'closed';
  readonly alarm: AlarmName | null;
  readonly by: string | null;
  /** How many connections, or other subjects, it concerns. */
  readonly count: number;
}

export interface IncidentReport extends ReportHead {
  readonly report: 'incident';
  readonly id: string;
  readonly site: string | null;
  readonly severity: Severity;
  /** The first missed probe or failed call, or else the first alarm. */
  readonly began: string;
  /** The first alarm, and the end of the last. */
  readonly since: string;
  readonly until: string | null;
  /** The time from `began` on in which none of its connections was watched. No figure covers it. */
  readonly unmonitoredSeconds: number;
  /** It is open, or lacks its cause or its remedy. */
  readonly draft: boolean;
  readonly cause: string | null;
  readonly remedy: string | null;
  readonly notes: readonly (IncidentWords & { readonly at: string; readonly author: string | null })[];
  /** The latest times of TKG section 168. Null outside the German profile. */
  readonly deadlines: Readonly<Record<'earlyNotice' | 'assessment' | 'finalReport', string>> | null;
  /** Of the calls that arrived in `callsPeriod`. Null if there are no records to count. */
  readonly calls: CallFigures | null;
  readonly callsPeriod: SpanJson | null;
  readonly timeline: readonly TimelineEntry[];
  readonly receivers: readonly (Delivery & { readonly receiver: string })[];
  /** The worst hit first. */
  readonly connections: readonly IncidentConnection[];
  readonly substitutes: readonly Named[];
}

export interface IncidentFacts extends Pick<ReportHead, 'operator' | 'timeZone'> {
  readonly now: number;
  readonly profile: string;
  readonly outline: Outline;
  readonly records: readonly ConnectionRecord[];
  readonly named: (id: string) => Named;
  readonly alarms: readonly AlarmChange[];
  readonly receipts: readonly Receipt[];
  readonly notices: readonly ContactNotice[];
  readonly notes: readonly IncidentNote[];
  /** Of the time from `since`, which is later than was asked if records have been deleted. Null without any records. */
  readonly calls: { readonly since: number; readonly counts: ReadonlyMap<string | null, CallCounts> } | null;
}

const iso = (ms: number): string => isoSecond(toSecond(ms));

export function outlineOf(events: readonly IncidentEvent[]): Outline | undefined {
  const opened = events.find((each) => each.kind === 'incident-opened');
  if (!opened) return undefined;
  const members = events.flatMap((event) =>
    event.kind === 'incident-joined' ? event.detail.alarms.map((each) => ({ ...each, joinedAt: event.at })) : [],
  );
  return {
    id: opened.detail.incident,
    site: opened.detail.site,
    isFault: opened.detail.family === 'fault',
    since: opened.at,
    until: events.find((each) => each.kind === 'incident-closed')?.detail.until ?? null,
    members,
    connections: [...new Set(members.flatMap(({ connection }) => connection ?? []))],
    events,
  };
}

function outagesIn({ outages }: ConnectionRecord, { isFault, since, until }: Outline): Outage[] {
  const last = toSecond(until ?? Infinity);
  return isFault ? outages.filter(({ began, ended }) => began <= last && ended >= toSecond(since)) : [];
}

function onsetOf(outline: Outline, records: readonly ConnectionRecord[]): number {
  const outages = records.flatMap((record) => outagesIn(record, outline));
  return outages.reduce((first, { began }) => Math.min(first, began * 1000), outline.since);
}

/** The time whose calls belong to the incident. */
export function callSpanOf(outline: Outline, records: readonly ConnectionRecord[], now: number): Span {
  const byCalls = outline.members.some(({ alarm }) => alarm.startsWith('calls-'));
  const began = Math.min(onsetOf(outline, records), outline.since - (byCalls ? CALL_LEAD_MS : 0));
  return { began, ended: (outline.until ?? now) + 1 };
}

/** TKG section 168. The periods run from knowledge of the incident, for which we take the first alarm (our choice). */
function deadlinesOf(since: number, zone: string): NonNullable<IncidentReport['deadlines']> {
  const assessment = since + 72 * HOUR_MS;
  const finalReport = DateTime.fromMillis(assessment, { zone }).plus({ months: 1 }).toMillis();
  return { earlyNotice: iso(since + 24 * HOUR_MS), assessment: iso(assessment), finalReport: iso(finalReport) };
}

export function incidentReport(facts: IncidentFacts): IncidentReport {
  const { outline, records, now, notes, timeZone, named } = facts;
  const { id, site, since, until, members } = outline;
  const began = onsetOf(outline, records);
  const span = callSpanOf(outline, records, now);
  const calls = facts.calls && facts.calls.since < span.ended ? facts.calls : null;
  const alarms = new Map<string | null, AlarmName[]>();
  for (const { connection, alarm } of members) addTo(alarms, connection, alarm);
  const notices = new Map<string, ContactNotice[]>();
  const firstSeen = new Map(records.map((record) => [record.id, outagesIn(record, outline)[0]?.firstSeenAt]));
  for (const each of facts.notices) {
    const from = Math.min(span.began, (firstSeen.get(each.connection) ?? Infinity) * 1000);
    const during = each.since >= from && each.since < span.ended;
    if (during && !each.notice.startsWith('maintenance')) addTo(notices, each.connection, each);
  }

  const connections = records
    .map((record): IncidentConnection => ({
      ...named(record.id),
      alarms: [...new Set(alarms.get(record.id))],
      ...effectsOn(record, outline, now),
      calls: calls && callFigures(calls.counts.get(record.id)),
      notices: (notices.get(record.id) ?? []).map(noticeJson),
    }))
    .sort(
      (a, b) =>
        (b.calls?.lost ?? 0) - (a.calls?.lost ?? 0) ||
        b.withoutTargetSeconds - a.withoutTargetSeconds ||
        b.downSeconds - a.downSeconds,
    );
  const counted = connections.flatMap((each) => each.calls ?? []);
  // Calls for which no connection was found.
  if (calls && alarms.get(null)?.includes('calls-lost')) counted.push(callFigures(calls.counts.get(null)));
  const said = (key: keyof IncidentWords): string | null => notes.findLast((each) => each[key] !== null)?.[key] ?? null;
  const [cause, remedy] = [said('cause'), said('remedy')];
  return {
    report: 'incident',
    id,
    operator: facts.operator,
    timeZone,
    generatedAt: iso(now),
    running: until === null,
    skippedLines: 0,
    site,
    severity: worstOf(members) ?? 'warning',
    began: iso(began),
    since: iso(since),
    until: until === null ? null : iso(until),
    unmonitoredSeconds: unmonitoredIn({ began: toSecond(began), ended: toSecond(until ?? now) }, records),
    draft: until === null || cause === null || remedy === null,
    cause,
    remedy,
    notes: notes.map((each) => ({ ...each, at: iso(each.at) })),
    deadlines: facts.profile === 'de' ? deadlinesOf(since, timeZone) : null,
    calls: counted.length > 0 ? addCalls(counted) : null,
    callsPeriod: calls && counted.length > 0 ? { began: iso(calls.since), ended: iso(until ?? now) } : null,
    timeline: timelineOf(facts),
    receivers: receiversOf(facts.receipts),
    connections,
    substitutes: [...new Set(connections.flatMap(({ redirectedTo }) => redirectedTo))].map(named),
  };
}

function unmonitoredIn(span: Span, records: readonly ConnectionRecord[]): number {
  if (records.length === 0 || span.ended <= span.began) return 0;
  return span.ended - span.began - lengthOf(union(records.flatMap(({ watched }) => within(watched, span))));
}

function effectsOn(
  record: ConnectionRecord,
  outline: Outline,
  now: number,
): Omit<IncidentConnection, keyof Named | 'alarms' | 'calls' | 'notices'> {
  const outages = outagesIn(record, outline);
  // The shortest outage takes a second, which may lie after the incident's end.
  const sofar = inSeconds({ began: -Infinity, ended: outline.until === null ? now : outline.until + 1000 });
  const watched = within(record.watched, sofar);
  const byTarget = new Map<string | null, Span[]>();
  for (const redirect of outages.flatMap(({ redirects }) => redirects))
    addTo(byTarget, redirect.to === 'announcement' ? null : redirect.to, redirect);
  const down = intersect(watched, outages);
  const seconds = (to: string | null): number => lengthOf(intersect(down, union(byTarget.get(to) ?? [])));
  const [first, last] = [outages[0], outages.at(-1)];
  return {
    type: record.service.findLast(({ began }) => began <= sofar.ended)?.type ?? null,
    began: first ? isoSecond(first.began) : null,
    ended: last && last.ended < Infinity ? isoSecond(last.ended) : null,
    downSeconds: lengthOf(down),
    withoutTargetSeconds: seconds(null),
    redirectedTo: [...byTarget.keys()]
      .filter((to): to is string => to !== null && to !== record.id)
      // As a site fails, calls pass for an instant to substitutes that are about to be found down too.
      .filter((to) => seconds(to) > 0 || to === last?.redirects.at(-1)?.to)
      .sort((a, b) => seconds(b) - seconds(a)),
    causes: [...new Map(outages.map(({ cause, source }) => [cause, { cause, source }])).values()],
  };
}

function timelineOf({ outline, records, alarms }: IncidentFacts): TimelineEntry[] {
  type Kind = Pick<TimelineEntry, 'event' | 'alarm' | 'by'>;
  const entries = new Map<string, Kind & { first: number; last: number; subjects: Set<string> }>();
  function add(event: Kind['event'], at: number, subject: string, more: Partial<Kind> = {}): void {
    const kind = { event, alarm: null, by: null, ...more };
    const key = JSON.stringify(kind);
    const entry = entries.get(key) ?? { ...kind, first: at, last: at, subjects: new Set() };
    [entry.first, entry.last] = [Math.min(entry.first, at), Math.max(entry.last, at)];
    entry.subjects.add(subject);
    entries.set(key, entry);
  }

  for (const record of records) {
    for (const { began, ended, redirects } of outagesIn(record, outline)) {
      add('outage-began', began * 1000, record.id);
      if (ended < Infinity) add('outage-ended', ended * 1000, record.id);
      const redirect = redirects.find(({ to }) => to !== null && to !== record.id && to !== 'announcement');
      // After the alarm of the same second.
      if (redirect) add('redirected', Math.max(began, redirect.began) * 1000 + 999, record.id);
    }
  }
  const changes = new Map(alarms.map(({ kind, id, at }) => [`${kind} ${id}`, at]));
  for (const { id, alarm, connection, subject, joinedAt } of outline.members) {
    const about = connection ?? subject ?? '';
    add('alarm-raised', changes.get(`alarm-raised ${id}`) ?? joinedAt, about, { alarm });
    const clearedAt = changes.get(`alarm-cleared ${id}`);
    if (clearedAt !== undefined) add('alarm-cleared', clearedAt, about, { alarm });
  }
  for (const { kind, at, author } of outline.events) {
    if (kind === 'incident-acknowledged') add('acknowledged', at, '', { by: author });
    else if (kind === 'incident-unacknowledged') add('unacknowledged', at, '');
    else if (kind === 'incident-closed') add('closed', at, '');
  }
  return [...entries.values()]
    .sort((a, b) => a.first - b.first)
    .map(({ first, last, subjects, ...kind }) => ({
      at: iso(first),
      lastAt: iso(last),
      ...kind,
      count: subjects.size,
    }));
}

function receiversOf(receipts: readonly Receipt[]): IncidentReport['receivers'] {
  const byReceiver = new Map<string, { at: string; accepted: boolean }[]>();
  for (const { receiver, at, accepted } of receipts) addTo(byReceiver, receiver, { at: iso(at), accepted });
  return [...byReceiver].map(([receiver, own]) => ({ receiver, ...deliveryOf(own) }));
}
