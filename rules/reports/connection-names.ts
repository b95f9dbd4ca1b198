// People name a connection by its id, its name or its code.
import { addTo } from '../grouping.ts';
import { suggest } from '../suggest.ts';
import { plainName } from './delimited.ts';

export interface Named {
  readonly id: string;
  readonly name?: string | null | undefined;
  readonly number?: string | undefined;
}

/** A code without what people put into it: `0221 CC 12` and `+49 (0)221-CC-12` are `221CC12` (TR Notruf 4.2.1). */
export function plainCode(written: string): string {
  if (/^urn:/i.test(written)) return written;
  const code = written.replace(/^(?:'|=")|["\s()/\p{Pd}]/gu, '');
  return /cc/i.test(code) ? code.replace(/^(?:\+49|0049)?0?|\./g, '').toUpperCase() : code;
}

/** Gives the connections that a text can mean. An id comes before a code, and that before a name. */
export function connectionsNamed<Each extends Named>(known: readonly Each[]): (written: string) => readonly Each[] {
  const by = (keyOf: (text: string) => string, part: keyof Named): ((written: string) => Each[] | undefined) => {
    const index = new Map<string, Each[]>();
    for (const each of known) if (each[part]) addTo(index, keyOf(each[part]), each);
    index.delete('');
    return (written) => index.get(keyOf(written));
  };
  const ways = [
    by((id) => id.normalize(), 'id'),
    by((id) => id.normalize().toLowerCase(), 'id'),
    by(plainCode, 'number'),
    by((name) => name.normalize(), 'name'),
    by(plainName, 'name'),
  ];
  return (written) => ways.reduce<Each[] | undefined>((found, way) => found ?? way(written), undefined) ?? [];
}

const MAX_REMEMBERED = 100_000;
const MAX_SUGGESTIONS = 100;

export interface ConnectionFinder<Each> {
  /** The connection, or what is wrong. */
  readonly find: (written: string) => Each | string;
  /** The connections that a text can mean. */
  readonly meant: (written: string) => readonly Each[];
}

/** For the rows of a file. `numbers` has the connections' codes by their ids. */
export function connectionFinder<Each extends Named>(
  records: readonly Each[],
  numbers: ReadonlyMap<string, string | undefined>,
): ConnectionFinder<Each> {
  const named = connectionsNamed(
    records.map((record) => ({ id: record.id, name: record.name, number: numbers.get(record.id), record })),
  );
  const meant = (written: string): Each[] => named(written).map(({ record }) => record);
  const known = new Map<string, Each | string>();
  let suggestions = 0;

  function look(written: string): Each | string {
    if (written === '') return 'the connection is missing; write it in each row';
    const [first, second] = meant(written);
    const shown = written.normalize().slice(0, 64);
    if (first && second) return `"${shown}" can mean ${first.id} or ${second.id}; write the id`;
    if (first) return first;
    // Finding the nearest of 10,000 names for each of a million lines would take hours.
    if (++suggestions > MAX_SUGGESTIONS) return `unknown connection "${shown}"`;
    return `unknown connection "${shown}"; ${suggest(shown, [...records.map(({ id }) => id), ...records.flatMap(({ name }) => name ?? [])])}`;
  }

  function find(written: string): Each | string {
    const found = known.get(written) ?? look(written);
    if (known.size < MAX_REMEMBERED && written.length <= 200) known.set(written, found);
    return found;
  }
  return { find, meant };
}
