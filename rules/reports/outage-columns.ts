// Which columns of another monitor's table say what, by their headings in English, German and Portuguese.
import { Failure } from '../failure.ts';
import { suggest } from '../suggest.ts';
import { isClock, joinDayAndClock } from '../time.ts';
import { plainName } from './delimited.ts';
import { unitIn } from './outage-cells.ts';
import { indexIn, type Heading, type Wanted } from './table-header.ts';

const OUTAGE_FIELDS = ['connection', 'began', 'ended', 'duration', 'cause', 'note', 'maintenance'] as const;
type OutageField = (typeof OUTAGE_FIELDS)[number];

/** What the user says. A time may have two columns, and a field that is not to be read has none. */
export type ColumnMap = Readonly<Partial<Record<OutageField, readonly (string | number)[]>>>;

/** From the values of --column, such as `began=Datum+Uhrzeit`. */
export function columnMap(given: readonly string[]): ColumnMap {
  const entries = given.map((each) => {
    const [, name = each, headings] = /^([^=]*)=(.*)$/s.exec(each) ?? [];
    const field = OUTAGE_FIELDS.find((known) => known === name.trim().toLowerCase());
    if (headings === undefined) throw new Failure(`--column: write "${each}" as FIELD=HEADING, such as began=Start`);
    if (field === undefined)
      throw new Failure(`--column: there is no field "${name}"; ${suggest(name, OUTAGE_FIELDS)}`);
    const parts = (field === 'began' || field === 'ended' ? headings.split('+') : [headings])
      .map((part) => part.trim())
      .filter(Boolean);
    if (parts.length > 2 || (parts.length === 0 && field === 'began')) {
      throw new Failure(`--column: ${field} takes one column, or a day's and a time's, as in ${field}=Date+Time`);
    }
    return [field, parts.map((part) => (/^[1-9]\d{0,3}$/.test(part) ? Number(part) : part))] as const;
  });
  return Object.fromEntries(entries);
}

const words = (list: string): string[] => list.split(', ').map(plainName);

/** In order of preference. Zabbix's problem export has Time, Recovery time, Status, Host, Problem and Duration. */
const WORDS = {
  connection: words(
    'connection, connection id, Anschluss, Notrufanschluss, Verbindung, ligação, conexão, host, hostname, Notrufcodierung, ' +
      'Leitstelle, PSAP, answering point, Leitung, circuit, circuito',
  ),
  cause: words('cause, root cause, reason, Ursache, Störungsursache, Grund, causa, motivo, problem, problema'),
  note: words(
    'note, notes, comment, comments, remark, remarks, Bemerkung, Bemerkungen, Notiz, Kommentar, Anmerkung, nota, notas, observação, observações, comentário',
  ),
  maintenance: words('maintenance, planned, Wartung, geplant, manutenção, planeada, programada'),
  status: words('status, state, Zustand, estado'),
};
/** These may as well be a ticket's, so they serve only where the connection must be in the file. */
const VAGUE = words('code, Codierung, código, name, nome, number, Nummer, número, id');

const DURATION = /^(?:(?:outage|ausfall|storungs)?(?:duration|dauer)|downtime|ausfallzeit|duracao)$/;
const FILLER = /^(?:storungs?|ausfall|outage|problem|event|de|do|da|der|des|of|e|and|und)*/;
const SIDES = {
  began: /^(?:began|begin|beginn|start|started|from|since|down|downsince|anfang|von|ab|inicio|inicial|desde)s?(?:at)?$/,
  ended:
    /^(?:ended|end|ende|stop|to|until|recovery|recovered|resolved|restored|bis|behoben|wiederherstellung|fim|final|ate|termino|recuperacao)s?(?:at)?$/,
};
const DAY = /datum|date|data|^tag$|^day$|^dia$/;
const CLOCK = /uhrzeit|zeitpunkt|zeit|timestamp|time|hora/;
const IN_UTC = /(?:\b|_)(?:utc|gmt)\b(?![+-])/i;

interface TimeHeading {
  readonly side: keyof typeof SIDES | undefined;
  readonly part: 'day' | 'clock' | 'whole';
}

function timeHeading(heading: string): TimeHeading | undefined {
  const name = plainName(heading.replace(IN_UTC, ''));
  if (name === 'de') return { side: 'began', part: 'whole' };
  if (DURATION.test(name)) return undefined;
  const [day, clock] = [DAY.test(name), CLOCK.test(name)];
  const rest = name.replace(DAY, '').replace(CLOCK, '');
  const bare = rest.replace(FILLER, '');
  const side = (['began', 'ended'] as const).find((each) => SIDES[each].test(rest) || SIDES[each].test(bare));
  if (side === undefined && (bare !== '' || !(day || clock))) return undefined;
  return { side, part: day === clock ? 'whole' : day ? 'day' : 'clock' };
}

const isDuration = (heading: string): boolean => DURATION.test(plainName(unitIn(heading).rest));

/** What a header must have. `single` says that the command names the one connection. */
export function requiredHeadings(map: ColumnMap, single: boolean): Wanted[] {
  const usual: Partial<Record<OutageField, Heading['matches']>> = {
    ...(single ? {} : { connection: (cell) => [...WORDS.connection, ...VAGUE].includes(plainName(cell)) }),
    began: (cell) => ![undefined, 'ended'].includes(timeHeading(cell) && (timeHeading(cell)?.side ?? 'began')),
    ...(map.duration?.length ? {} : { ended: (cell) => timeHeading(cell)?.side === 'ended' || isDuration(cell) }),
  };
  return OUTAGE_FIELDS.flatMap((name): readonly Wanted[] => {
    const matches = usual[name];
    return map[name] ?? (matches ? [{ name, matches }] : []);
  });
}

/** Indexes from 0, and -1 for a column that is not there. */
export interface TimeColumns {
  readonly main: number;
  /** Has the day, if `main` has only a time of day. */
  readonly day: number;
  /** Has the time of day, if `main` has only a day. */
  readonly clock: number;
  /** The heading says so. */
  readonly utc: boolean;
}

export type OutageColumns = Readonly<
  Record<'began' | 'ended', TimeColumns> & Record<Exclude<OutageField, 'began' | 'ended'> | 'status', number>
>;

/** The columns, or what is in doubt. */
export function findOutageColumns(header: readonly string[], map: ColumnMap, single: boolean): OutageColumns | string {
  const mapped = (field: OutageField): number[] | undefined => map[field]?.map((column) => indexIn(header, column));
  const taken = new Set(OUTAGE_FIELDS.flatMap((field) => mapped(field) ?? []));
  const free = header.map((cell, index) => (taken.has(index) ? '' : cell));
  const names = free.map(plainName);
  const times = free.map(timeHeading);
  const where = (test: (heading: TimeHeading) => boolean): number[] =>
    times.flatMap((heading, index) => (heading && test(heading) ? index : []));
  let doubt: string | undefined;

  function only(field: OutageField, found: readonly number[]): number {
    const exact = found.filter((index) => header[index] === field);
    const plain = found.filter((index) => names[index] === field);
    const [first = -1, second] = [exact, plain, found].find((each) => each.length > 0) ?? [];
    if (second !== undefined) {
      doubt ??= `the header has "${field}" twice, as "${header[first] ?? ''}" and "${header[second] ?? ''}"; say which is meant with --column ${field}=HEADING`;
    }
    return first;
  }

  function byWords(field: OutageField, list: readonly string[]): number {
    const word = list.find((each) => names.includes(each));
    const found = names.flatMap((name, index) => (name === word ? index : []));
    const given = mapped(field);
    return given ? (given[0] ?? -1) : field === 'connection' ? only(field, found) : (found[0] ?? -1);
  }

  function timeColumns(side: 'began' | 'ended', day: number): TimeColumns {
    let [main = -1, clock = -1] = mapped(side) ?? [];
    if (!map[side]) {
      const own = where((each) => each.side === side);
      const found = own.length === 0 && side === 'began' ? where((each) => each.side === undefined) : own;
      const of = (part: TimeHeading['part']): number[] => found.filter((index) => times[index]?.part === part);
      const [first = [], second = []] = [of('day'), of('whole'), of('clock')].filter((each) => each.length > 0);
      [main, clock] = [only(side, first), second[0] ?? -1];
      // A column with the field's own name is the one, whatever stands beside it.
      if (names[clock] === side) [main, clock, day] = [clock, -1, main];
    }
    const next = times[main + 1];
    if (main >= 0 && clock < 0 && next?.part === 'clock' && next.side === undefined) clock = main + 1;
    return { main, day, clock, utc: [main, clock].some((index) => IN_UTC.test(header[index] ?? '')) };
  }

  const dayColumns = where(({ side, part }) => side === undefined && part === 'day');
  const began = timeColumns('began', dayColumns[0] ?? -1);
  const columns = {
    connection: byWords('connection', single ? WORDS.connection : [...WORDS.connection, ...VAGUE]),
    began,
    ended: timeColumns('ended', dayColumns[1] ?? (began.clock >= 0 ? began.main : began.day)),
    duration: map.duration ? (mapped('duration')?.[0] ?? -1) : free.findIndex(isDuration),
    cause: byWords('cause', WORDS.cause),
    note: byWords('note', WORDS.note),
    maintenance: byWords('maintenance', WORDS.maintenance),
    status: names.findIndex((name) => WORDS.status.includes(name)),
  };
  return doubt ?? columns;
}

/** The text of a time, from its one or two cells. `onUse` hears of the second column where it was needed. */
export function timeText(
  cells: readonly string[],
  { main, day, clock }: TimeColumns,
  onUse?: (index: number) => void,
): string {
  const text = cells[main] ?? '';
  if (isClock(text) && cells[day]) {
    onUse?.(day);
    return joinDayAndClock(cells[day], text);
  }
  if (!cells[clock]) return text;
  // A full time needs no second cell, but a spreadsheet writes a day as its midnight.
  if (/\d[:h]\d\d/.test(joinDayAndClock(text, '-'))) return text;
  onUse?.(clock);
  return joinDayAndClock(isClock(cells[clock]) && text === '' ? (cells[day] ?? '') : text, cells[clock]);
}
