import { randomBytes } from 'node:crypto';
import { Failure } from '../../../rules/failure.ts';
import { firstStranded } from '../../../rules/maintenance/stranded.ts';
import { holdsAt, isOpen, type Planned, type Window } from '../../../rules/maintenance/window.ts';
import { suggest } from '../../../rules/suggest.ts';
import { localTime } from '../../../rules/time.ts';
import { checkAuthor } from '../../journal/confirm-stored.ts';
import type { Env } from '../../journal/env.ts';
import type { Fleet } from '../fleet.ts';
import { MAX_REASON } from '../requests.ts';
import { scopeText, type Schedule } from './schedule.ts';

const MAX_OPEN_WINDOWS = 500;

export class NoTargetLeft extends Failure {}
export class UnknownWindow extends Failure {}

export interface Proposal extends Pick<Window, 'from' | 'until' | 'reason' | 'by'> {
  readonly connections: readonly string[];
  readonly site?: string | undefined;
  readonly force: boolean;
}

/** Planned work. A change holds at once; the caller waits for the store. */
export class Maintenance {
  readonly schedule: Schedule;

  readonly #env: Pick<Env, 'config' | 'clock'>;
  readonly #fleet: Fleet;

  /** `schedule` is the one that the fleet routes by. */
  constructor(env: Pick<Env, 'config' | 'clock'>, { fleet, schedule }: { fleet: Fleet; schedule: Schedule }) {
    this.#env = env;
    this.#fleet = fleet;
    this.schedule = schedule;
  }

  /** Before the fleet is configured, so that what began or ended while the daemon was down holds from the first call. */
  start(): void {
    this.schedule.start((ids) => this.#fleet.windowsChanged(ids));
  }

  add(proposal: Proposal): Planned {
    const { until, reason, by, force, site = null } = proposal;
    const { timeZone } = this.#env.config();
    const time = (at: number): string => `${localTime(at, timeZone)} ${timeZone}`;
    const addedAt = this.#env.clock.utc();
    checkAuthor(by);
    if (reason.trim() === '' || reason.length > MAX_REASON) {
      throw new Failure(`the reason must be 1 to ${MAX_REASON} characters`);
    }
    if (until <= addedAt) throw new Failure(`its end, ${time(until)}, is in the past; name a later time`);
    // An outage that has already happened must not become planned work.
    const from = Math.max(proposal.from, addedAt);
    if (until <= from) throw new Failure(`its end, ${time(until)}, is not after its start, ${time(from)}`);
    const others = this.schedule.open().map(({ window }) => window);
    if (others.length >= MAX_OPEN_WINDOWS) {
      throw new Failure(`${MAX_OPEN_WINDOWS} windows are planned already, which is the most; cancel one`);
    }

    const span = { connections: this.#connectionsOf(proposal), site, from, until, addedAt };
    const stranded = firstStranded(this.#fleet, span, others);
    if (stranded && !force) {
      throw new NoTargetLeft(
        `at ${time(stranded.at)} the calls of ${scopeText({ ...stranded, site: null })} would have no target: ` +
          `${this.#whyStranded(stranded.connections[0] ?? '', span, stranded.at)}. Choose another time, or use --force`,
      );
    }
    return this.schedule.add({ id: `m-${randomBytes(4).toString('hex')}`, ...span, reason, by, forced: !!stranded });
  }

  /** Ends a window that has begun, or drops one that has not. */
  cancel(id: string, by: string): Planned {
    checkAuthor(by);
    const found = this.schedule.find(id);
    if (!found || !isOpen(found)) {
      throw new UnknownWindow(
        `no present or coming window has the id "${id}"; \`notrufd maintenance list\` shows them`,
      );
    }
    // Cancelling is this node's decision, wherever the window was added.
    const window = { ...found.window, decidedOn: undefined };
    this.schedule.cancel(window, { at: this.#env.clock.utc(), author: by });
    return { window, phase: 'cancelled' };
  }

  #connectionsOf({ connections, site }: Proposal): string[] {
    const fleet = this.#fleet;
    const all = [...fleet.all()];
    if (connections.length === 0 && site === undefined) throw new Failure('name its connections, or a site');
    const unknown = connections.find((id) => !fleet.connection(id));
    if (unknown !== undefined) {
      const ids = all.map(({ id }) => id);
      throw new Failure(`unknown connection "${unknown}"; ${suggest(unknown, ids)}`);
    }
    const atSite = site === undefined ? [] : all.filter(({ config }) => config.site === site);
    if (site !== undefined && atSite.length === 0) {
      const sites = [...new Set(all.flatMap(({ config }) => config.site ?? []))];
      const hint = sites.length > 0 ? suggest(site, sites) : 'give the connections a `site` in the configuration';
      throw new Failure(`no connection has the site "${site}"; ${hint}`);
    }
    return [...new Set([...connections, ...atSite.map(({ id }) => id)])];
  }

  #whyStranded(id: string, { connections }: Pick<Window, 'connections'>, at: number): string {
    const fleet = this.#fleet;
    const substitute = fleet.connection(fleet.connection(id)?.substitute ?? '');
    if (!substitute) return `${id} has no substitute`;
    const other = substitute.windows.find(({ window }) => holdsAt(window, at))?.window;
    const subject = `${substitute.id}, the substitute of ${id},`;
    if (connections.includes(substitute.id)) return `${subject} is in this window too`;
    if (other) return `${subject} is then in the window ${other.id}`;
    return `${subject} ${substitute.fault ? 'is unavailable' : 'is redirected on request'}`;
  }
}
