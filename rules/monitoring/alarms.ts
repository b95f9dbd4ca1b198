/** ITU-T X.733. */
export type Severity = 'critical' | 'major' | 'minor' | 'warning';

export const ALARM_SEVERITIES = {
  'connection-unavailable': 'critical',
  'no-target-left': 'critical',
  'monitor-cut-off': 'critical',
  'storage-failing': 'critical',
  'request-overridden': 'major',
  'path-down': 'major',
  'engine-lost': 'critical',
  'switch-out-of-step': 'critical',
  'substitute-down': 'major',
  'receiver-failing': 'major',
  'allowance-50': 'warning',
  'allowance-80': 'minor',
  'allowance-100': 'major',
  'poor-quality': 'minor',
  'certificate-expiring': 'minor',
  'import-failing': 'minor',
  'report-failing': 'minor',
  'report-due': 'warning',
  'dns-failing': 'minor',
  'server-error': 'warning',
} as const satisfies Record<string, Severity>;

export type AlarmName = keyof typeof ALARM_SEVERITIES;

/** One thing that can be wrong. */
export interface Condition {
  readonly alarm: AlarmName;
  readonly connection?: string | null;
  /** Tells apart several of a kind: a path, a switch, a receiver. */
  readonly subject?: string | null;
}

export interface AlarmDetails {
  'alarm-raised': { readonly alarm: AlarmName; readonly subject: string | null; readonly severity: Severity };
  'alarm-cleared': { readonly alarm: AlarmName; readonly subject: string | null };
}
