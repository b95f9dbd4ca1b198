// Whether etcd is in reach, and if not, why. Times are on the monotonic clock.
import { addTo } from '../../rules/grouping.ts';
import { LEASE_MS } from './election.ts';

/** A longer pause between two ticks is our own standstill, which says nothing about etcd. */
const LONGEST_TICK_MS = 1000;
const SILENT = 'no answer';

export class Contact {
  everReached = false;

  readonly #members: readonly string[];
  /** Of each member that was tried since the last success. One that is dead must not hide a wrong password. */
  readonly #causes = new Map<string, string>();
  #tickedAt: number;
  #outOfReachMs = 0;

  constructor(members: readonly string[], now: number) {
    this.#members = members;
    this.#tickedAt = now;
  }

  /** Once etcd has been out of reach for a lease's time; undefined until that is known either way. */
  get problem(): string | null | undefined {
    if (this.#outOfReachMs <= LEASE_MS) return this.everReached ? null : undefined;
    const byCause = new Map<string, string[]>();
    for (const member of this.#members) {
      const cause = this.#causes.get(member);
      if (cause !== undefined) addTo(byCause, cause, member);
    }
    return Array.from(byCause, ([cause, members]) => `${members.join(', ')}: ${cause}`).join('. ');
  }

  tick(now: number): void {
    this.#outOfReachMs += Math.min(now - this.#tickedAt, LONGEST_TICK_MS);
    this.#tickedAt = now;
  }

  trying(member: string): void {
    if (!this.#causes.has(member)) this.#causes.set(member, SILENT);
  }

  failed(member: string, cause: string): void {
    this.#causes.set(member, cause);
  }

  reached(member: string, now: number): void {
    this.everReached = true;
    this.#tickedAt = now;
    this.#outOfReachMs = 0;
    this.#causes.clear();
    this.trying(member);
  }
}
