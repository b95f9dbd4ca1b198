// Runs one exported function on a thread of its own, so that long work delays no call and no probe.
import { isMainThread, parentPort, Worker, workerData } from 'node:worker_threads';
import { Failure } from '../../rules/failure.ts';

interface Order {
  readonly offThread: { readonly module: string; readonly name: string; readonly args: unknown[] };
}

type Outcome = { readonly value: unknown } | { readonly failure: string };

/**
 * `module` is the built file, as in `new URL('./load.js', import.meta.url)`. Arguments and result must be plain data.
 * The thread ends with the call, and all its memory is freed.
 */
export function offThread<Work extends (...args: never[]) => unknown>(
  module: URL,
  name: string,
  args: Parameters<Work>,
  signal?: AbortSignal,
): Promise<Awaited<ReturnType<Work>>> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const order: Order = { offThread: { module: module.href, name, args } };
    const thread = new Worker(new URL(import.meta.url), { workerData: order });
    const end = (): void => void thread.terminate();
    signal?.addEventListener('abort', end);
    thread.once('message', (outcome: Outcome) => {
      if ('failure' in outcome) reject(new Failure(outcome.failure));
      else resolve(outcome.value as Awaited<ReturnType<Work>>);
      end();
    });
    thread.once('error', reject);
    thread.once('exit', () => {
      signal?.removeEventListener('abort', end);
      reject(new Failure(`${name} was stopped`));
    });
  });
}

async function carryOut({ module, name, args }: Order['offThread']): Promise<Outcome> {
  const exports = (await import(module)) as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const work = exports[name];
  if (!work) throw new Error(`${module} does not export ${name}`);
  try {
    return { value: await work(...args) };
  } catch (error) {
    if (error instanceof Failure) return { failure: error.message };
    throw error;
  }
}

const order = isMainThread ? undefined : (workerData as Partial<Order> | undefined)?.offThread;
if (order) void carryOut(order).then((outcome) => parentPort?.postMessage(outcome));
