import type { Place } from '../alerting/place.ts';
import type { Adopted } from '../cluster/decisions.ts';

/** ITU-T X.733, worst first. */
export const SEVERITIES = ['critical', 'major', 'minor', 'warning'] as const;
export type Severity = (typeof SEVERITIES)[number];

/** 0 is the worst. */
export function rank(severity: Severity): number {
  return SEVERITIES.indexOf(severity);
}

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
  'records-altered': 'major',
  'redirect-requested': 'minor',
  'dns-failing': 'minor',
  'server-error': 'warning',
  'check-unknown': 'major',
  'path-never-up': 'minor',
  'path-command-failing': 'major',
  'disk-low': 'major',
  'memory-low': 'major',
  'event-loop-slow': 'major',
  'clock-stepped': 'minor',
  'on-battery': 'major',
  'battery-short': 'critical',
  'policy-failing': 'major',
  'policy-notice': 'warning',
  'channels-full': 'minor',
  'etcd-unreachable': 'major',
  'nodes-disagree': 'major',
  'node-lost': 'major',
  'cluster-failing': 'major',
  'calls-lost': 'critical',
  'calls-failing': 'critical',
  'calls-degraded': 'major',
  'calls-dropped': 'critical',
  'calls-unanswered': 'major',
  'calls-refused': 'critical',
  'test-call-failed': 'major',
  'traffic-missing': 'critical',
  'lookup-failing': 'major',
  'notices-failing': 'major',
  test: 'warning',
} as const satisfies Record<string, Severity>;

export type AlarmName = keyof typeof ALARM_SEVERITIES;

/** One thing that can be wrong. */
export interface Condition {
  readonly alarm: AlarmName;
  readonly connection?: string | null;
  /** Tells apart several of a kind: a path, a switch, a receiver. */
  readonly subject?: string | null;
}

export function conditionKey({ alarm, connection, subject }: Condition): string {
  // A template would be kept as a tree of its parts, which takes twice the memory.
  return [alarm, connection, subject].join(' ');
}

export interface OpenAlarm extends Required<Condition>, Place {
  /** Of this occurrence: the same condition gets another when it is raised again. */
  readonly id: string;
  readonly severity: Severity;
  readonly since: number;
  readonly text: string;
  /** Its condition comes and goes, so its clear is held back. */
  readonly flapping: boolean;
  readonly acknowledged: { readonly by: string; readonly at: number } | null;
  /** In a cluster, the node whose alarm it is. */
  readonly node?: string | undefined;
}

type Identity = Pick<OpenAlarm, 'id' | 'alarm' | 'subject'>;

export interface AlarmDetails {
  'alarm-raised': Identity & Pick<OpenAlarm, 'severity' | 'flapping'> & Place;
  'alarm-acknowledged': Identity & Adopted;
  'alarm-unacknowledged': Identity & Adopted;
  'alarm-cleared': Identity;
}
