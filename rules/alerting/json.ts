// Alarms and incidents as users see them in JSON. Users script against these members, and the console reads them.
import type { AlarmName, OpenAlarm, Severity } from '../monitoring/alarms.ts';

export type AlarmJson = Omit<OpenAlarm, 'since' | 'acknowledged' | 'site' | 'labels'> & {
  readonly since: string;
  readonly acknowledged: { readonly by: string; readonly at: string } | null;
};

export interface IncidentJson extends Pick<AlarmJson, 'id' | 'since' | 'text' | 'acknowledged'> {
  /** `cleared`: no alarm is open, and it closes unless one comes. */
  readonly state: 'open' | 'cleared' | 'closed';
  readonly severity: Severity;
  readonly site: string | null;
  readonly until: string | null;
  readonly connections: readonly string[];
  readonly withoutTarget: readonly string[];
  /** How many alarms of each name are open. */
  readonly openAlarms: Readonly<Partial<Record<AlarmName, number>>>;
}

/** So many closed incidents are listed. */
export const CLOSED_LISTED = 100;
