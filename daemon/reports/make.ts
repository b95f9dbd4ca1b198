// Makes a report's file. It takes long: the daemon runs it off its thread.
import type { ReportFile, ReportRequest } from '../../rules/reports/request.ts';
import { openDatabase } from '../../state/database.ts';
import { gatherAvailability, gatherTdm } from './gather.ts';
import type { Settings } from './settings.ts';

export async function makeReport(settings: Settings, request: ReportRequest, now: number): Promise<ReportFile> {
  const db = openDatabase(settings.stateDir);
  try {
    const context = { db, settings, now };
    const report =
      request.kind === 'tdm'
        ? await gatherTdm(context, request.month)
        : gatherAvailability(context, request.year, request.connections);
    const period = report.report === 'tdm' ? report.month : report.year;
    const bytes = Buffer.from(JSON.stringify(report));
    return { bytes, contentType: 'application/json', fileName: `${report.report}-${period}.json` };
  } finally {
    db.close();
  }
}
