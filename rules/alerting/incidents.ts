// Which alarms belong together, and when a receiver hears of them. The periods are our choices.
import { rank, type AlarmName, type OpenAlarm, type Severity } from '../monitoring/alarms.ts';
import { MINUTE_MS } from '../time-units.ts';

/** For so long after it has gained a connection, an incident without a site takes further ones. */
export const GATHER_MS = 2 * MINUTE_MS;
export const UPDATE_EVERY_MS = 15_000;
export const CLOSE_AFTER_MS = 30_000;

/**
 * Only alarms of one family share an incident. An allowance stays used up until the year ends, and a request lasts as
 * long as its answering point likes: among the faults, either would keep a site's incident from ever closing.
 */
export type Family = 'fault' | 'allowance' | 'request' | 'other';

export function familyOf({ alarm, connection }: Pick<OpenAlarm, 'alarm' | 'connection'>): Family {
  if (alarm.startsWith('allowance-')) return 'allowance';
  if (alarm === 'redirect-requested') return 'request';
  return connection !== null || alarm === 'monitor-cut-off' ? 'fault' : 'other';
}

/** Whether the alarm follows from the fault of its own connection, or of one along its substitutes. */
export function followsFrom(alarm: AlarmName): 'own' | 'substitute' | undefined {
  if (alarm === 'substitute-down' || alarm === 'request-overridden') return 'substitute';
  return alarm === 'no-target-left' ? 'own' : undefined;
}

export function isWorse(severity: Severity, than: Severity | undefined): boolean {
  return than === undefined || rank(severity) < rank(than);
}

export function worstOf(alarms: Iterable<{ readonly severity: Severity }>): Severity | undefined {
  let worst: Severity | undefined;
  for (const { severity } of alarms) if (isWorse(severity, worst)) worst = severity;
  return worst;
}

export type Acknowledged = OpenAlarm['acknowledged'];

/** An incident is acknowledged once its worst open alarms all are, and until it has a critical one that is not. */
export function acknowledgementOf(open: readonly OpenAlarm[], before: Acknowledged): Acknowledged {
  const worst = worstOf(open);
  const deciding = open.filter(({ severity }) => severity === worst);
  if (deciding.some(({ acknowledged }) => !acknowledged)) return worst === 'critical' ? null : before;
  const byTime = deciding.map(({ acknowledged }) => acknowledged).sort((a, b) => (b?.at ?? 0) - (a?.at ?? 0));
  return before ?? byTime[0] ?? null;
}

type Identity = { readonly incident: string };

export interface IncidentDetails {
  'incident-opened': Identity & { readonly site: string | null; readonly family: Family };
  /** The alarms that it has gained since the last such event. */
  'incident-joined': Identity & {
    readonly alarms: readonly Pick<OpenAlarm, 'id' | 'alarm' | 'connection' | 'subject' | 'severity'>[];
  };
  'incident-acknowledged': Identity;
  'incident-unacknowledged': Identity;
  /** A notice was put in a receiver's outbox. `notice-accepted` tells when the receiver took it. */
  'incident-notice': Identity & {
    readonly receiver: string;
    readonly destination: string;
    readonly notice: string;
    readonly severity: Severity;
    readonly acknowledged: boolean;
    /** Changes with what the notice says. */
    readonly digest: string;
    /** When the receiver's part began, and whether this notice closes it. Format 12 began without them. */
    readonly since?: number;
    readonly closed?: boolean;
  };
  'incident-closed': Identity & {
    readonly site: string | null;
    /** The worst that it had. */
    readonly severity: Severity;
    readonly since: number;
    /** When its last alarm cleared. */
    readonly until: number;
    readonly connections: readonly string[];
    readonly acknowledged: Acknowledged;
  };
}
