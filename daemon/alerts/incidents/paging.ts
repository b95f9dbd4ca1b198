// Tells the receivers with `per: incident` of each incident: its opening, its changes, its repeats and its close.
import { NO_LONGER_TOLD } from '../../../rules/alerting/incident-text.ts';
import { CLOSE_AFTER_MS, isWorse, UPDATE_EVERY_MS, type IncidentDetails } from '../../../rules/alerting/incidents.ts';
import { concerns, type IncidentNotice } from '../../../rules/alerting/notice.ts';
import { matches, type Match } from '../../../rules/alerting/place.ts';
import { untilRepeat } from '../../../rules/alerting/repeating.ts';
import { isoTime } from '../../../rules/time.ts';
import { destinationOf } from '../../config/alerts.ts';
import type { Env } from '../../journal/env.ts';
import type { Timer } from '../../runtime/clock.ts';
import { takesRepeats } from '../outbox.ts';
import { MEMBERS_AT_ONCE, summarize, type Incident, type Member, type Summary, type Watched } from './incident.ts';
import { SharedPaging, type Audience } from './shared-paging.ts';

/** What one receiver has last been told of one incident. */
interface Told extends Omit<IncidentDetails['incident-notice'], 'acknowledged'> {
  /** The incident was acknowledged then, or has been since. */
  acknowledged: boolean;
  /** On the monotonic clock. */
  readonly at: number;
  /** The receiver's part is over, but not the incident: since when in UTC, and when on the monotonic clock it closes. */
  over?: { readonly until: number; readonly closesAt: number } | undefined;
}

interface Paged {
  /** By the receivers' names. */
  readonly told: Map<string, Told>;
  summary?: Summary;
  update?: Timer | undefined;
  repeat?: Timer | undefined;
}

export class Paging {
  readonly shared: SharedPaging;

  readonly #env: Env;
  readonly #watched: Watched;
  readonly #paged = new Map<Incident, Paged>();

  constructor(env: Env, watched: Watched) {
    this.#env = env;
    this.#watched = watched;
    this.shared = new SharedPaging(env, watched, {
      audiences: () => [...this.#paged.keys()].flatMap((incident) => this.#audiences(incident)),
      tell: (audience) => this.#send(audience, 'opened'),
    });
  }

  restore(incident: Incident, detail: IncidentDetails['incident-notice'], at: number): void {
    const { clock } = this.#env;
    this.#of(incident).told.set(detail.receiver, { ...detail, at: clock.now() - Math.max(0, clock.utc() - at) });
  }

  review(incident: Incident, summary: Summary): void {
    const { clock } = this.#env;
    const paged = this.#of(incident);
    paged.summary = summary;
    paged.update?.cancel();
    this.#planRepeat(incident, paged);
    // The close will say that it is over.
    if (summary.until !== undefined) return;
    let due = Infinity;
    for (const audience of this.#audiences(incident)) {
      const told = audience.told ? paged.told.get(audience.queue.receiver.name) : undefined;
      if (!told) {
        if (!this.shared.asks(audience)) this.#send(audience, 'opened');
        continue;
      }
      // An acknowledgement may end before it is told. Whoever gave it must be woken again all the same.
      if (summary.acknowledged) told.acknowledged = true;
      const { open, severity } = audience.summary;
      if (open.length > 0) told.over = undefined;
      else told.over ??= { until: clock.utc(), closesAt: clock.now() + CLOSE_AFTER_MS };
      if (isDropped(audience)) this.#send(audience, 'closed');
      else if (told.over) {
        if (clock.now() >= told.over.closesAt) this.#send(audience, 'closed');
        else due = Math.min(due, told.over.closesAt);
      } else if (told.digest !== audience.summary.digest) {
        const rise = isWorse(severity, told.severity);
        if (rise || clock.now() >= told.at + UPDATE_EVERY_MS) this.#send(audience, 'updated');
        else due = Math.min(due, told.at + UPDATE_EVERY_MS);
      }
    }
    if (due < Infinity) paged.update = clock.at(due, () => this.review(incident, this.#latest(incident)));
  }

  close(incident: Incident, summary: Summary): void {
    const paged = this.#of(incident);
    paged.summary = summary;
    for (const audience of this.#audiences(incident)) if (audience.told) this.#send(audience, 'closed');
    paged.update?.cancel();
    paged.repeat?.cancel();
    this.#paged.delete(incident);
  }

  /** The next review plans them anew, as their period may have changed. */
  cancelRepeats(): void {
    for (const paged of this.#paged.values()) {
      paged.repeat?.cancel();
      paged.repeat = undefined;
    }
  }

  stop(): void {
    this.shared.stop();
    this.cancelRepeats();
    for (const { update } of this.#paged.values()) update?.cancel();
  }

  #of(incident: Incident): Paged {
    const paged = this.#paged.get(incident) ?? { told: new Map() };
    this.#paged.set(incident, paged);
    return paged;
  }

  #summarize(incident: Incident, only?: (member: Member) => boolean): Summary {
    const { config, clock } = this.#env;
    return summarize(incident, this.#watched, { config: config(), now: clock.utc() }, only);
  }

  /** A large incident would hold up calls, and its last review is at most a second behind. */
  #latest(incident: Incident): Summary {
    return (incident.members.size >= MEMBERS_AT_ONCE && this.#of(incident).summary) || this.#summarize(incident);
  }

  /** The receivers that have been told of the incident, or should be, each with its own part of it. */
  #audiences(incident: Incident): Audience[] {
    const { told, summary: whole } = this.#of(incident);
    return this.#watched.alarms.outbox.queues.flatMap((queue): Audience[] => {
      const { receiver } = queue;
      const destination = destinationOf(receiver);
      const last = told.get(receiver.name);
      const heard = last?.destination === destination && !last.closed ? last : undefined;
      if (!whole || (receiver.per !== 'incident' && !heard)) return [];
      const summary = receiver.match ? this.#partOf(incident, receiver.match, heard) : whole;
      const audience = { incident, queue, summary, destination, told: heard !== undefined };
      return heard || summary.open.some((alarm) => concerns(alarm, receiver)) ? [audience] : [];
    });
  }

  /** A part begins and ends with its own alarms. */
  #partOf(incident: Incident, match: Match, told: Told | undefined): Summary {
    const within = (member: Member): boolean => member.alarm === 'test' || matches(match, member);
    let since = told ? (told.since ?? incident.since) : Infinity;
    for (const member of told ? [] : incident.members.values()) {
      if (within(member)) since = Math.min(since, this.#watched.alarms.find(member.id)?.since ?? since);
    }
    const until = told?.over?.until ?? incident.until;
    return this.#summarize({ ...incident, since: since < Infinity ? since : incident.since, until }, within);
  }

  #planRepeat(incident: Incident, paged: Paged): void {
    const { clock, config } = this.#env;
    const { repeatEvery } = config().alarms;
    const wait = (summary: Summary | undefined, skip: number): number | undefined =>
      summary && summary.until === undefined ? untilRepeat(summary, clock.utc() + skip, repeatEvery) : undefined;
    const plan = (skip: number): void => {
      const delay = wait(paged.summary, skip);
      paged.repeat = delay === undefined ? undefined : clock.after(delay + skip, repeat);
    };
    const repeat = (): void => {
      paged.summary = this.#latest(incident);
      for (const audience of this.#audiences(incident)) {
        const due = audience.told && wait(audience.summary, 0) !== undefined && takesRepeats(audience.queue);
        if (due) this.#send(audience, 'updated', true);
      }
      // Half a period steps over the repeat just sent, which the two clocks may place a moment apart.
      plan(repeatEvery / 2);
    };
    if (!paged.repeat) plan(0);
  }

  #send(audience: Audience, event: IncidentNotice['event'], repeat = false): void {
    const { clock, config, journal } = this.#env;
    const { incident, queue, summary, destination } = audience;
    const { severity, site, since, connections, withoutTarget, alarms, acknowledged } = summary;
    const { name: receiver } = queue.receiver;
    const paged = this.#of(incident);
    const told = paged.told.get(receiver);
    const text = isDropped(audience) ? NO_LONGER_TOLD : summary.text;
    // A part may open and close again and again, and a receiver drops a notice whose id it knows.
    const once = event === 'opened' ? !told : event === 'closed' && paged.summary?.until !== undefined;
    const id = `${incident.id}-${repeat ? 'repeat' : event}${once ? '' : `-${clock.utc()}`}`;
    const worse = told && (isWorse(severity, told.severity) || (told.acknowledged && !acknowledged));
    const notice: IncidentNotice = {
      ...{ id, incident: incident.id, event, severity, at: isoTime(clock.utc()), since: isoTime(since) },
      ...{ site, text, connections, withoutTarget, alarms, repeat },
      acknowledged: acknowledged && { by: acknowledged.by, at: isoTime(acknowledged.at) },
      escalated: event === 'updated' && worse === true,
      node: config().cluster?.node,
    };
    this.#watched.alarms.outbox.put(notice, [queue]);
    const detail = {
      ...{ incident: incident.id, receiver, notice: id, destination, severity, since, closed: event === 'closed' },
      ...{ acknowledged: acknowledged !== null, digest: summary.digest },
    };
    paged.told.set(receiver, { ...detail, at: clock.now() });
    const cause = `for receiver ${receiver}: ${text.split('\n', 1).join()}`;
    journal.record<IncidentDetails>({ kind: 'incident-notice', cause, detail });
    this.shared.changed();
  }
}

/** The receiver's settings have changed, and no longer take in anything of the incident. */
function isDropped({ queue, summary }: Audience): boolean {
  return queue.receiver.per !== 'incident' || summary.members.length === 0;
}
