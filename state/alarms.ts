import type { AlarmDetails } from '../rules/monitoring/alarms.ts';
import type { EventOf } from '../rules/monitoring/changes.ts';
import { readEvents } from './events.ts';
import type { Query } from './statement.ts';

export type RaisedAlarm = Extract<EventOf<AlarmDetails>, { kind: 'alarm-raised' }>;

export function selectOpenAlarms(): Query<RaisedAlarm[]> {
  return {
    sql: `SELECT * FROM events WHERE kind = 'alarm-raised' AND seq IN (
            SELECT max(seq) FROM events WHERE kind IN ('alarm-raised', 'alarm-cleared')
            GROUP BY connection, detail ->> 'alarm', detail ->> 'subject'
          ) ORDER BY seq`,
    params: [],
    read: readEvents<RaisedAlarm>,
  };
}
