// Which columns of a file of call records say what: those that its source names, a preset's, or the usual headings'.
import { joinDayAndClock } from '../time.ts';
import { CDR_FIELDS, type CdrColumns, type CdrField, type CdrVariant } from './cdr-layouts.ts';
import { heading, indexIn, type Heading, type Wanted } from './table-header.ts';

/** What the configuration says of a source. */
interface OwnColumns {
  readonly columns: CdrColumns;
  /** Of all its records. */
  readonly trunk?: string | undefined;
}

/** In English, German and Portuguese. */
/* prettier-ignore */
const CDR_HEADINGS: Readonly<Record<CdrField, Heading>> = {
  id: heading('id', 'call id', 'unique id', 'uuid', 'session id', 'Anruf-ID', 'Kennung', 'id da chamada', 'identificador'),
  time: heading('time', 'start', 'start time', 'setup time', 'timestamp', 'date', 'date time', 'call date', 'start date', 'Zeit', 'Zeitpunkt', 'Beginn', 'Startzeit', 'Datum', 'Uhrzeit', 'data', 'hora', 'data hora', 'data e hora', 'início'),
  calling: heading('calling', 'calling number', 'caller', 'from', 'src', 'A number', 'Anrufer', 'A-Nummer', 'A-Rufnummer', 'origem', 'chamador', 'número de origem'),
  called: heading('called', 'called number', 'callee', 'to', 'dst', 'destination', 'B number', 'Ziel', 'Zielrufnummer', 'B-Nummer', 'B-Rufnummer', 'destino', 'chamado', 'número chamado', 'número de destino'),
  trunk: heading('trunk', 'trunk group', 'ingress trunk', 'Bündel', 'Leitungsbündel', 'feixe', 'tronco'),
};

const DAY = heading('date', 'call date', 'start date', 'Datum', 'data');

/**
 * The indexes of a field's columns: none, one, or a day's and a time's. Where several headings could be meant, it gives
 * them as text.
 */
function byHeading(header: readonly string[], field: CdrField): number[] | string {
  const found = header.flatMap((cell, index) => (CDR_HEADINGS[field].matches(cell) ? index : []));
  if (found.length < 2) return found;
  const days = found.filter((index) => DAY.matches(header[index] ?? ''));
  if (field === 'time' && found.length === 2 && days.length === 1) return [...new Set([...days, ...found])];
  return found.map((index) => `"${header[index] ?? ''}"`).join(' and ');
}

function columnsOf(source: OwnColumns, variant: CdrVariant, field: CdrField): Wanted[] | 'usual' {
  const own = source.columns[field];
  if (field === 'trunk' && own === undefined && source.trunk !== undefined) return [];
  const given = own ?? variant.columns[field];
  if (given !== undefined) return [given].flat();
  // A source that names some columns and leaves these out means that it has none.
  return isOptional(field) && Object.keys(source.columns).length > 0 ? [] : 'usual';
}

function isOptional(field: CdrField): boolean {
  return field === 'id' || field === 'calling';
}

export function requiredColumns(source: OwnColumns, variant: CdrVariant): Wanted[] {
  return CDR_FIELDS.flatMap((field): Wanted[] => {
    const columns = columnsOf(source, variant, field);
    return columns !== 'usual' ? columns : isOptional(field) ? [] : [CDR_HEADINGS[field]];
  });
}

/** Indexes from 0, and -1 for a column that is not there. */
export type Places = Readonly<Record<CdrField | 'clock', number>>;

/** The places, or what is in doubt. */
export function placesIn(
  header: readonly string[] | undefined,
  source: OwnColumns,
  variant: CdrVariant,
): Places | string {
  const places = { id: -1, time: -1, clock: -1, calling: -1, called: -1, trunk: -1 };
  for (const field of CDR_FIELDS) {
    const columns = columnsOf(source, variant, field);
    const found = columns === 'usual' ? byHeading(header ?? [], field) : columns.map((each) => indexIn(header, each));
    if (typeof found === 'string') return `${found} could each be "${field}"; name one in the source's columns`;
    places[field] = found[0] ?? -1;
    if (field === 'time') places.clock = found[1] ?? -1;
  }
  return places;
}

export function timeIn(cells: readonly string[], { time, clock }: Places): string {
  return clock < 0 ? (cells[time] ?? '') : joinDayAndClock(cells[time] ?? '', cells[clock] ?? '');
}
