// Imports the files that switches drop into folders. It polls, as change events do not cross NFS or SMB.
import { readdir, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { messageOf } from '../../../rules/failure.ts';
import { selectImportedFiles, stampOf } from '../../../state/reports/imported-files.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import type { Env } from '../../journal/env.ts';
import { offThread } from '../../runtime/off-thread.ts';
import { describeFileError } from '../../runtime/text-file.ts';
import { settingsOf } from '../settings.ts';
import type { importEach } from './cdr.ts';

/** A file is taken once it has not changed from one look to the next. */
const LOOK_MS = 2000;
const RETRY_MS = 10 * 60_000;
const MOST_AT_ONCE = 200;
/** Hidden, or named as programs name a file that they are still writing. */
const UNFINISHED = /^[.~]|(\.(tmp|temp|part|partial|filepart|crdownload|swp)|~)$/i;

/** Files go by their path, a line feed and their stamp. */
interface Folder {
  seen: Set<string>;
  readonly imported: Set<string>;
  readonly failed: Map<string, { readonly problem: string; readonly retryAt: number }>;
}

export class WatchedFolders {
  readonly #env: Env;
  readonly #alarms: Alarms;
  readonly #signal: AbortSignal;
  readonly #onImport: () => void;
  #folders = new Map<string, Folder>();

  constructor(env: Env, { alarms }: { alarms: Alarms }, signal: AbortSignal, onImport: () => void) {
    this.#env = env;
    this.#alarms = alarms;
    this.#signal = signal;
    this.#onImport = onImport;
  }

  /** A new configuration may read what the old one could not. */
  forget(): void {
    this.#folders = new Map();
  }

  /** Returns the delay to the next look. */
  async look(): Promise<number> {
    const { config, clock } = this.#env;
    const watched = Object.entries(config().cdr.sources).flatMap(([name, { watch }]) =>
      watch ? [{ name, watch }] : [],
    );
    this.#alarms.clearWhere(
      ({ alarm, subject }) => alarm === 'import-failing' && !watched.some(({ name }) => name === subject),
      ['import-failing'],
    );
    let listing = 0;
    for (const { name, watch } of watched) {
      let problem: string | null | undefined;
      try {
        const began = clock.now();
        const files = await listFiles(watch);
        listing += clock.now() - began;
        problem = await this.#take(name, files);
      } catch (error) {
        problem = `cannot import from the folder ${watch}: ${describeFileError(error)}`;
      }
      if (this.#signal.aborted) break;
      if (problem !== undefined) this.#alarms.set({ alarm: 'import-failing', subject: name }, problem);
    }
    // A folder of very many files is looked at less often.
    return watched.length === 0 ? Infinity : Math.max(LOOK_MS, 20 * listing);
  }

  /** Returns what is wrong, null if nothing is, or undefined if that is not known yet. */
  async #take(source: string, files: Set<string>): Promise<string | null | undefined> {
    const { store, clock, log } = this.#env;
    const known = this.#folders.get(source);
    const folder: Folder = known ?? {
      seen: new Set(),
      imported: await store.read(selectImportedFiles(source)),
      failed: new Map(),
    };
    this.#folders.set(source, folder);
    const { seen, imported, failed } = folder;
    folder.seen = files;
    for (const file of failed.keys()) if (!files.has(file)) failed.delete(file);
    const waiting = [...files].filter((file) => !imported.has(file));
    const ready = waiting
      .filter((file) => seen.has(file) && (failed.get(file)?.retryAt ?? 0) <= clock.now())
      .slice(0, MOST_AT_ONCE);

    if (ready.length > 0) {
      const paths = ready.map((file) => file.slice(0, file.lastIndexOf('\n')));
      const args: Parameters<typeof importEach> = [settingsOf(this.#env.config()), source, paths, clock.utc()];
      const outcomes = await offThread<typeof importEach>(
        new URL('./cdr.js', import.meta.url),
        'importEach',
        args,
        this.#signal,
      ).catch((error: unknown) => paths.map((path) => `${path}: ${messageOf(error)}`));
      ready.forEach((file, index) => {
        const outcome = outcomes[index] ?? '';
        if (typeof outcome === 'string') failed.set(file, { problem: outcome, retryAt: clock.now() + RETRY_MS });
        else {
          failed.delete(file);
          imported.add(file);
          log[outcome.skipped > 0 || outcome.notices.length > 0 ? 'warn' : 'info'](
            { source, file: paths[index], ...outcome },
            'call records imported',
          );
          this.#onImport();
        }
      });
    }
    const [first] = failed.values();
    if (first) return first.problem;
    return known ? null : undefined;
  }
}

async function listFiles(folder: string): Promise<Set<string>> {
  const files = new Set<string>();
  for (const name of await readdir(folder)) {
    const path = join(folder, name);
    // One that has gone since the listing is no fault.
    const facts = UNFINISHED.test(name) ? undefined : await stat(path).catch(() => undefined);
    if (facts?.isFile() && facts.size > 0) files.add(`${path}\n${stampOf(facts)}`);
  }
  return files;
}
