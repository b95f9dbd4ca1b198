// Makes a report's file. It takes long: the daemon runs it off its thread.
import type { ReportFile, ReportRequest } from '../../rules/reports/request.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { gatherReport } from './kinds.ts';
import { renderReport } from './render.ts';
import type { Settings } from './settings.ts';

const MAPPED_BYTES = 2 ** 30;

/** `mapped` reads a long journal faster, but a read error then kills the process: it is never for the daemon. */
export async function makeReport(
  settings: Settings,
  request: ReportRequest,
  now: number,
  { mapped = false } = {},
): Promise<ReportFile> {
  const db = openDatabase(settings.stateDir);
  if (mapped) db.pragma(`mmap_size = ${MAPPED_BYTES}`);
  const report = await gatherReport({ db, settings, now }, request).finally(() => db.close());
  return renderReport(report, request, settings.lang);
}

/** For another thread, which would otherwise stand still while it copies the bytes. */
export async function makeSharedReport(settings: Settings, request: ReportRequest, now: number): Promise<ReportFile> {
  const file = await makeReport(settings, request, now);
  const bytes = new Uint8Array(new SharedArrayBuffer(file.bytes.length));
  bytes.set(file.bytes);
  return { ...file, bytes };
}
