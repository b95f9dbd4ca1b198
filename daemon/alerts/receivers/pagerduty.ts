// PagerDuty's Events API v2. It sends no `acknowledge`: after one, PagerDuty would keep quiet about worse news.
import { hostname } from 'node:os';
import { clip } from '../../../rules/text.ts';
import type { AnyNotice } from '../../../rules/alerting/notice.ts';
import type { Severity } from '../../../rules/monitoring/alarms.ts';
import type { ReceiverOf } from '../../config/alerts.ts';
import { poster } from './post.ts';
import { singly, type Send } from './sender.ts';
import { worded } from './wording.ts';

const SEVERITY: Readonly<Record<Severity, string>> = {
  critical: 'critical',
  major: 'error',
  minor: 'warning',
  warning: 'info',
};
const MAX_SUMMARY = 1024;
/** Keeps an event far below the limit of 512 KB. */
const MAX_IDS = 500;

export function sender(config: ReceiverOf<'pagerduty'>): Send {
  const post = poster(config);
  return singly(async (notice) => {
    const { about, topic, severity, lines, footer } = worded(notice);
    const identity = { routing_key: config.routingKey, dedup_key: `notrufd-${about}` };
    // A trigger for an alert that someone has acknowledged in PagerDuty wakes nobody. After a resolve it makes a new one.
    if (severity === undefined || ('escalated' in notice && notice.escalated)) {
      const outcome = await post(JSON.stringify({ ...identity, event_action: 'resolve' }));
      if (severity === undefined || outcome.kind !== 'delivered') return outcome;
    }
    const payload = {
      summary: clip(lines[0] ?? topic, MAX_SUMMARY),
      source: notice.node ?? hostname(),
      severity: SEVERITY[severity],
      timestamp: notice.at,
      component: ('connection' in notice && notice.connection) || undefined,
      group: ('site' in notice && notice.site) || undefined,
      class: topic,
      custom_details: { text: [...lines, ...footer].join('\n'), ...connectionsOf(notice) },
    };
    return post(JSON.stringify({ ...identity, event_action: 'trigger', client: 'notrufd', payload }));
  });
}

function connectionsOf(notice: AnyNotice): object {
  if (!('incident' in notice)) return {};
  return { connections: notice.connections.slice(0, MAX_IDS), withoutTarget: notice.withoutTarget.slice(0, MAX_IDS) };
}
