// The availability report as it is signed: misses first, answering points by name, and no more detail than fits.
import { addTo } from '../../grouping.ts';
import { addTimes, type AvailabilityReport, type ConnectionYear, type OutageJson } from '../availability.ts';
import { addCalls } from '../call-figures.ts';
import { sumOf } from '../intervals.ts';
import { figureFields, outageMarks, serviceText, shownPercent, shownTypes, tallyText } from './availability-fields.ts';
import { targetText, TONES, WORST_FIRST, type Voice } from './availability-fields.ts';
import { callFields, labelOf, noticeName } from './connection-parts.ts';
import { listed, tableOf, type Field, type Finding, type Section } from './document.ts';
import { monthName } from './words.ts';

/** An answering point may have connections for 112 and 110, each at two sites. */
const MOST_IN_SHORT_FORM = 4;
const MOST_NAMED = 40;
const MOST_BARS = 12;
/** Lines for outages: what ten pages leave when each connection has had its own, and never less than a page. */
const OUTAGE_LINES = { room: 370, perConnection: 6, least: 50 };

function isShortForm({ chosen, connections }: AvailabilityReport): boolean {
  const count = new Set(connections.map(({ id }) => id)).size;
  return count > 0 && count <= (chosen ? MOST_IN_SHORT_FORM : 1);
}

/** The result in words. The short form has a sentence for each connection. */
export function findingsOf(report: AvailabilityReport, { say, text, lang }: Voice): Finding[] {
  const { connections } = report;
  if (isShortForm(report)) {
    return connections.map((each) => {
      const result = say(`${each.verdict}One`, labelOf(each), targetText(each, lang));
      const percent = shownPercent(each, each.target);
      const seconds = [each.downSeconds, each.allowedSeconds].map((n) => text('seconds', n));
      const sentences = [
        result,
        percent !== null && say('figuresOne', text('percent', percent), ...seconds),
        each.unmonitoredSeconds > 0 && say('unmonitoredOne', text('seconds', each.unmonitoredSeconds)),
      ];
      return { tone: TONES[each.verdict], text: sentences.filter(Boolean).join(' ') };
    });
  }
  const all = new Set(connections.map(({ id }) => id)).size;
  const findings = (['missed', 'undetermined'] as const).flatMap((verdict) => {
    const labels = new Map(connections.flatMap((each) => (each.verdict === verdict ? [[each.id, labelOf(each)]] : [])));
    const names = listed([...labels.values()], verdict === 'missed' ? MOST_NAMED : MOST_BARS, lang);
    return labels.size > 0 ? [{ tone: TONES[verdict], text: say(`${verdict}Some`, labels.size, all, names) }] : [];
  });
  return findings.length > 0 || all === 0 ? findings : [{ tone: 'good', text: say('metAll', all) }];
}

export function callsParagraphs({ callsSince, connections }: AvailabilityReport, { say, text }: Voice): string[] {
  const unknown = sumOf(connections, ({ calls }) => calls?.unknown ?? 0);
  if (callsSince === null) return [];
  return [
    say('callsMethod', text('time', callsSince)),
    ...(unknown > 0 ? [say('callsUnknown', text('count', unknown))] : []),
  ];
}

export function printedSections(report: AvailabilityReport, voice: Voice, method: Section): Section[] {
  const short = isShortForm(report);
  const rank = ({ verdict }: ConnectionYear): number => WORST_FIRST.indexOf(verdict);
  const connections = report.connections.toSorted((a, b) => rank(a) - rank(b));
  return [
    connectionSection(report, connections, voice),
    ...(short ? [] : [typeSection(report, voice)]),
    ...callSection(report, connections, voice),
    ...(short || connections.length === 0 ? [] : [usedChart(connections, voice), monthChart(connections, voice)]),
    outageSection(connections, voice),
    ...(short ? noticeSections(connections, voice) : []),
    method,
  ];
}

function connectionSection(report: AvailabilityReport, connections: readonly ConnectionYear[], voice: Voice): Section {
  const { say, lang } = voice;
  const fields: Field<ConnectionYear>[] = [
    [say('answeringPoint'), 'text', labelOf],
    [say('type'), 'count', (each) => each.type],
    [say('target'), 'text', (each) => `> ${targetText(each, lang)}${each.targetAgreed ? '*' : ''}`],
    ...figureFields(voice).slice(1),
    [say('maintenancePart'), 'seconds', (each) => each.maintenanceSeconds || null, 'aside'],
    [say('left'), 'seconds', (each) => each.allowance?.leftSeconds ?? null, 'aside'],
    [say('withoutRedundancy'), 'seconds', (each) => (each.withoutRedundancySeconds ?? 0) || null, 'aside'],
    [say('serviceTime'), 'text', (each) => serviceText(each, report, voice), 'aside'],
  ];
  return {
    heading: say('connections'),
    table: tableOf('connections', connections, fields, ({ verdict }) => TONES[verdict]),
    footnote: connections.some(({ targetAgreed }) => targetAgreed) ? say('agreedFootnote') : undefined,
  };
}

function typeSection(report: AvailabilityReport, voice: Voice): Section {
  const { say, lang } = voice;
  return {
    heading: say('types'),
    table: tableOf(
      'types',
      shownTypes(report),
      [
        [say('type'), 'count', (each) => each.type],
        [say('target'), 'text', (each) => `> ${targetText(each, lang)}`],
        [say('availability'), 'percent', (each) => shownPercent(each, each.target)],
        [say('down'), 'seconds', (each) => each.downSeconds],
        [say('connections'), 'text', (each) => tallyText(each.verdicts, voice)],
        [say('result'), 'text', (each) => say(each.verdict)],
      ],
      ({ verdict }) => TONES[verdict],
    ),
    footnote: say('typesFootnote'),
  };
}

function callSection(report: AvailabilityReport, connections: readonly ConnectionYear[], voice: Voice): Section[] {
  const { say, lang } = voice;
  if (report.callsSince === null) return [];
  const rows = connections.map((each) => ({ label: labelOf(each), calls: each.calls }));
  const total = { label: say('sum'), calls: addCalls(connections.flatMap(({ calls }) => calls ?? [])) };
  const table = tableOf(
    'calls',
    rows.length > 1 && rows.some(({ calls }) => calls) ? [...rows, total] : rows,
    [[say('answeringPoint'), 'text', (each) => each.label], ...callFields(lang)],
    (each) => (each === total ? 'sum' : each.calls?.lost ? 'bad' : undefined),
  );
  return [{ heading: say('calls'), paragraphs: callsParagraphs(report, voice), table }];
}

interface Listed {
  readonly connection: ConnectionYear;
  readonly outage: OutageJson;
}

/** If not all fit, those of connections that missed their target come first, and then the longest. */
function outageSection(connections: readonly ConnectionYear[], voice: Voice): Section {
  const { say, text, cause, targetName } = voice;
  const targets = ({ outage }: Listed): string =>
    [...new Set(outage.redirects.map(({ to }) => (to === null ? say('nobody') : targetName(to))))].join(', ');
  // Where a whole year is imported, the method says so once.
  const marks = ({ connection, outage }: Listed): string => {
    const wholly = connection.importedSeconds + connection.unmonitoredSeconds === connection.periodSeconds;
    return outageMarks(wholly ? { ...outage, source: 'monitor' } : outage, voice);
  };
  const all = connections.flatMap((connection) => connection.outages.map((outage) => ({ connection, outage })));
  const missed = ({ connection }: Listed): number => Number(connection.verdict === 'missed');
  const { room, perConnection, least } = OUTAGE_LINES;
  let lines = Math.max(least, room - perConnection * connections.length);
  const shown = new Set<Listed>();
  const headed = new Set<ConnectionYear>();
  for (const item of all.toSorted((a, b) => missed(b) - missed(a) || b.outage.seconds - a.outage.seconds)) {
    const { notes, notifiedAt, unmonitoredSeconds } = item.outage;
    const aside =
      (targets(item) + marks(item) + notes.join()).length + (notifiedAt ? 60 : 0) + (unmonitoredSeconds && 30);
    lines -= 0.75 * (Math.ceil((cause(item.outage).length + 1) / 50) + Math.ceil(aside / 110)) + 0.3;
    if (!headed.has(item.connection)) lines -= 1.5;
    if (lines < 0) break;
    shown.add(item);
    headed.add(item.connection);
  }
  return {
    heading: say('outages'),
    paragraphs:
      shown.size < all.length ? [say('someOutages', text('count', shown.size), text('count', all.length))] : [],
    table: tableOf(
      'outages',
      all.filter((item) => shown.has(item)),
      [
        [say('answeringPoint'), 'text', ({ connection }) => labelOf(connection), 'heading'],
        [say('from'), 'time', ({ outage }) => outage.began],
        [say('end'), 'time', ({ outage }) => (outage.ongoing ? null : outage.ended)],
        [say('down'), 'seconds', ({ outage }) => outage.seconds],
        [say('cause'), 'text', ({ outage }) => cause(outage) || null],
        [say('wentTo'), 'text', targets, 'aside'],
        [say('notified'), 'time', ({ outage }) => outage.notifiedAt ?? null, 'aside'],
        [say('unmonitored'), 'seconds', ({ outage }) => outage.unmonitoredSeconds || null, 'aside'],
        [say('marks'), 'text', marks, 'aside'],
        [say('notes'), 'text', ({ outage }) => outage.notes.join('; '), 'aside'],
      ],
    ),
    footnote: `${connections.some(({ unmonitoredSeconds }) => unmonitoredSeconds > 0) ? `${say('unseenOutages')} ` : ''}${say('detailFootnote')}`,
  };
}

/** Planned work is announced apart from any outage (NotrufV section 5). */
function noticeSections(connections: readonly ConnectionYear[], { say, lang }: Voice): Section[] {
  const announced = connections.flatMap(({ notices }) =>
    notices.filter(({ notice, role, accepted }) => accepted && role === 'contact' && notice.startsWith('maintenance')),
  );
  const table = tableOf('notices', announced, [
    [say('notice'), 'text', (each) => noticeName(each, lang)],
    [say('recipient'), 'text', (each) => each.recipient],
    [say('acceptedAt'), 'time', (each) => each.at],
  ]);
  return [{ heading: say('announced'), optional: true, table }];
}

function usedChart(connections: readonly ConnectionYear[], { say }: Voice): Section {
  const bars = connections
    .map(({ id, name, availability, downSeconds, allowedSeconds, allowance }) => {
      const allowed = allowance?.allowedSeconds ?? allowedSeconds;
      const value = availability === null ? null : (100 * downSeconds) / Math.max(1, allowed);
      return { label: name ?? id, value, alarming: downSeconds > allowed };
    })
    .sort((a, b) => (b.value ?? -1) - (a.value ?? -1))
    .slice(0, MOST_BARS);
  const caption = say('usedCaption', bars.length, connections.length);
  return { heading: say('usedChart'), chart: { kind: 'level', bars, caption } };
}

function monthChart(connections: readonly ConnectionYear[], { say, lang }: Voice): Section {
  const parts = new Map<string, ConnectionYear['months'][number][]>();
  for (const part of connections.flatMap(({ months }) => months)) addTo(parts, part.month, part);
  const months = [...parts.keys()].sort().map((name) => ({ name, ...addTimes(parts.get(name) ?? []) }));
  const unit = months.some(({ downSeconds }) => downSeconds >= 3 * 3600) ? 3600 : 60;
  const bars = months.map(({ name, availability, downSeconds }) => ({
    label: monthName(name, lang, 'short'),
    value: availability === null ? null : downSeconds / unit,
  }));
  const hatched = bars.some(({ value }) => value === null) ? ` ${say('hatched')}` : '';
  const caption = say('byMonthCaption', say(unit === 60 ? 'minutes' : 'hours')) + hatched;
  return { heading: say('monthChart'), chart: { kind: 'upright', bars, caption } };
}
