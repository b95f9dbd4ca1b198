// The archive in a cluster, where each node may have a folder of its own. A revision is first staged, whole but
// hidden; etcd then lets the leader enter it, once; and only what is entered is given its name. Runs off the thread.
import { createHash } from 'node:crypto';
import { existsSync, readdirSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { lacking, type Archived, type MergedNode } from '../../rules/cluster/archive.ts';
import { codeOf, Failure } from '../../rules/failure.ts';
import { substance } from '../../rules/reports/revisions.ts';
import { syncPath } from '../../state/storage/sync-path.ts';
import { archivedFigures, lastRevision, writeRevision, type ArchiveLeadership, type Revise } from './archive.ts';
import type { Report } from './kinds.ts';
import type { Settings } from './settings.ts';

export interface StagingResult {
  /** The folders that have just been given their names. */
  readonly published: readonly string[];
  readonly staged: readonly { readonly folder: string; readonly entry: Archived }[];
  /** Revisions that the cluster does not know, such as those from before it was formed. */
  readonly unknown: readonly Archived[];
}

/** We write 32 digits. The first release writes and sees only 16, as it would take our digests for wrong ones. */
const STAGED = /^\.(.+?)-r(\d+)\.(.+)\.(?:[0-9a-f]{16}){1,2}\.staged$/;
const PUBLISHED = /^([^.].*)-r\d+$/;

function entryOf(report: string, revision: number, writer: string, figures: object): Archived {
  const digest = createHash('sha256').update(substance(figures)).digest('hex');
  return { report, revision, digest, writer, nodes: (figures as { nodes?: MergedNode[] }).nodes ?? [] };
}

function readEntry(folder: string, report: string, revision: number, writer: string): Archived | undefined {
  const figures = archivedFigures(folder, `${report}-r${revision}`);
  return figures && entryOf(report, revision, writer, figures);
}

/** Returns the staged folder, or undefined if this node may not write, or the last revision says the same. */
export async function stageReport(
  report: Report,
  settings: Settings,
  leadership: ArchiveLeadership,
  revise: Revise,
): Promise<string | undefined> {
  if (!leadership.ours) return undefined;
  const { archive } = settings;
  const entered = leadership.archived.find((each) => each.report === report.name);
  const own = lastRevision(archive, report.name);
  const revision = Math.max(own, entered?.revision ?? 0) + 1;
  const last =
    own > (entered?.revision ?? 0)
      ? readEntry(join(archive, `${report.name}-r${own}`), report.name, own, leadership.node)
      : entered;
  const { digest, nodes } = entryOf(report.name, revision, leadership.node, report.figures);
  if (last?.digest === digest) return undefined;
  const [lacked] = lacking(last?.nodes ?? [], nodes);
  if (lacked !== undefined) {
    throw new Failure(
      `revision ${revision - 1} had records of node ${lacked} that this node lacks; ` +
        `start that node, or copy nodes/${lacked}.* from the stateDir of node ${last?.writer ?? ''}`,
    );
  }
  const folder = join(archive, `.${report.name}-r${revision}.${leadership.node}.${digest.slice(0, 32)}.staged`);
  if (existsSync(folder)) return folder;
  const previous = `${report.name}-r${revision - 1}`;
  const figures = archivedFigures(join(archive, previous), previous);
  await writeRevision(await revise({ revision: revision - 1, figures }), revision, settings, folder);
  return folder;
}

/** In a folder that is shared, this also finishes what a node had entered when it died. */
export function publishEntered(archive: string, node: string, archived: readonly Archived[]): StagingResult {
  const entered = new Map(archived.map((each) => [each.report, each]));
  const names = existsSync(archive) ? readdirSync(archive) : [];
  const published: string[] = [];
  const staged: StagingResult['staged'][number][] = [];
  for (const name of names) {
    const [, report, number, writer = ''] = STAGED.exec(name) ?? [];
    const folder = join(archive, name);
    const entry = report === undefined ? undefined : readEntry(folder, report, Number(number), writer);
    if (!entry) continue;
    const last = entered.get(entry.report);
    const target = join(archive, `${entry.report}-r${entry.revision}`);
    if (!last || last.revision < entry.revision) staged.push({ folder, entry });
    else if (last.revision === entry.revision && last.writer === writer && last.digest === entry.digest) {
      if (publish(folder, target, archive)) published.push(target);
      // One that a later revision has passed may have been entered, and is then the only copy.
    } else if (last.revision === entry.revision || existsSync(target)) rmSync(folder, { recursive: true, force: true });
  }
  const unknown = [...new Set(names.flatMap((name) => PUBLISHED.exec(name)?.[1] ?? []))].flatMap((report) => {
    const revision = lastRevision(archive, report);
    if (revision <= (entered.get(report)?.revision ?? 0)) return [];
    return readEntry(join(archive, `${report}-r${revision}`), report, revision, node) ?? [];
  });
  return { published, staged, unknown };
}

function publish(folder: string, target: string, archive: string): boolean {
  try {
    renameSync(folder, target);
  } catch (error) {
    // Another node was quicker.
    if (codeOf(error) === 'ENOENT') return false;
    throw error;
  }
  syncPath(archive);
  return true;
}
