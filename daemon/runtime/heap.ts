// How V8 sizes the daemon's heap. Its defaults suit a program that soon ends.
import { setFlagsFromString } from 'node:v8';
import { getEnvironmentData, setEnvironmentData } from 'node:worker_threads';

/** From here on, memory matters more than what a tight heap adds to the cost of a call. */
const LARGE_FLEET = 5000;

/** Must come before the commands' modules load, as the young generation never shrinks again. */
export function holdHeap(): void {
  setGrowth(1);
  keepGrowth();
  // The heap would grow to four times what is in use, which at 10,000 connections is 120 MB of garbage.
  setFlagsFromString('--heap-growing-percent=10');
}

export function fitHeap(connections: number): void {
  if (connections < LARGE_FLEET) {
    setGrowth(2);
    setFlagsFromString('--heap-growing-percent=100');
  } else {
    // V8's marking tasks would fill the event loop for half a second. Without them its own threads do that work.
    setFlagsFromString('--no-incremental-marking-task');
    // A new thread would otherwise gather tens of megabytes of garbage before it collects any.
    setFlagsFromString('--initial-old-space-size=4');
  }
  // Having seen some timers last, V8 would put all among the old objects, where dead ones keep whole calls alive.
  setFlagsFromString('--no-allocation-site-pretenuring');
}

/** The key under which each thread inherits how fast the young generation may grow. */
const GROWTH = 'notrufd-growth';

function setGrowth(factor: number): void {
  setEnvironmentData(GROWTH, factor);
  setFlagsFromString(`--semi-space-growth-factor=${factor}`);
}

/** V8 raises the factor to 2 again, for the whole process, with each new thread. So each that starts others calls this. */
export function keepGrowth(): void {
  const reset = (): void => setGrowth((getEnvironmentData(GROWTH) as number | undefined) ?? 2);
  process.on('worker', (thread) => {
    // It does so at some time before the thread is online, and one collection meanwhile is enough to double the size.
    const timer = setInterval(reset, 1).unref();
    const end = (): void => {
      clearInterval(timer);
      reset();
    };
    thread.once('online', end).once('exit', end);
  });
}
