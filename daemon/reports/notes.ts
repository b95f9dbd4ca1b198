// What people add to the reports: notes on outages and incidents, operators' measures, reasons for missing locations.
import { Failure } from '../../rules/failure.ts';
import { plainName } from '../../rules/reports/delimited.ts';
import type { Outage } from '../../rules/reports/history.ts';
import type { IncidentWords } from '../../rules/reports/incident.ts';
import { toSecond } from '../../rules/reports/intervals.ts';
import { MAX_NOTE, type Remark } from '../../rules/reports/records.ts';
import type { OperatorWords } from '../../rules/reports/tdm.ts';
import { localTime } from '../../rules/time.ts';
import { insertEvent } from '../../state/events.ts';
import { readLocationReasons, type RemarkDetails } from '../../state/reports/remarks.ts';
import { execute } from '../../state/storage/statement.ts';
import { suggest } from '../../rules/suggest.ts';
import { gatherRecords, monthOf, yearOf, type Context } from './gather.ts';
import { findIncident } from './gather-incident.ts';

/** A time given to the minute finds an outage that began within that minute. */
const MINUTE = 60;

function checked(flag: string, text: string | null): string | null {
  if (text?.trim() === '') throw new Failure(`${flag} is empty; give the text`);
  if (text !== null && text.length > MAX_NOTE) throw new Failure(`${flag} may have ${MAX_NOTE} characters; shorten it`);
  return text?.trim().normalize() ?? null;
}

function record<Kind extends keyof RemarkDetails>(
  { db, now }: Context,
  event: { kind: Kind; connection?: string; author: string; cause: string; detail: RemarkDetails[Kind] },
): void {
  execute(db, insertEvent({ at: now, connection: null, ...event }));
}

/** Such as `cause: …; remedy: …`, of those that are given. */
function labelled(words: Readonly<Record<string, string | null>>): string {
  return Object.entries(words)
    .flatMap(([label, text]) => (text === null ? [] : `${label}: ${text}`))
    .join('; ');
}

/** On the outage that includes `at`, or without that on the latest. Returns when that outage began. */
export function noteOutage(
  context: Context,
  id: string,
  at: number | undefined,
  said: Omit<Remark, 'at'>,
  author: string,
): string {
  const { settings, now } = context;
  const note = checked('--text', said.note);
  const outages = gatherRecords(context, 0, [id])[0]?.outages ?? [];
  const second = toSecond(at ?? now);
  const beginning = ({ began }: Outage): string => localTime(began * 1000, settings.timeZone);
  const outage =
    at === undefined ? outages.at(-1) : outages.find(({ began, ended }) => second < ended && began < second + MINUTE);
  if (!outage) {
    const [nearest] = outages.toSorted((a, b) => Math.abs(a.began - second) - Math.abs(b.began - second));
    throw new Failure(
      nearest
        ? `${id} had no outage at that time; the nearest began at ${beginning(nearest)}`
        : `${id} has had no outage`,
    );
  }
  const marking = said.maintenance === null ? null : said.maintenance ? 'maintenance' : 'no maintenance';
  const words = [said.clear && 'notes cleared', marking, note].filter(Boolean).join('; ');
  record(context, {
    kind: 'outage-note',
    connection: id,
    author,
    cause: `outage of ${beginning(outage)}: ${words}`,
    detail: { ...said, note, outageAt: outage.began * 1000 },
  });
  return beginning(outage);
}

/** Returns the month and the operator as the report names them. */
export function noteOperator(
  context: Context,
  about: { month: string; operator: string },
  words: OperatorWords,
  author: string,
): { month: string; operator: string } {
  const { settings, now } = context;
  const month = monthOf(about.month, now).name;
  const known = [...new Set(settings.cdr.trunks.map((rule) => rule.operator))];
  const operator =
    known.find((each) => each === about.operator) ??
    known.find((each) => plainName(each) === plainName(about.operator));
  if (operator === undefined)
    throw new Failure(`cdr.trunks has no operator "${about.operator}"; ${suggest(about.operator, known)}`);
  const [measures, likelihood] = [checked('--measures', words.measures), checked('--likelihood', words.likelihood)];
  record(context, {
    kind: 'tdm-note',
    author,
    cause: `${operator} in ${month}: ${labelled({ measures, likelihood })}`,
    detail: { month, operator, measures, likelihood },
  });
  return { month, operator };
}

/** Returns the incident's id. */
export function noteIncident(context: Context, id: string, words: IncidentWords, author: string): string {
  const [cause, remedy] = [checked('--cause', words.cause), checked('--remedy', words.remedy)];
  const incident = findIncident(context, id).outline.id;
  record(context, {
    kind: 'incident-note',
    author,
    cause: `incident ${incident}: ${labelled({ cause, remedy })}`,
    detail: { incident, cause, remedy },
  });
  return incident;
}

/** Returns the calls that it is about, in words. */
export function noteLocation(context: Context, said: RemarkDetails['location-note'], author: string): string {
  const { year, access, technology } = said;
  const text = checked('--text', said.text);
  const kinds = [access, technology].filter(Boolean).join(' ') || 'all';
  const about = `${kinds} calls without location in ${yearOf(context, year).name}`;
  const given = readLocationReasons(context.db, year).some(
    (each) => each.access === access && each.technology === technology,
  );
  if (text === null && !given) throw new Failure(`no reason has been given for ${about}`);
  record(context, {
    kind: 'location-note',
    author,
    cause: `${about}: ${text ?? 'reason cleared'}`,
    detail: { year, access, technology, text },
  });
  return about;
}
