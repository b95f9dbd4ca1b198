import { Failure } from '../../rules/failure.ts';
import { yieldToCalls } from './priority.ts';
import { serveThread } from './thread.ts';

export interface Order {
  readonly module: string;
  readonly name: string;
  readonly args: unknown[];
}

export type Outcome = { readonly value: unknown } | { readonly failure: string };

lowerPriority();
await serveThread<never, Outcome, Order>(async ({ module, name, args }, send) => {
  yieldToCalls();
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
