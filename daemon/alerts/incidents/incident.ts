// One incident: the alarms that it has had, and how things stand with them.
import { createHash } from 'node:crypto';
import { incidentText, type Situation } from '../../../rules/alerting/incident-text.ts';
import { worstOf, type Acknowledged, type Family } from '../../../rules/alerting/incidents.ts';
import type { Place } from '../../../rules/alerting/place.ts';
import type { AlarmName, Condition, OpenAlarm, Severity } from '../../../rules/monitoring/alarms.ts';
import type { Redirect } from '../../../rules/routing/route.ts';
import type { Config } from '../../config/config.ts';
import type { ConnectionConfig } from '../../config/connections.ts';
import { watchesOnly } from '../../config/watching.ts';
import { atOnce, type Steps } from '../../runtime/slices.ts';
import type { Alarms } from '../alarms.ts';

/** The connections in service, as far as incidents look at them. */
export interface Connections {
  connection(
    id: string,
  ): { readonly config: ConnectionConfig; readonly fault: boolean; readonly redirect: Redirect | null } | undefined;
}

export interface Watched {
  readonly alarms: Alarms;
  readonly fleet: Connections;
}

/** The latest alarm of one condition. */
export interface Member extends Required<Condition>, Place {
  readonly id: string;
  readonly severity: Severity;
}

export interface Incident {
  readonly id: string;
  readonly site: string | null;
  readonly family: Family;
  readonly since: number;
  /** By their conditions, whether they are open or not. */
  readonly members: Map<string, Member>;
  /** When it last gained a connection, on the monotonic clock. */
  gainedAt: number;
  /** When its last alarm cleared. */
  until: number | undefined;
  acknowledged: Acknowledged;
}

export interface Summary extends Situation {
  /** That of its worst open alarm, or else the worst that it had. */
  readonly severity: Severity;
  readonly members: readonly Member[];
  readonly text: string;
  /** Changes with what a receiver would be told. New words of an alarm are no change. */
  readonly digest: string;
}

/** So many members take about a millisecond to go through. */
export const MEMBERS_AT_ONCE = 500;

/** With `only`, the incident as someone sees it who is concerned with some of its alarms. */
export function summarize(...args: Parameters<typeof summarizeInSteps>): Summary {
  return atOnce(summarizeInSteps(...args));
}

/** Only a large incident takes more than one step. */
export function* summarizeInSteps(
  incident: Incident,
  { alarms, fleet }: Watched,
  { config, now }: { config: Config; now: number },
  only?: (member: Member) => boolean,
): Steps<Summary> {
  const members = only ? [...incident.members.values()].filter(only) : [...incident.members.values()];
  const open: OpenAlarm[] = [];
  const connections = new Set<string>();
  const withoutTarget: string[] = [];
  const redirected: [string, string][] = [];
  const names = new Set<AlarmName>();
  let inService = true;
  let count = 0;
  for (const { id, connection, alarm: name } of members) {
    if (++count % MEMBERS_AT_ONCE === 0) yield;
    names.add(name);
    if (connection !== null) connections.add(connection);
    const alarm = alarms.find(id);
    if (!alarm) continue;
    open.push(alarm);
    if (connection === null) continue;
    inService &&= !fleet.connection(connection)?.redirect;
    if (alarm.alarm === 'no-target-left' && alarms.present(alarm)) withoutTarget.push(connection);
    if (alarm.alarm !== 'connection-unavailable') continue;
    const redirect = fleet.connection(connection)?.redirect;
    if (redirect?.reason !== 'fault' || redirect.to === null) continue;
    if (alarms.present({ alarm: 'no-target-left', connection })) continue;
    // While the monitor may be cut off, a connection is offered its own calls first.
    redirected.push([connection, redirect.to === connection ? 'defaultDestination' : redirect.to]);
  }
  const large = count >= MEMBERS_AT_ONCE;
  if (large) yield;
  const { site, since, acknowledged } = incident;
  const situation: Situation = {
    ...{ site, since, acknowledged, open, withoutTarget, redirected, inService },
    until: open.length > 0 ? undefined : (incident.until ?? now),
    connections: [...connections],
    alarms: [...names],
  };
  const nameOf = (id: string): string =>
    fleet.connection(id)?.config.name ?? (id === 'defaultDestination' ? 'the default destination' : id);
  const severity = worstOf(open) ?? worstOf(members) ?? 'warning';
  const text = incidentText(situation, { zone: config.timeZone, watchesOnly: watchesOnly(config), nameOf });
  if (large) yield;
  const digest = yield* digestOf(situation);
  return { ...situation, severity, members, text, digest };
}

/** The hash of one JSON array, which is fed in parts. It is stored, so a new release must find the same. */
function* digestOf({ open, withoutTarget, redirected, acknowledged }: Situation): Steps<string> {
  const hash = createHash('sha256').update('[');
  for (const list of [open.map(({ id }) => id), withoutTarget, redirected]) {
    hash.update('[');
    for (let from = 0; from < list.length; from += MEMBERS_AT_ONCE) {
      if (from > 0) {
        hash.update(',');
        yield;
      }
      hash.update(JSON.stringify(list.slice(from, from + MEMBERS_AT_ONCE)).slice(1, -1));
    }
    hash.update('],');
  }
  return hash
    .update(`${acknowledged?.at ?? null}]`)
    .digest('hex')
    .slice(0, 12);
}
