// Redirects on request (TR Notruf 6.4.2).
import { Failure, messageOf } from '../../rules/failure.ts';
import { isoTime } from '../../rules/time.ts';
import type { Store } from '../../state/store.ts';
import type { Clock, Timer } from '../clock.ts';
import type { Journal } from '../journal.ts';
import type { Connection } from './connection.ts';
import type { Fleet } from './fleet.ts';

export const MAX_REASON = 1000;
const MAX_AUTHOR = 200;
/** `until` is a time of day, so its timer looks at the wall clock again at least this often. */
const RECHECK_MS = 1000;

export interface Asking {
  readonly by: string;
  readonly reason?: string | undefined;
}

export class UnknownConnection extends Failure {}
/** The change holds, but only in memory. */
export class NotStored extends Failure {}

export class Requests {
  readonly #fleet: Fleet;
  readonly #journal: Journal;
  readonly #store: Pick<Store, 'synced'>;
  readonly #clock: Clock;
  readonly #timers = new Map<string, Timer>();

  /** Requests whose time ran out while the daemon was down end here, before the first call. */
  constructor(fleet: Fleet, journal: Journal, store: Pick<Store, 'synced'>, clock: Clock) {
    this.#fleet = fleet;
    this.#journal = journal;
    this.#store = store;
    this.#clock = clock;
    for (const { id } of fleet.all()) this.#expire(id);
  }

  /** It holds at once, and resolves when it is on disk. It replaces an earlier request. */
  async on(id: string, asking: Asking, until: number | null): Promise<void> {
    const connection = this.#find(id);
    const { by, reason } = checked(asking);
    const since = this.#clock.utc();
    if (until !== null && until <= since) throw new Failure(`${isoTime(until)} is in the past; name a later time`);
    connection.request = { by, reason, since, until };
    this.#journal.record({
      kind: 'request-on',
      at: since,
      connection: id,
      author: by,
      cause: reason,
      detail: { until },
    });
    this.#fleet.routingChanged(connection);
    this.#expire(id);
    await this.#stored();
  }

  /** Resolves to whether there was a request. A redirect for a fault is not ended by this. */
  async off(id: string, asking: Asking): Promise<boolean> {
    const connection = this.#find(id);
    const { by, reason } = checked(asking);
    const { requested } = connection;
    if (requested) this.#end(connection, by, reason);
    await this.#stored();
    return requested;
  }

  stop(): void {
    for (const timer of this.#timers.values()) timer.cancel();
  }

  #find(id: string): Connection {
    const connection = this.#fleet.connection(id);
    if (connection) return connection;
    throw new UnknownConnection(`unknown connection "${id}"; \`notrufd status\` lists them`);
  }

  #end(connection: Connection, author: string | null, cause: string): void {
    connection.request = null;
    this.#journal.record({ kind: 'request-off', connection: connection.id, author, cause });
    this.#fleet.routingChanged(connection);
  }

  #expire(id: string): void {
    this.#timers.get(id)?.cancel();
    this.#timers.delete(id);
    const connection = this.#fleet.connection(id);
    const until = connection?.request?.until ?? null;
    if (!connection || until === null) return;
    const left = until - this.#clock.utc();
    if (left <= 0) this.#end(connection, null, `its time ran out at ${isoTime(until)}`);
    else
      this.#timers.set(
        id,
        this.#clock.after(Math.min(left, RECHECK_MS), () => this.#expire(id)),
      );
  }

  async #stored(): Promise<void> {
    try {
      await this.#store.synced();
    } catch (error) {
      throw new NotStored(
        `the change is in force, but a restart would lose it until storage works: ${messageOf(error)}`,
      );
    }
  }
}

function checked({ by, reason }: Asking): { by: string; reason: string } {
  if (by.trim() === '' || by.length > MAX_AUTHOR) throw new Failure(`who asks must be 1 to ${MAX_AUTHOR} characters`);
  if (reason && reason.length > MAX_REASON) throw new Failure(`the reason is longer than ${MAX_REASON} characters`);
  return { by, reason: reason?.trim() ? reason : 'no reason given' };
}
