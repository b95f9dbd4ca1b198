// The archive: a folder for each revision of a report, which appears whole, with its checksums, and is never changed.
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Archived } from '../../rules/cluster/archive.ts';
import { substance } from '../../rules/reports/revisions.ts';
import { syncPath } from '../../state/storage/sync-path.ts';
import type { Report } from './kinds.ts';
import { renderReport } from './render.ts';
import type { PreviousRevision } from './revision.ts';
import type { Settings } from './settings.ts';

/** The number of a report's last revision, or 0 if there is none. */
export function lastRevision(archive: string, name: string): number {
  const entries = existsSync(archive) ? readdirSync(archive) : [];
  const numbers = entries.map((entry) => (entry.startsWith(`${name}-r`) ? Number(entry.slice(name.length + 2)) : 0));
  return Math.max(0, ...numbers.filter(Number.isInteger));
}

/** Makes the report as it is archived: verified, and with its changes. That is done only when a revision is due. */
export type Revise = (previous: PreviousRevision) => Promise<Report>;

export function archivedFigures(folder: string, name: string): object | undefined {
  try {
    return JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8')) as object;
  } catch {
    // Missing or damaged: the next revision stands in for it.
    return undefined;
  }
}

/** What a review of the archive knows of the cluster. */
export interface ArchiveLeadership {
  readonly node: string;
  /** We lead, and have the records of all that are present. */
  readonly ours: boolean;
  readonly archived: readonly Archived[];
}

export interface ArchiveSettings extends Settings {
  /** Only in a cluster. */
  readonly leadership?: ArchiveLeadership | undefined;
}

/** Returns the new revision's folder, or undefined if the last one says the same. */
export async function archiveReport(report: Report, settings: Settings, revise: Revise): Promise<string | undefined> {
  const { archive } = settings;
  const last = lastRevision(archive, report.name);
  const before = archivedFigures(join(archive, `${report.name}-r${last}`), `${report.name}-r${last}`);
  if (before && substance(before) === substance(report.figures)) return undefined;
  const folder = join(archive, `${report.name}-r${last + 1}`);
  await writeRevision(await revise({ revision: last, figures: before }), last + 1, settings, folder);
  return folder;
}

export async function writeRevision(
  report: Report,
  revision: number,
  { archive, formats, lang, leadership }: ArchiveSettings,
  folder: string,
): Promise<void> {
  const name = `${report.name}-r${revision}`;
  const revised = { ...report, name, figures: { ...report.figures, revision } };
  const partial = join(archive, `.${report.name}${leadership ? `.${leadership.node}` : ''}.partial`);
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial, { recursive: true });
  try {
    let sums = '';
    for (const format of new Set(['json' as const, ...formats])) {
      const { bytes, fileName } = await renderReport(revised, { format, lang }, lang);
      writeFileSync(join(partial, fileName), bytes, { mode: 0o444, flush: true });
      sums += `${createHash('sha256').update(bytes).digest('hex')}  ${fileName}\n`;
    }
    writeFileSync(join(partial, `${name}.sha256`), sums, { mode: 0o444, flush: true });
    syncPath(partial);
    // A folder that has anything in it cannot be renamed over.
    renameSync(partial, folder);
    syncPath(archive);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}
