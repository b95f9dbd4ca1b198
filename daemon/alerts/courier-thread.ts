// The thread behind `Courier`. It alone loads a receiver's library and talks to it.
import { parentPort, workerData } from 'node:worker_threads';
import type { Notice } from '../../rules/alerting/notice.ts';
import { messageOf } from '../../rules/failure.ts';
import type { ReceiverConfig } from '../config/alerts.ts';
import { RECEIVER_KINDS } from './receivers/index.ts';
import type { Outcome, Send } from './receivers/sender.ts';

const MAX_PROBLEM = 300;

const { config, node } = workerData as { config: ReceiverConfig; node: string | undefined };
const kind: { sender(config: ReceiverConfig, node?: string): Send } = await RECEIVER_KINDS[config.kind].load();
const send = kind.sender(config, node);

/** A name with several addresses fails with an error for each, and no message of its own. */
function problemOf(error: unknown): string {
  return error instanceof AggregateError ? error.errors.map(messageOf).join(', ') : messageOf(error);
}

async function attempt(notices: readonly Notice[]): Promise<Outcome> {
  const outcome = await send(notices).catch((error: unknown): Outcome => ({
    kind: 'failed',
    problem: problemOf(error),
  }));
  if (outcome.problem === undefined) return outcome;
  return { ...outcome, problem: outcome.problem.replace(/\s+/g, ' ').trim().slice(0, MAX_PROBLEM) };
}

parentPort?.on('message', (notices: Notice[]) => {
  void attempt(notices).then((outcome) => parentPort?.postMessage(outcome));
});
