// Runs one exported function on a thread of its own, so that long work delays no call and no probe.
import { Failure } from '../../rules/failure.ts';
import type { Order, Outcome } from './off-thread.thread.ts';
import { callsAreFavoured } from './priority.ts';
import { startThread } from './thread.ts';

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
    const order: Order = { module: module.href, name, args, yields: callsAreFavoured() };
    const stopped = (): Failure => new Failure(`${name} was stopped`);
    const abort = (): void => void thread.close().then(() => reject(stopped()));
    const thread = startThread<never, Outcome>(new URL('./off-thread.thread.js', import.meta.url), order, {
      onMessage(outcome) {
        signal?.removeEventListener('abort', abort);
        if ('failure' in outcome) reject(new Failure(outcome.failure));
        else resolve(outcome.value as Awaited<ReturnType<Work>>);
        void thread.close();
      },
      onLost(_, error) {
        signal?.removeEventListener('abort', abort);
        reject(error ?? stopped());
      },
    });
    signal?.addEventListener('abort', abort);
  });
}
