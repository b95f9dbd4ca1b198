export interface Timer {
  cancel(): void;
}

/** Deadlines use `now`, which never steps. Records use `utc`. */
export interface Clock {
  now(): number;
  utc(): number;
  /** Runs `task` once `now()` has reached `deadline`, never before and never within this call. */
  at(deadline: number, task: () => void): Timer;
  after(delay: number, task: () => void): Timer;
}

class Entry implements Timer {
  readonly deadline: number;
  readonly order: number;
  /** Dropped when it is over, as whoever holds the timer would otherwise hold all that the task refers to. */
  task: (() => void) | undefined;
  /** Its place in the heap. */
  index = 0;
  readonly #agenda: Agenda;

  constructor(agenda: Agenda, deadline: number, order: number, task: () => void) {
    this.#agenda = agenda;
    this.deadline = deadline;
    this.order = order;
    this.task = task;
  }

  cancel(): void {
    if (!this.task) return;
    this.task = undefined;
    this.#agenda.remove(this);
  }

  before(other: Entry): boolean {
    return this.deadline < other.deadline || (this.deadline === other.deadline && this.order < other.order);
  }
}

/** A binary heap of tasks, by deadline and then by arrival. */
export class Agenda {
  readonly #heap: Entry[] = [];
  #added = 0;

  get size(): number {
    return this.#heap.length;
  }

  add(deadline: number, task: () => void): Timer {
    const entry = new Entry(this, deadline, this.#added++, task);
    this.#settle(entry, this.#heap.push(entry) - 1);
    return entry;
  }

  /** The earliest deadline, or Infinity. */
  next(): number {
    return this.#heap[0]?.deadline ?? Infinity;
  }

  /** Takes the earliest task, if it is due. */
  take(now: number): (() => void) | undefined {
    const first = this.#heap[0];
    if (!first || first.deadline > now) return undefined;
    const { task } = first;
    first.cancel();
    return task;
  }

  remove(entry: Entry): void {
    const last = this.#heap.pop();
    if (last && last !== entry) this.#settle(last, entry.index);
  }

  /** Puts `entry` into the hole at `index`, and moves it up or down to where it belongs. */
  #settle(entry: Entry, index: number): void {
    const heap = this.#heap;
    for (;;) {
      let other = index > 0 ? heap[(index - 1) >> 1] : undefined;
      if (!other || other.before(entry)) {
        const left = 2 * index + 1 < heap.length ? heap[2 * index + 1] : undefined;
        const right = 2 * index + 2 < heap.length ? heap[2 * index + 2] : undefined;
        other = left && right?.before(left) ? right : left;
        if (!other || entry.before(other)) break;
      }
      const hole = other.index;
      heap[(other.index = index)] = other;
      index = hole;
    }
    heap[(entry.index = index)] = entry;
  }
}

/**
 * A crowd of due tasks yields to the sockets after this long, so that it delays no call. In more time it could send more
 * probes than one turn reads answers, and calls would queue behind those.
 */
const SLICE_MS = 1;
const LONGEST_SLEEP_MS = 3_600_000;

/** The real clock. All its tasks share one Node timer, which does not keep the process alive. */
export function systemClock(): Clock {
  const agenda = new Agenda();
  let armedFor = Infinity;
  let timeout: NodeJS.Timeout | undefined;

  function arm(deadline: number): void {
    if (deadline >= armedFor) return;
    armedFor = deadline;
    clearTimeout(timeout);
    const delay = Math.ceil(deadline - performance.now());
    timeout = setTimeout(run, Math.max(0, Math.min(delay, LONGEST_SLEEP_MS))).unref();
  }

  function run(): void {
    const began = performance.now();
    armedFor = -Infinity;
    try {
      for (let task = agenda.take(began); task; task = agenda.take(began)) {
        task();
        if (performance.now() - began > SLICE_MS) break;
      }
    } finally {
      if (agenda.next() <= began) setImmediate(run);
      else {
        armedFor = Infinity;
        arm(agenda.next());
      }
    }
  }

  function at(deadline: number, task: () => void): Timer {
    arm(deadline);
    return agenda.add(deadline, task);
  }

  return {
    now: () => performance.now(),
    utc: () => Date.now(),
    at,
    after: (delay, task) => at(performance.now() + delay, task),
  };
}
