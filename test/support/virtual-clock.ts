import { Agenda, type Clock } from '../../daemon/runtime/clock.ts';

/** A clock that moves only when told, from one deadline to the next. */
export class VirtualClock implements Clock {
  #agenda = new Agenda();
  #now = 0;
  #epoch: number;

  constructor(start = '2026-03-01T00:00:00Z') {
    this.#epoch = Date.parse(start);
  }

  now = () => this.#now;
  utc = () => Math.round(this.#epoch + this.#now);
  at = (deadline: number, task: () => void) => this.#agenda.add(deadline, task);
  after = (delay: number, task: () => void) => this.#agenda.add(this.#now + delay, task);

  advance(ms: number) {
    const end = this.#now + ms;
    while (this.#runNext(end));
    this.#now = end;
  }

  /** Like `advance`, but lets promises settle around each task. */
  async run(ms: number) {
    const end = this.#now + ms;
    do await new Promise(setImmediate);
    while (this.#runNext(end));
    this.#now = end;
  }

  /** Time passes and nothing runs, as in a stopped process. */
  freeze(ms: number) {
    this.#now += ms;
  }

  /** Sets the time of day forward or back. */
  step(ms: number) {
    this.#epoch += ms;
  }

  #runNext(end: number) {
    if (this.#agenda.next() > end) return false;
    this.#now = Math.max(this.#now, this.#agenda.next());
    this.#agenda.take(this.#now)?.();
    return true;
  }
}
