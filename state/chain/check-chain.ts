// Checks one database: its links against each other, and its records against its links.
import type { Database } from 'better-sqlite3';
import { headText, linkOf } from '../../rules/chain/checkpoint.ts';
import { ALWAYS, type Span } from '../../rules/reports/intervals.ts';
import { checkImports, type SealedImports } from './check-imports.ts';
import { checkFates, RowCheck } from './check-rows.ts';
import { checkWatched, type SealedSpans } from './check-watched.ts';
import { timeText, type Findings } from './findings.ts';
import { hasChain, hashOfLink, readHead, ROW_TABLES, type LinkContent, type StoredLink } from './links.ts';

export interface Checked {
  readonly links: number;
  readonly events: number;
  readonly calls: number;
  readonly watchedSpans: number;
  readonly imports: number;
}

export interface ChainState {
  readonly head: string | null;
  readonly historySealedAt: number | null;
  readonly prunedBefore: number | null;
  readonly checked: Checked;
}

const NO_CHAIN: ChainState = {
  head: null,
  historySealedAt: null,
  prunedBefore: null,
  checked: { links: 0, events: 0, calls: 0, watchedSpans: 0, imports: 0 },
};

const PAGE = 2000;

function* readLinks(db: Database): Generator<StoredLink> {
  const page = db.prepare(`SELECT link, at, kind, body, hash FROM chain WHERE link > ? ORDER BY link LIMIT ${PAGE}`);
  for (
    let links = page.all(-Infinity) as StoredLink[];
    links.length > 0;
    links = page.all(links.at(-1)?.link) as StoredLink[]
  )
    yield* links;
}

/** For each link, the time before which later pruning may have taken its calls. Ask in the order of the links. */
function pruningAfter(db: Database, latest: number | null): (link: number) => number {
  const prunings = db
    .prepare(`SELECT link, body ->> 'before' FROM chain WHERE kind = 'pruned' AND json_valid(body) ORDER BY link DESC`)
    .raw()
    .all() as [link: number, before: number][];
  let before = latest ?? -Infinity;
  for (const pruning of prunings) before = pruning[1] = Math.max(before, pruning[1]);
  return (link) => {
    while ((prunings.at(-1)?.[0] ?? Infinity) < link) prunings.pop();
    return prunings.at(-1)?.[1] ?? latest ?? -Infinity;
  };
}

function missingLinks(first: number, last: number): string {
  return first === last
    ? `link ${first} of the chain was deleted`
    : `links ${first} to ${last} of the chain were deleted`;
}

/** Of calls, own or imported, it checks those in `calls`. The caller holds the database in one state. */
export function checkChain(db: Database, calls: Span, findings: Findings): ChainState {
  const stored = hasChain(db) ? readHead(db) : 'unsealed';
  if (stored === 'unsealed') {
    findings.add(
      0,
      'chain',
      null,
      'the records are not sealed: the chain was removed, or notrufd has not been restarted since its upgrade',
    );
    return NO_CHAIN;
  }
  const head = stored === 'altered' ? undefined : stored;
  const rows = {
    events: new RowCheck(db, 'events', ALWAYS, findings),
    calls: new RowCheck(db, 'calls', calls, findings),
    call_updates: new RowCheck(db, 'call_updates', calls, findings),
  };
  const prunedAfter = pruningAfter(db, head?.prunedBefore ?? null);
  const prunedBefore = prunedAfter(0);
  const spans: SealedSpans = new Map();
  const imports: SealedImports = new Map();
  let historySealedAt: number | null = null;

  function follow({ link, at }: StoredLink, { kind, body }: LinkContent): void {
    if (kind === 'begin' && body.history) historySealedAt = at;
    else if (kind === 'events') rows.events.checkLink(link, body, -Infinity);
    else if (kind === 'calls' || kind === 'call_updates') rows[kind].checkLink(link, body, prunedAfter(link));
    else if (kind === 'watched') spans.set(body.id, { ...body, link });
    else if (kind === 'import') imports.set(body.id, { ...body, link, undone: false });
    else if (kind === 'undo') {
      const entry = imports.get(body.id);
      if (entry) imports.set(body.id, { ...entry, link, undone: true });
    } else if (kind === 'break')
      findings.add(
        link,
        'chain',
        at,
        `the head of the chain was found altered at ${timeText(at)}; records before that may be missing`,
      );
  }

  let last = { link: 0, hash: '' };
  for (const each of readLinks(db)) {
    const { link, at, kind, body } = each;
    if (link !== last.link + 1) findings.add(last.link + 1, 'chain', null, missingLinks(last.link + 1, link - 1));
    else if (hashOfLink(last.hash, each) !== each.hash)
      findings.add(link, 'chain', at, `link ${link} of the chain, of ${timeText(at)}, was changed`);
    try {
      follow(each, { kind, body: JSON.parse(body) as unknown } as LinkContent);
    } catch (error) {
      if (!(error instanceof SyntaxError || error instanceof TypeError)) throw error;
      findings.add(link, 'chain', at, `link ${link} of the chain cannot be read`);
    }
    last = each;
  }

  const end = last.link + 1;
  if (!head) findings.add(end, 'chain', null, 'the head of the chain was changed or deleted');
  else {
    if (head.link > last.link)
      findings.add(end, 'chain', null, `the tail was cut off: ${missingLinks(end, head.link)}`);
    else if (head.hash !== last.hash)
      findings.add(last.link, 'chain', null, `link ${last.link} of the chain was replaced`);
    for (const table of ROW_TABLES)
      rows[table].checkMarks(end, head[table], table === 'events' ? -Infinity : prunedAfter(end));
    if (head.watched) spans.set(head.watched.id, { ...head.watched, link: end });
  }
  checkFates(db, calls, end, findings);
  for (const table of ROW_TABLES) rows[table].checkRest(end);
  checkWatched(db, spans, end, findings);
  return {
    head: last.link > 0 ? headText(last.link, last.hash) : null,
    historySealedAt,
    prunedBefore: prunedBefore === -Infinity ? null : prunedBefore,
    checked: {
      links: last.link,
      events: rows.events.count,
      calls: rows.calls.count,
      watchedSpans: spans.size,
      imports: checkImports(db, imports, calls, end, findings),
    },
  };
}

/** Whether the chain has the link that was once its head, has another in its place, or ends before it. */
export function compareHead(db: Database, head: string): 'same' | 'other' | 'missing' {
  const { link, hash } = linkOf(head);
  const stored = hasChain(db) ? db.prepare('SELECT hash FROM chain WHERE link = ?').pluck().get(link) : undefined;
  return stored === hash ? 'same' : stored === undefined ? 'missing' : 'other';
}
