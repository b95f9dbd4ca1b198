import { overriddenText, redirectCause } from '../../rules/alerting/redirect-text.ts';
import { addTo } from '../../rules/grouping.ts';
import { aheadOfFallbacks, redirectOf, route, type RoutingTable } from '../../rules/routing/route.ts';
import { gradeOf, type Grade } from '../../rules/routing/substitutes.ts';
import type { Clock, Timer } from '../runtime/clock.ts';
import type { Steps } from '../runtime/slices.ts';
import type { Connection } from './connection.ts';

type Table = RoutingTable & { readonly watchesOnly: boolean };

/** So many reviews take about a millisecond, if each has something to record. */
const REVIEWS_AT_ONCE = 25;
/** While a long chain fails, each new fault sends the calls of all before it another way, and the reviews never end. */
const ENDLESS_PAUSE_MS = 5;
/** Past so many connections, it is quicker to find all shortcuts anew than to look for those that are spoilt. */
const MOST_SEARCHED = 500;

/**
 * Keeps each connection's `redirect`, the journal and the alarms in line with where its calls go. Thousands of reviews
 * in one turn of the event loop would hold up calls, so they wait. The calls go the new way at once even so.
 */
export class RedirectReviews {
  readonly #table: Table;
  readonly #clock: Clock;
  /** For each connection, those whose substitute it is. Undefined while a reload is being caught up with. */
  #reliants: Map<string, Connection[]> | undefined;
  /** Of those that were not usable when last seen. */
  readonly #grades = new Map<Connection, Exclude<Grade, 'usable'>>();
  /** How many of them have each grade. */
  readonly #counts = { requested: 0, answering: 0, dead: 0 };
  /** Those that have changed themselves come before those that only follow a change. */
  readonly #changed = new Set<Connection>();
  readonly #following = new Set<Connection>();
  /** Reviewed since the last change, which ends the way round a ring. */
  readonly #current = new Set<Connection>();
  #timer: Timer | undefined;
  /** How many there are, and how many reviews there have been since none was waiting. */
  #connections = 0;
  #inARow = 0;

  constructor(table: Table, clock: Clock) {
    this.#table = table;
    this.#clock = clock;
  }

  /** Substitutes may have changed, and `configure` is to follow. */
  outdate(): void {
    this.#reliants = undefined;
  }

  /** Reviews all, for a new configuration. */
  *configure(connections: readonly Connection[]): Steps {
    const reliants = new Map<string, Connection[]>();
    for (const each of this.#grades.keys()) if (!this.#inService(each)) this.#setGrade(each, 'usable');
    for (const each of connections) {
      this.regrade(each);
      if (each.substitute !== undefined) addTo(reliants, each.substitute, each);
      yield;
    }
    this.#reliants = reliants;
    this.#connections = connections.length;
    this.#current.clear();
    for (const each of connections) {
      reviewRedirect(this.#table, each);
      yield;
    }
  }

  /** Reviews the connection, and all whose calls could come to it. While reviews wait, it joins them at their head. */
  changed(connection: Connection): void {
    this.changedTogether([connection]);
  }

  changedTogether(connections: readonly Connection[]): void {
    const regraded = connections.filter((each) => this.regrade(each));
    if (regraded.length > 0) this.#current.clear();
    for (const each of regraded) this.#follow(each);
    for (const each of connections) this.#changed.add(each);
    if (!this.#timer) this.#work();
  }

  /** As `changed`, but the connection's own review never waits. `others` are concerned as well. */
  changedNow(connection: Connection, others: Iterable<Connection> = []): void {
    for (const each of others) this.#following.add(each);
    this.changed(connection);
    if (this.#changed.has(connection)) this.#review(connection);
  }

  /** Keeps the shortcuts true. Returns whether its grade has changed, without which no other connection's calls go another way. */
  regrade(connection: Connection): boolean {
    const [before, grade] = [this.#grades.get(connection) ?? 'usable', gradeOf(connection)];
    if (grade === before || !this.#inService(connection)) return false;
    this.#setGrade(connection, grade);
    this.#dropShortcuts(connection, grade);
    return true;
  }

  /** Whether no connection is known to have the grade. During a reload that is not known. */
  lacks(grade: Grade): boolean {
    if (!this.#reliants) return false;
    return grade === 'usable' ? this.#grades.size === this.#connections : this.#counts[grade] === 0;
  }

  stop(): void {
    this.#timer?.cancel();
    this.#timer = undefined;
    this.#changed.clear();
    this.#following.clear();
    this.#current.clear();
  }

  #setGrade(connection: Connection, grade: Grade): void {
    const before = this.#grades.get(connection);
    if (before) this.#counts[before]--;
    if (grade === 'usable') return void this.#grades.delete(connection);
    this.#grades.set(connection, grade);
    this.#counts[grade]++;
  }

  /** Those that could lead past a connection that has entered `grade`: back to the ones before it that have it too. */
  #dropShortcuts(entered: Connection, grade: Grade): void {
    const { shortcuts } = this.#table;
    const known = shortcuts?.get(grade);
    if (!known) return;
    const before = [entered];
    for (const { id } of before) {
      const reliants = this.#reliants?.get(id) ?? [];
      if (!this.#reliants || before.length + reliants.length > MOST_SEARCHED) return void shortcuts?.delete(grade);
      known.delete(id);
      const has = (each: Connection): boolean =>
        gradeOf(each) === grade && (this.#grades.get(each) ?? 'usable') === grade;
      before.push(...reliants.filter((each) => !has(each)));
    }
  }

  readonly #work = (): void => {
    let room = REVIEWS_AT_ONCE;
    for (const queue of [this.#changed, this.#following]) {
      for (const connection of queue) {
        if (room === 0) break;
        room--;
        this.#review(connection);
      }
    }
    this.#timer?.cancel();
    const waiting = this.#changed.size + this.#following.size > 0;
    this.#inARow = waiting ? this.#inARow + REVIEWS_AT_ONCE : 0;
    const endless = this.#inARow > 3 * this.#connections && this.#changed.size === 0;
    this.#timer = waiting ? this.#clock.after(endless ? ENDLESS_PAUSE_MS : 0, this.#work) : undefined;
    if (!waiting) this.#current.clear();
  };

  #review(connection: Connection): void {
    this.#changed.delete(connection);
    const following = this.#following.delete(connection);
    if (!this.#inService(connection)) return;
    reviewRedirect(this.#table, connection);
    if (!following) return;
    this.#current.add(connection);
    // Behind one that takes its calls, nothing has changed.
    if (connection.fault || connection.requested) this.#follow(connection);
  }

  #inService(connection: Connection): boolean {
    return this.#table.connection(connection.id) === connection;
  }

  #follow({ id }: Connection): void {
    for (const each of this.#reliants?.get(id) ?? []) if (!this.#current.has(each)) this.#following.add(each);
  }
}

/** Notes in the journal and the alarms where a connection's calls go now, if that has changed. */
function reviewRedirect(table: Table, connection: Connection): void {
  const { id, services, redirect: before } = connection;
  const current = route(table, id);
  const redirect = redirectOf(current);
  if (redirect?.to !== before?.to || redirect?.reason !== before?.reason) {
    connection.redirect = redirect;
    const cause = redirectCause(redirect, current.lastResort, table.watchesOnly);
    services.journal.record(
      redirect
        ? { kind: 'redirect-on', connection: id, cause, detail: redirect }
        : { kind: 'redirect-off', connection: id, cause },
    );
  }

  const first = current.targets[0];
  // Offering calls to a connection that has a fault is no reason to clear the alarm.
  const taker = current.targets[current.lastResort === 'cut-off' ? 1 : 0];
  services.alarms.set(
    { alarm: 'no-target-left', connection: id },
    taker && (aheadOfFallbacks(taker) || taker.id === 'defaultDestination')
      ? null
      : `no answering point takes the calls of ${id}${current.targets.some(({ kind }) => kind === 'connection') ? ', but for one that has a fault' : ''}`,
  );
  services.alarms.set(
    { alarm: 'request-overridden', connection: id },
    current.lastResort === 'despite-request' ? overriddenText(id, first?.id ?? '', table.watchesOnly) : null,
  );
  const { substitute } = connection;
  services.alarms.set(
    { alarm: 'substitute-down', connection: id },
    substitute !== undefined && table.connection(substitute)?.fault
      ? `${substitute}, the substitute of ${id}, is unavailable`
      : null,
  );
}
