import { Failure } from '../../rules/failure.ts';
import { lowerPriority } from './priority.ts';
import { serveThread } from './thread.ts';

export interface Order {
  readonly module: string;
  readonly name: string;
  readonly args: unknown[];
  /** Whether it runs beside calls, which come first. */
  readonly yields: boolean;
}

export type Outcome = { readonly value: unknown } | { readonly failure: string };

await serveThread<never, Outcome, Order>(async ({ module, name, args, yields }, send) => {
  if (yields) lowerPriority();
  const exports = (await import(module)) as Record<string, ((...args: unknown[]) => unknown) | undefined>;
  const work = exports[name];
  if (!work) throw new Error(`${module} does not export ${name}`);
  try {
    send({ value: await work(...args) });
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    send({ failure: error.message });
  }
  return () => undefined;
});
