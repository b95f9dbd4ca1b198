import { CLOSED_LISTED, type IncidentJson } from '../../../rules/alerting/json.ts';
import type { AlarmName } from '../../../rules/monitoring/alarms.ts';
import { isoTime } from '../../../rules/time.ts';
import { selectEvents } from '../../../state/events.ts';
import type { IncidentEvent } from '../../../state/incidents.ts';
import type { Store } from '../../../state/storage/store.ts';
import type { Summary } from './incident.ts';

export function incidentJson({ id, summary }: { id: string; summary: Summary }): IncidentJson {
  const { severity, site, since, until, text, connections, withoutTarget, acknowledged } = summary;
  const openAlarms: Partial<Record<AlarmName, number>> = {};
  for (const { alarm } of summary.open) openAlarms[alarm] = (openAlarms[alarm] ?? 0) + 1;
  return {
    ...{ id, state: until === undefined ? 'open' : 'cleared', severity, site, since: isoTime(since) },
    until: until === undefined ? null : isoTime(until),
    ...{ text, connections, withoutTarget, openAlarms },
    acknowledged: acknowledged && { by: acknowledged.by, at: isoTime(acknowledged.at) },
  };
}

/** The latest that have closed, oldest first. */
export async function closedIncidents(store: Pick<Store, 'read'>): Promise<IncidentJson[]> {
  type Closed = Extract<IncidentEvent, { kind: 'incident-closed' }>;
  const events = await store.read(selectEvents<Closed>({ kinds: ['incident-closed'], limit: CLOSED_LISTED }));
  return events.map(({ cause: text, detail }) => {
    const { incident: id, severity, site, since, until, connections, acknowledged } = detail;
    return {
      ...{ id, state: 'closed', severity, site, since: isoTime(since), until: isoTime(until), text, connections },
      ...{ withoutTarget: [], openAlarms: {} },
      acknowledged: acknowledged && { by: acknowledged.by, at: isoTime(acknowledged.at) },
    };
  });
}
