import { addTo } from '../../grouping.ts';
import type { AlarmName } from '../../monitoring/alarms.ts';
import { deliveryOf, tellsOfFault, type NoticeJson } from '../contact-notices.ts';
import type { IncidentConnection, IncidentReport, TimelineEntry } from '../incident.ts';
import type { Language } from '../request.ts';
import { causeText } from './causes.ts';
import { cellText, wallClock } from './cell-text.ts';
import { callFields, CONNECTION_WORDS, labelOf, noticeName, noticeSection, targetNamer } from './connection-parts.ts';
import { COMMON_WORDS, documentOf, listed, tableOf } from './document.ts';
import type { Document, Field, Finding, Section } from './document.ts';
import { ALARM_WORDS, INCIDENT_WORDS } from './incident-words.ts';
import { speaker, type Speaker } from './words.ts';

const WORDS = { ...COMMON_WORDS, ...CONNECTION_WORDS, ...INCIDENT_WORDS };

/** So many connections get a row on the page, and so many more are named. */
const MOST_ROWS = 6;
const MOST_NAMED = 24;
const MOST_CAUSES = 3;

interface Voice {
  readonly lang: Language;
  readonly say: Speaker<typeof WORDS>;
  readonly text: ReturnType<typeof cellText>;
}

export function incidentDocument(report: IncidentReport, lang: Language): Document {
  const voice: Voice = { lang, say: speaker(WORDS, lang), text: cellText(lang, report.timeZone) };
  const { say, text } = voice;
  const { id, site, began, until, connections } = report;
  const day = text('day', wallClock(report.timeZone)(began).day);
  const period =
    until === null
      ? say('lasting', text('time', began))
      : say(
          'lasted',
          say('fromTo', text('time', began), text('time', until)),
          text('seconds', (Date.parse(until) - Date.parse(began)) / 1000),
        );
  const [full, brief] = connectionSections(report, voice);
  const opening = [wordSection(report, voice), ...deadlineSection(report, voice), ...callSection(report, voice)];
  const told = toldSection(report, voice);
  const timeline = timelineSection(report.timeline, voice);
  return documentOf(report, lang, {
    title: site === null ? say('title', day) : say('titleAt', day, site),
    subtitle: say('subtitle', id),
    period,
    findings: [findingOf(report, voice)],
    facts: [[say('severity'), say(report.severity)]],
    warnings: report.cause === null || report.remedy === null ? [say('draft')] : [],
    sections: [full, ...opening, timeline, told, noticeSection(connections, lang)],
    brief: {
      formats: ['pdf', 'text'],
      sections: [...opening, timeline, told, ...(connections.length > 0 ? [brief] : [])],
    },
  });
}

function alarmName(alarm: AlarmName, lang: Language): string {
  return alarm in ALARM_WORDS ? speaker(ALARM_WORDS, lang)(alarm as keyof typeof ALARM_WORDS) : alarm;
}

/** What callers suffered. */
function findingOf(report: IncidentReport, voice: Voice): Finding {
  const { connections, calls, callsPeriod, began, timeline, unmonitoredSeconds } = report;
  const { say, text, lang } = voice;
  const failed = connections.filter((each) => each.began !== null).length;
  const stranded = connections.filter(({ withoutTargetSeconds }) => withoutTargetSeconds > 0).length;
  const alarms = [...new Set(timeline.flatMap(({ alarm }) => alarm ?? []))];
  const unseen = alarms.includes('traffic-missing') || alarms.includes('calls-refused');
  const { lost = null, saved = null, unknown = 0 } = calls ?? {};
  const sentences = [
    connections.length > 0
      ? say('affected', text('count', connections.length), text('count', failed))
      : `${say('alarm-raised', alarms.map((each) => alarmName(each, lang)).join(', '))}.`,
    stranded > 0 && say('stranded', text('count', stranded)),
    lost !== null && say('lostCalls', text('count', lost)),
    saved !== null && say('savedCalls', text('count', saved)),
    unknown > 0 && say('unseenCalls', text('count', unknown)),
    calls === null && say('noCalls'),
    callsPeriod !== null && callsPeriod.began > began && say('callsPruned'),
    calls !== null && unseen && say('uncounted'),
    unmonitoredSeconds > 0 && say('unwatched', text('seconds', unmonitoredSeconds)),
  ];
  return { tone: lost || stranded > 0 || unseen ? 'bad' : 'doubt', text: sentences.filter(Boolean).join(' ') };
}

function wordSection(report: IncidentReport, { say, text, lang }: Voice): Section {
  const cause = causeText(lang);
  const observed = [...new Set(report.connections.flatMap(({ causes }) => causes.map(cause)))].filter(Boolean);
  const entered = (['cause', 'remedy'] as const).map((key) => {
    const note = report.notes.findLast((each) => each[key] !== null);
    const signed = note ? ` (${[note.author, text('time', note.at)].filter(Boolean).join(', ')})` : '';
    return `${say(key)}: ${report[key] ?? say('notEntered')}${signed}`;
  });
  const seen = observed.length > 0 ? [say('observed', listed(observed, MOST_CAUSES, lang))] : [];
  return { heading: say('words'), paragraphs: [...seen, ...entered] };
}

function deadlineSection({ deadlines }: IncidentReport, { say }: Voice): Section[] {
  if (!deadlines) return [];
  const fields = (['earlyNotice', 'assessment', 'finalReport'] as const).map((key): Field<typeof deadlines> => [
    say(key),
    'time',
    (each) => each[key],
  ]);
  const table = tableOf('deadlines', [deadlines], fields);
  return [{ heading: say('deadlines'), table, footnote: say('deadlinesFootnote') }];
}

function callSection(report: IncidentReport, { say, text, lang }: Voice): Section[] {
  const { calls, callsPeriod } = report;
  if (!calls || !callsPeriod) return [];
  const counted = say('callsCounted', text('time', callsPeriod.began), text('time', callsPeriod.ended));
  const footnote = calls.unknown > 0 ? `${counted} ${say('callsUnknown', text('count', calls.unknown))}` : counted;
  return [{ heading: say('calls'), table: tableOf('calls', [report], callFields(lang)), footnote }];
}

function timelineSection(timeline: readonly TimelineEntry[], { say, lang }: Voice): Section {
  return {
    heading: say('timeline'),
    table: tableOf('timeline', timeline, [
      [say('time'), 'time', (each) => each.at],
      [say('event'), 'text', ({ event, alarm, by }) => say(event, alarm ? alarmName(alarm, lang) : (by ?? '–'))],
      [say('count'), 'count', (each) => each.count],
      [say('last'), 'time', (each) => (each.lastAt === each.at ? null : each.lastAt)],
    ]),
  };
}

function toldAt({ notices }: IncidentConnection): string | null {
  return notices.find(tellsOfFault)?.at ?? null;
}

function toldSection({ receivers, connections }: IncidentReport, { say, lang }: Voice): Section {
  const mails = new Map<string, NoticeJson[]>();
  for (const mail of connections.flatMap(({ notices }) => notices).sort((a, b) => a.at.localeCompare(b.at)))
    addTo(mails, noticeName(mail, lang), mail);
  const rows = [
    ...receivers.map((each) => ({ ...each, receiver: say('centre', each.receiver) })),
    ...[...mails].map(([name, own]) => ({ receiver: say('points', name), ...deliveryOf(own) })),
  ];
  const untold = connections.filter((each) => each.began !== null && toldAt(each) === null);
  return {
    heading: say('told'),
    table: tableOf('told', rows, [
      [say('recipient'), 'text', (each) => each.receiver],
      [say('first'), 'time', (each) => each.firstAcceptedAt],
      [say('last'), 'time', (each) => each.lastAcceptedAt],
      [say('count'), 'count', (each) => each.accepted],
      [say('givenUp'), 'count', (each) => each.givenUp || null, 'aside'],
    ]),
    footnote: untold.length > 0 ? say('untold', listed(untold.map(labelOf), MOST_CAUSES, lang)) : undefined,
  };
}

function connectionSections(report: IncidentReport, { say, lang }: Voice): [full: Section, brief: Section] {
  const { connections } = report;
  const [cause, targetName] = [causeText(lang), targetNamer(report.substitutes, lang)];
  const wentTo = (each: IncidentConnection): string | null => each.redirectedTo.map(targetName).join(', ') || null;
  const times: Field<IncidentConnection>[] = [
    [say('down'), 'seconds', (each) => each.downSeconds],
    [say('withoutTarget'), 'seconds', (each) => each.withoutTargetSeconds],
  ];
  const full = tableOf('connections', connections, [
    [say('connection'), 'text', (each) => each.id],
    [say('from'), 'time', (each) => each.began],
    [say('end'), 'time', (each) => each.ended],
    ...times,
    [say('name'), 'text', (each) => each.name, 'aside'],
    [say('code'), 'text', (each) => each.number, 'aside'],
    [say('wentTo'), 'text', wentTo, 'aside'],
    ...callFields(lang).map(([title, kind, cell]): Field<IncidentConnection> => [title, kind, cell, 'aside']),
    [say('notified'), 'time', toldAt, 'aside'],
    [say('cause'), 'text', (each) => [...new Set(each.causes.map(cause))].join('; '), 'aside'],
    [say('alarms'), 'text', (each) => each.alarms.map((alarm) => alarmName(alarm, lang)).join(', '), 'aside'],
  ]);
  const worst = tableOf(
    'connections',
    connections.slice(0, MOST_ROWS),
    [
      [say('answeringPoint'), 'text', labelOf],
      ...times,
      [say('lost'), 'count', (each) => each.calls?.lost ?? null],
      [say('wentTo'), 'text', wentTo],
      [say('notified'), 'time', toldAt],
    ],
    ({ calls, withoutTargetSeconds }) => (calls?.lost || withoutTargetSeconds > 0 ? 'bad' : undefined),
  );
  const others = connections.slice(MOST_ROWS);
  const named = (['furtherStranded', 'further'] as const).flatMap((key) => {
    const own = others.filter(({ withoutTargetSeconds }) => withoutTargetSeconds > 0 === (key === 'furtherStranded'));
    const names = own.map(({ id, name }) => name ?? id);
    return names.length > 0 ? [say(key, listed(names, MOST_NAMED, lang))] : [];
  });
  const footnote = others.length > 0 ? [...named, say('detail')].join(' ') : undefined;
  return [
    { heading: say('connections'), table: full },
    { heading: say('connections'), table: worst, footnote },
  ];
}
