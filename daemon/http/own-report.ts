// An answering point's availability report, which does not say where its calls went. It runs off the daemon's thread.
import type { AvailabilityReport } from '../../rules/reports/availability.ts';
import type { ReportFile } from '../../rules/reports/request.ts';
import { shownTarget } from './another.ts';

export function ownReport(json: ReportFile, own: readonly string[]): ReportFile {
  const whole = JSON.parse(Buffer.from(json.bytes).toString()) as AvailabilityReport;
  const connections = whole.connections.map((connection) => ({
    ...connection,
    outages: connection.outages.map((outage) => ({
      ...outage,
      redirects: outage.redirects.map((redirect) => ({ ...redirect, to: shownTarget(redirect.to, own) })),
    })),
  }));
  return { ...json, bytes: Buffer.from(JSON.stringify({ ...whole, connections })) };
}
