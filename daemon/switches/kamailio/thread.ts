// Reconciles one Kamailio at each change of ours, and twice a second for changes of its own.
import { setTimeout as sleep } from 'node:timers/promises';
import { parentPort, workerData } from 'node:worker_threads';
import { messageOf } from '../../../rules/failure.ts';
import type { Term } from '../../cluster/term.ts';
import type { KamailioSwitch } from '../../config/switches.ts';
import { summary, type Step } from '../driver.ts';
import { reconcile, type Round } from './reconcile.ts';
import { Dispatcher } from './rpc.ts';
import { Table, type Update } from './table.ts';

const POLL_MS = 500;
/** The least gap between rounds, however many changes come. */
const BREATH_MS = 20;
/** A restart of Kamailio that takes less than this is no alarm. */
const PATIENCE_MS = 2000;

/** `term` is set for a shared switch, which may be changed only while this node leads. */
const { url, timeout, sets, term } = workerData as KamailioSwitch & { readonly term?: Term };
const kamailio = new Dispatcher(url, timeout);
const leadership = term && (await import('../../cluster/term.ts'));
const dispatcher: Pick<Dispatcher, 'list' | 'change'> = {
  list: () => kamailio.list(),
  change: (...args) =>
    term && !leadership?.inTerm(term)
      ? Promise.reject(new Error('this node no longer leads'))
      : kamailio.change(...args),
};
const table = new Table();
let updates = 0;
let wake = (): void => undefined;

parentPort?.on('message', (update: Update) => {
  table.update(update);
  if (updates++ === 0) void keepInStep();
  wake();
});

async function keepInStep(): Promise<never> {
  let troubleSince: number | undefined;
  let last: { readonly updates: number; readonly changed: ReadonlySet<number> } | undefined;
  for (;;) {
    const began = { at: performance.now(), updates };
    const { changed, problems, warnings } = await reconcile(dispatcher, table, sets).catch((error: unknown): Round => ({
      changed: [],
      problems: [messageOf(error)],
      warnings: [],
    }));
    const undone = last?.updates === updates ? changed.find((set) => last?.changed.has(set)) : undefined;
    if (undone !== undefined) problems.push(`set ${undone} does not keep its states; see what else sets them`);
    last = { updates: began.updates, changed: new Set(changed) };

    troubleSince = problems.length > 0 ? (troubleSince ?? began.at) : undefined;
    const lasting = troubleSince !== undefined && performance.now() - troubleSince >= PATIENCE_MS;
    // Only a list that needed no change shows that it is in step.
    const settled = problems.length === 0 && changed.length === 0;
    parentPort?.postMessage({
      state: settled ? 'in-step' : lasting ? 'out-of-step' : 'pending',
      problem: summary(problems[0], problems.length),
      warning: summary(warnings[0], warnings.length),
    } satisfies Step);

    await sleep(BREATH_MS);
    if (updates !== began.updates || (changed.length > 0 && undone === undefined)) continue;
    await new Promise<void>((resolve) => {
      wake = resolve;
      setTimeout(resolve, POLL_MS - BREATH_MS);
    });
  }
}
