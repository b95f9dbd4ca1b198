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
  task: (() => void) | undefined;

  constructor(deadline: number, order: number, task: () => void) {
    this.deadline = deadline;
    this.order = order;
    this.task = task;
  }

  cancel(): void {
    this.task = undefined;
  }

  before(other: Entry): boolean {
    return this.deadline < other.deadline || (this.deadline === other.deadline && this.order < other.order);
  }
}

/** A binary heap of tasks, by deadline and then by arrival. A cancelled one is dropped when it comes to the top. */
export class Agenda {
  readonly #heap: Entry[] = [];
  #added = 0;

  add(deadline: number, task: () => void): Timer {
    const entry = new Entry(deadline, this.#added++, task);
    let index = this.#heap.length;
    while (index > 0) {
      const parent = this.#heap[(index - 1) >> 1];
      if (!parent || parent.before(entry)) break;
      this.#heap[index] = parent;
      index = (index - 1) >> 1;
    }
    this.#heap[index] = entry;
    return entry;
  }

  /** The earliest deadline, or Infinity. */
  next(): number {
    while (this.#heap[0] && !this.#heap[0].task) this.#removeTop();
    return this.#heap[0]?.deadline ?? Infinity;
  }

  /** Takes the earliest task, if it is due. */
  take(now: number): (() => void) | undefined {
    if (this.next() > now) return undefined;
    const task = this.#heap[0]?.task;
    this.#removeTop();
    return task;
  }

  #removeTop(): void {
    const last = this.#heap.pop();
    if (!last || this.#heap.length === 0) return;
    let index = 0;
    for (;;) {
      const left = this.#heap[2 * index + 1];
      const right = this.#heap[2 * index + 2];
      const child = left && right?.before(left) ? right : left;
      if (!child || last.before(child)) break;
      this.#heap[index] = child;
      index = 2 * index + (child === left ? 1 : 2);
    }
    this.#heap[index] = last;
  }
}

/** A crowd of due tasks yields to the sockets after this long, so that it delays no call. */
const SLICE_MS = 5;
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
      armedFor = Infinity;
      arm(agenda.next());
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
