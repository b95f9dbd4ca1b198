// Verifies all that a report can rest on: our own database, and our copies of the other nodes'.
import { linkOf, type Checkpoint, type Integrity } from '../../rules/chain/checkpoint.ts';
import { Failure } from '../../rules/failure.ts';
import { ALWAYS, type Span } from '../../rules/reports/intervals.ts';
import { readSources, type Source } from '../cluster/copies.ts';
import { openAsItIs, openDatabaseFile, type Database } from '../storage/database.ts';
import { openDespiteDisk } from '../storage/failed-disk.ts';
import { checkChain, compareHead, type Checked } from './check-chain.ts';
import { Findings, timeText, type Finding } from './findings.ts';
import { hasChain } from './links.ts';
import { closeLinks } from './seal.ts';

export interface Verification extends Integrity {
  /** In our own database. */
  readonly checked: Checked;
  /** Calls before this time have been pruned, and so cannot be checked. */
  readonly callsPrunedBefore: string | null;
  /** How many checkpoints were compared. */
  readonly checkpoints: number;
  /** The first in each database; `copy` is null for our own. */
  readonly problems: readonly (Finding & { readonly copy: string | null })[];
  readonly problemCount: number;
}

function checkHead(db: Database, head: string, findings: Findings): void {
  const outcome = compareHead(db, head);
  if (outcome === 'same') return;
  const { link } = linkOf(head);
  const what =
    outcome === 'missing'
      ? `the chain ends before link ${link}, which a checkpoint names: its tail was cut off, or it was rewritten`
      : `link ${link} is not the one that a checkpoint names: the chain was rewritten at or before it`;
  const restoredAt = db.prepare(`SELECT max(at) FROM events WHERE kind = 'restored'`).pluck().get() as number | null;
  const otherwise =
    restoredAt === null
      ? 'the checkpoint is of another database'
      : `the restore of ${timeText(restoredAt)} took it back`;
  findings.add(link, 'chain', null, `${what}, unless ${otherwise}`);
}

/** Of calls, own or imported, it checks those in `calls`. */
export function verifySources(
  sources: readonly Source[],
  calls: Span,
  against: readonly Checkpoint[] = [],
): Verification {
  const ours = sources.find(({ copy }) => copy === undefined)?.node ?? null;
  const checkpoints = against.filter(({ node }) => node === null || node === ours);
  if (against[0] && checkpoints.length === 0)
    throw new Failure(
      `that checkpoint is of node ${against[0].node ?? ''}, and each node has its own chain; verify it there`,
    );
  const earlier = checkpoints.flatMap(({ head, copies }) => [{ copy: null, head }, ...copies]);

  const results = sources.map(({ db, copy = null }) => {
    const findings = new Findings();
    const state = checkChain(db, calls, findings);
    for (const each of earlier) if (each.copy === copy && each.head !== null) checkHead(db, each.head, findings);
    return { ...state, copy, findings };
  });
  const own = results.find(({ copy }) => copy === null);
  if (!own) throw new Error('our own database is not among the sources');
  const copies = results.flatMap(({ copy, head }) => (copy === null ? [] : [{ copy, head }]));
  for (const gone of new Set(earlier.map(({ copy }) => copy)))
    if (!results.some(({ copy }) => copy === gone))
      own.findings.add(
        own.checked.links + 1,
        'chain',
        null,
        `the copy nodes/${gone ?? ''}, which a checkpoint names, is gone`,
      );

  const problems = results.flatMap(({ copy, findings }) =>
    findings.first.map((each) => ({
      ...each,
      copy,
      text: copy === null ? each.text : `in nodes/${copy}: ${each.text}`,
    })),
  );
  const timeOrNull = (at: number | null): string | null => (at === null ? null : timeText(at));
  return {
    verified: problems.length === 0,
    node: ours,
    head: own.head,
    copies,
    problem: problems[0]?.text ?? null,
    historySealedAt: timeOrNull(own.historySealedAt),
    callsPrunedBefore: timeOrNull(own.prunedBefore),
    checked: own.checked,
    checkpoints: checkpoints.length,
    problems,
    problemCount: results.reduce((sum, { findings }) => sum + findings.count, 0),
  };
}

/** It takes long: the daemon runs it off its thread. */
export function verifyState(stateDir: string, against: readonly Checkpoint[] = [], calls = ALWAYS): Verification {
  // A mistyped stateDir must not verify as an empty one.
  openDespiteDisk(stateDir, openAsItIs).close();
  const db = openDespiteDisk(stateDir);
  try {
    return readSources(db, stateDir, (sources) => verifySources(sources, calls, against), closeLinks);
  } finally {
    db.close();
  }
}

/** One database alone, without the copies that lay beside it. */
export function verifyDatabase(db: Database, against: readonly Checkpoint[] = []): Verification {
  const node = db.prepare('SELECT node FROM ledger').pluck().get() as string | null;
  const own = against.map((each) => ({ ...each, copies: [] }));
  return db.transaction(() => verifySources([{ node, db, until: null }], ALWAYS, own))();
}

/** Changes nothing in the file. */
export function verifyBackup(file: string, against: readonly Checkpoint[]): Verification {
  const db = openDatabaseFile(file);
  try {
    if (!hasChain(db))
      throw new Failure(`${file} is from a release without the hash chain, so nothing in it can be verified`);
    return verifyDatabase(db, against);
  } finally {
    db.close();
  }
}
