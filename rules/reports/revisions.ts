// What a report's new revision says of the one before it: which figures changed, and why.

/** Something that a person did to the records. */
export interface Amendment {
  readonly kind: 'import' | 'undo' | 'note' | 'restore';
  readonly at: string;
  readonly by: string | null;
  readonly import: number | null;
  /** An import's files, or the words of a note. */
  readonly text: string;
}

/** The other reasons: the records of `text`, a node, reach further; they do not verify; or none of all these. */
export type Reason = Amendment | { readonly kind: 'node' | 'altered' | 'other'; readonly text: string };

type Plain = string | number | boolean | null;

export interface ChangedFigure {
  /** Its place in the JSON, with rows by their names: `connections[koeln-112].downSeconds`. */
  readonly figure: string;
  /** For a list, the number of its rows. Null where there was, or is, no such row. */
  readonly before: Plain;
  readonly after: Plain;
}

export interface Changes {
  readonly previousRevision: number;
  /** The first few, totals first. Null if the previous revision cannot be read here. */
  readonly figures: readonly ChangedFigure[] | null;
  readonly figureCount: number;
  readonly reasons: readonly Reason[];
  readonly reasonCount: number;
}

/** The members that say how a report was made, and not what it found. */
const CIRCUMSTANCES = ['generatedAt', 'revision', 'nodes', 'integrity', 'changes', 'contact', 'callsSince'];

/**
 * What a report says, whenever it was made and however far each node's records went. A connection's calls are left out:
 * as their records are pruned, a year would be revised for the worse, night after night.
 */
export function substance(figures: object): string {
  const found = Object.fromEntries(Object.entries(figures).filter(([key]) => !CIRCUMSTANCES.includes(key)));
  const { connections } = figures as { connections?: readonly object[] };
  return JSON.stringify({ ...found, connections: connections?.map((each) => ({ ...each, calls: undefined })) });
}

const MOST_LISTED = 50;
/** The members that name a row. */
const NAMING = ['id', 'month', 'day', 'source', 'operator', 'trunk', 'service', 'called', 'access', 'technology'];
/** What a reader looks for first. */
const LEADING = /\b(verdict|total|downSeconds|availability|withoutLocation|percent|draft)$/;

type Members = Readonly<Record<string, unknown>>;

function isMembers(value: unknown): value is Members {
  return typeof value === 'object' && value !== null;
}

function named(rows: readonly unknown[]): Map<string, unknown> {
  const names = new Map<string, unknown>();
  for (const row of rows) {
    const members = isMembers(row) ? row : {};
    const words = NAMING.flatMap((key) => (typeof members[key] === 'string' ? [members[key]] : []));
    const name = 'id' in members || !('began' in members) ? words.join(' ') : String(members.began);
    let unique = name || (typeof members.type === 'number' ? `type ${members.type}` : '#');
    while (names.has(unique)) unique += '+';
    names.set(unique, row);
  }
  return names;
}

function plain(value: unknown): Plain {
  if (Array.isArray(value)) return value.some(isMembers) || value.length > 3 ? value.length : value.join('; ');
  return isMembers(value) ? true : ((value as Plain | undefined) ?? null);
}

function* differences(figure: string, before: unknown, after: unknown): Generator<ChangedFigure> {
  if (before === after) return;
  if (Array.isArray(before) && Array.isArray(after) && [before[0], after[0]].some(isMembers)) {
    const [old, fresh] = [named(before), named(after)];
    for (const name of new Set([...fresh.keys(), ...old.keys()]))
      yield* differences(`${figure}[${name}]`, old.get(name), fresh.get(name));
  } else if (isMembers(before) && isMembers(after) && !Array.isArray(after)) {
    for (const key of new Set([...Object.keys(after), ...Object.keys(before)]))
      if (figure !== '' || !CIRCUMSTANCES.includes(key))
        yield* differences(figure === '' ? key : `${figure}.${key}`, before[key], after[key]);
  } else if (JSON.stringify(before ?? null) !== JSON.stringify(after ?? null))
    yield { figure, before: plain(before), after: plain(after) };
}

function rank({ figure }: ChangedFigure): number {
  return figure.split('[').length * 2 - (figure.endsWith('verdict') ? 4 : LEADING.test(figure) ? 3 : 0);
}

export function changesBetween(
  previousRevision: number,
  before: object | undefined,
  after: object,
  reasons: readonly Reason[],
): Changes {
  const figures = before ? [...differences('', before, after)].sort((a, b) => rank(a) - rank(b)) : null;
  return {
    previousRevision,
    figures: figures?.slice(0, MOST_LISTED) ?? null,
    figureCount: figures?.length ?? 0,
    reasons: reasons.length > 0 ? reasons.slice(-MOST_LISTED) : [{ kind: 'other', text: '' }],
    reasonCount: Math.max(1, reasons.length),
  };
}
