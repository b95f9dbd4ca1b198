// What one token may see. Everything about connections leaves the API through here.
import type { AlarmJson } from '../../rules/alerting/json.ts';
import { verbs } from '../../rules/alerting/redirect-text.ts';
import type { AlarmName, OpenAlarm } from '../../rules/monitoring/alarms.ts';
import type { JournalEvent } from '../../rules/monitoring/changes.ts';
import type { Redirect } from '../../rules/routing/route.ts';
import type { Grant } from '../../state/tokens.ts';
import { alarmJson, type Alarms } from '../alerts/alarms.ts';
import { eventJson } from '../journal/event-json.ts';
import type { Connection } from '../monitor/connection.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { shownStatus, type Monitoring } from '../monitor/shown-status.ts';
import type { ConnectionStatus } from '../monitor/status.ts';
import { shownTarget } from './redaction.ts';
import { Refusal } from './refusal.ts';

/**
 * The alarms that an answering point sees, with words to replace any that name another connection.
 * A new alarm, like a new kind of event, stays hidden from it until it is listed.
 */
const OWN_ALARMS: Readonly<Partial<Record<AlarmName, true | string>>> = {
  'connection-unavailable': true,
  'no-target-left': true,
  'path-down': true,
  'path-never-up': true,
  'check-unknown': true,
  'poor-quality': true,
  'dns-failing': true,
  'server-error': true,
  'channels-full': true,
  'calls-lost': 'emergency calls for this connection have reached nobody',
  'calls-failing': true,
  'calls-degraded': true,
  'calls-dropped': true,
  'calls-unanswered': true,
  'test-call-failed': true,
  'traffic-missing': 'far fewer emergency calls arrive for this connection than are due',
  'allowance-50': true,
  'allowance-80': true,
  'allowance-100': true,
  'request-overridden': 'a request for a redirect is overridden, as no substitute is usable',
};

const OWN_EVENTS: ReadonlySet<string> = new Set([
  ...['added', 'retyped', 'removed', 'unknown', 'unavailable', 'available', 'stable', 'silent-invite'],
  ...['path-unknown', 'path-unavailable', 'path-available', 'path-stable', 'path-switched'],
  ...['redundancy-intact', 'redundancy-lost', 'redundancy-unwatched'],
  ...['check-up', 'check-down', 'check-overruled', 'check-removed', 'options-changed'],
  ...['request-on', 'request-off', 'redirect-on', 'redirect-off'],
  ...['calls-failing', 'calls-recovered', 'test-call-placed', 'test-call'],
  ...['service-state-set', 'service-state-cleared'],
  ...['alarm-raised', 'alarm-acknowledged', 'alarm-unacknowledged', 'alarm-cleared'],
]);

interface Viewed extends Monitoring {
  readonly fleet: Fleet;
  readonly alarms: Alarms;
}

/** All that an answering point learns of other connections. One without a name is null, as its id must not stand in. */
export interface Names {
  readonly callsGoTo: string | null;
  readonly getsCallsOf: (string | null)[];
}

export class View {
  /** An answering point's connections; undefined for a token that sees all. */
  readonly own: readonly string[] | undefined;
  readonly #viewed: Viewed;
  /** Kept while one answer is put together, so that the fleet is walked once for all of a token's connections. */
  #redirectedHere: [from: string, to: string][] | undefined;

  constructor(viewed: Viewed, { role, connections }: Grant) {
    this.#viewed = viewed;
    this.own = role === 'answering-point' ? (connections ?? []) : undefined;
  }

  sees(id: string | null): boolean {
    return !this.own || (id !== null && this.own.includes(id));
  }

  /** Another's connection is refused in the same words as one that does not exist. */
  connection(id: string): Connection {
    const connection = this.sees(id) ? this.#viewed.fleet.connection(id) : undefined;
    if (connection) return connection;
    throw unknownConnection(id);
  }

  connections(): Connection[] {
    const { fleet } = this.#viewed;
    return this.own ? this.own.flatMap((id) => fleet.connection(id) ?? []) : [...fleet.all()];
  }

  /** The name of a substitute or another target. */
  target(id: string | null): string | null {
    return this.own ? shownTarget(id, this.own) : id;
  }

  /** The connections whose calls are redirected to one of an answering point's, each with that one's id. */
  redirectedHere(): Map<string, string> {
    const found = new Map<string, string>();
    if (!this.own) return found;
    for (const { id, redirect } of this.#viewed.fleet.all()) {
      if (redirect?.to && redirect.to !== id && this.sees(redirect.to)) found.set(id, redirect.to);
    }
    return found;
  }

  status(connection: Connection): ConnectionStatus & { names?: Names } {
    const status = shownStatus(this.#viewed, connection);
    if (!this.own) return status;
    // Sites and labels are the carrier's own notes.
    Object.assign(status, { site: null, labels: {} });
    const { substitute, redirect } = status;
    return {
      ...status,
      substitute: this.target(substitute),
      redirect: redirect && this.#redirect(redirect),
      names: this.#names(connection),
    };
  }

  alarms(): OpenAlarm[] {
    const open = this.#viewed.alarms.open();
    return this.own ? open.filter(({ alarm, connection }) => this.sees(connection) && alarm in OWN_ALARMS) : open;
  }

  alarm(alarm: OpenAlarm): AlarmJson {
    const text = this.own && OWN_ALARMS[alarm.alarm];
    return alarmJson(typeof text === 'string' ? { ...alarm, text } : alarm);
  }

  /** Undefined for an event that the token may not see. */
  event(event: JournalEvent): object | undefined {
    if (!this.own) return eventJson(event);
    if (!this.sees(event.connection) || !OWN_EVENTS.has(event.kind)) return undefined;
    if (event.kind === 'redirect-on') {
      const detail = this.#redirect(event.detail as Redirect);
      const { go } = verbs(this.#viewed.fleet.watchesOnly);
      return eventJson({ ...event, detail, cause: `calls ${go} to ${detail.to ?? 'nobody'} (${detail.reason})` });
    }
    if (!event.kind.startsWith('alarm-')) return eventJson(event);
    const text = OWN_ALARMS[(event.detail as { alarm: AlarmName }).alarm];
    if (text === undefined) return undefined;
    const detail = { ...event.detail, site: undefined, labels: undefined };
    return eventJson({ ...event, detail, cause: text === true ? event.cause : text });
  }

  #names({ id, redirect }: Connection): Names {
    const nameOf = (other: string): string | null => this.#viewed.fleet.connection(other)?.config.name ?? null;
    if (!this.#redirectedHere) queueMicrotask(() => (this.#redirectedHere = undefined));
    this.#redirectedHere ??= [...this.redirectedHere()];
    return {
      callsGoTo: redirect?.to ? nameOf(redirect.to) : null,
      getsCallsOf: this.#redirectedHere.flatMap(([from, to]) => (to === id ? [nameOf(from)] : [])),
    };
  }

  #redirect({ to, reason }: Redirect): Redirect {
    return { to: this.target(to), reason };
  }
}

export function unknownConnection(id: string): Refusal {
  return new Refusal(404, `unknown connection "${id}"; /v1/status lists them`);
}
