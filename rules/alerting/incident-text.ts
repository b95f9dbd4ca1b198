// An incident in words: first what callers suffer, then where their calls go, then the rest.
import { addTo } from '../grouping.ts';
import { rank, type AlarmName, type OpenAlarm } from '../monitoring/alarms.ts';
import { clip, someOf } from '../text.ts';
import { MINUTE_MS } from '../time-units.ts';
import { localTime } from '../time.ts';
import { NOT_REDIRECTING, verbs } from './redirect-text.ts';

export interface Situation {
  readonly site: string | null;
  readonly since: number;
  /** When the last alarm cleared; undefined while one is open. */
  readonly until: number | undefined;
  readonly open: readonly OpenAlarm[];
  /** All that have had an alarm in it. */
  readonly connections: readonly string[];
  readonly withoutTarget: readonly string[];
  /** The unavailable connections whose calls someone else takes. */
  readonly redirected: readonly (readonly [connection: string, to: string])[];
  /** Each connection with an open alarm takes its own calls. Its fault may be in another incident. */
  readonly inService: boolean;
  /** The names of all alarms that it has had. */
  readonly alarms: readonly AlarmName[];
  readonly acknowledged: OpenAlarm['acknowledged'];
}

export interface Wording {
  readonly zone: string;
  readonly watchesOnly: boolean;
  nameOf(target: string): string;
}

export const NO_LONGER_TOLD =
  'The settings of this receiver have changed, so it hears no more of this incident, which may not be over.';

const NAMES_SHOWN = 5;
const KINDS_SHOWN = 6;
const LONGEST_QUOTE = 300;
/** The sentences on where calls go say all that these do. */
const SAID: ReadonlySet<AlarmName> = new Set(['no-target-left']);
/** With none but these, callers notice nothing yet. */
const HARMLESS: ReadonlySet<AlarmName> = new Set(['path-down', 'substitute-down']);

/** One sentence on each line. The first can stand alone, as a subject or a push message. */
export function incidentText(situation: Situation, wording: Wording): string {
  const { site, since, until, acknowledged } = situation;
  const { zone } = wording;
  const lines = until === undefined ? present(situation, wording) : [past(situation, until - since, wording)];
  const period = `${localTime(since, zone)}${until === undefined ? '' : ` to ${localTime(until, zone)}`} (${zone})`;
  const when = `${until === undefined ? 'Since' : 'From'} ${period}`;
  lines.push(site === null ? `${when}.` : `${when}, at site ${clip(site, LONGEST_QUOTE)}.`);
  if (acknowledged) lines.push(`Acknowledged by ${acknowledged.by} at ${localTime(acknowledged.at, zone)}.`);
  return lines.map((line) => line.replace(/\s+/g, ' ')).join('\n');
}

function present({ open, withoutTarget, redirected, inService }: Situation, wording: Wording): string[] {
  const name = (id: string): string => clip(wording.nameOf(id), 80);
  const kinds = new Map<AlarmName, OpenAlarm[]>();
  for (const alarm of open) if (!SAID.has(alarm.alarm)) addTo(kinds, alarm.alarm, alarm);
  const firsts = [...kinds.values()]
    .flatMap((all) => all.slice(0, 1))
    .sort((a, b) => rank(a.severity) - rank(b.severity));
  const quote = ({ alarm, connection, text }: OpenAlarm): string => {
    const others = (kinds.get(alarm)?.length ?? 1) - 1;
    const who = connection === null || name(connection) === connection ? '' : `${name(connection)}: `;
    return `${who}${clip(text, LONGEST_QUOTE)}${others > 0 ? ` (and ${others} more ${alarm})` : ''}`;
  };
  const hurts = ({ alarm, severity }: OpenAlarm): boolean => severity === 'critical' && /^(calls|traffic)-/.test(alarm);

  const lines: string[] = [];
  if (withoutTarget.length === 1) {
    lines.push(`Emergency calls for ${someOf(withoutTarget, NAMES_SHOWN, name)} reach no working answering point.`);
  } else if (withoutTarget.length > 1) {
    const names = someOf(withoutTarget, NAMES_SHOWN, name);
    lines.push(`Emergency calls for ${withoutTarget.length} connections reach no working answering point: ${names}.`);
  }
  lines.push(...firsts.filter(hurts).map(quote));
  const [only] = redirected;
  const { go, are } = verbs(wording.watchesOnly);
  if (only && redirected.length === 1) {
    lines.push(
      `Emergency calls for ${name(only[0])} ${go} to ${name(only[1])}, as their own connection is unavailable.`,
    );
  } else if (only) {
    const ways = someOf(redirected, NAMES_SHOWN, ([from, to]) => `${name(from)} to ${name(to)}`);
    lines.push(`Emergency calls for ${redirected.length} unavailable connections ${are} redirected: ${ways}.`);
  }
  if (only && wording.watchesOnly) lines.push(NOT_REDIRECTING);
  const rest = firsts
    .filter((alarm) => !hurts(alarm))
    .slice(0, KINDS_SHOWN)
    .map(quote);
  if (inService && lines.length === 0 && rest.length > 0 && firsts.every(({ alarm }) => HARMLESS.has(alarm))) {
    rest[0] = `Emergency calls still arrive, but are at risk. ${rest[0] ?? ''}`;
  }
  return lines.length + rest.length > 0 ? [...lines, ...rest] : open.slice(0, 1).map(quote);
}

/** It says only that the alarms have cleared: they do so too when their connection leaves the configuration. */
function past({ connections, alarms }: Situation, lasted: number, wording: Wording): string {
  const names = someOf(connections, NAMES_SHOWN, (id) => clip(wording.nameOf(id), 80));
  const whose = connections.length > 1 ? ` of ${connections.length} connections (${names})` : names && ` of ${names}`;
  const minutes = Math.round(lasted / MINUTE_MS);
  const inMinutes = minutes < 120 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
  const after = minutes < 2 ? `${Math.round(lasted / 1000)} s` : inMinutes;
  return `Over after ${after}: all alarms${whose} have cleared (${someOf(alarms, NAMES_SHOWN)}).`;
}
