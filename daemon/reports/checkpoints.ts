// Every night the daemon verifies its records and journals the chain's head, which goes to the receivers that ask for it.
import { randomUUID } from 'node:crypto';
import { checkpointText, integrityOf, type Checkpoint, type Integrity } from '../../rules/chain/checkpoint.ts';
import { DAY_MS } from '../../rules/time-units.ts';
import type { Verification, verifyState } from '../../state/chain/verify.ts';
import { selectEvents } from '../../state/events.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import { offThread } from '../runtime/off-thread.ts';
import { saveState, type UnsavedState } from './produce.ts';

interface CheckpointDetails {
  checkpoint: { readonly checkpoint: Integrity };
}

export async function verifyRecords(
  env: Env,
  unsaved: UnsavedState,
  against: readonly Checkpoint[],
  signal?: AbortSignal,
): Promise<Verification> {
  await saveState(env, unsaved);
  const module = new URL('../../state/chain/verify.js', import.meta.url);
  return offThread<typeof verifyState>(module, 'verifyState', [env.config().stateDir, against], signal);
}

/** Whether a start should not wait for the night: the records are in doubt, or a receiver is owed a checkpoint. */
export async function isCheckpointOverdue(
  { store, clock }: Env,
  { alarms }: { readonly alarms: Alarms },
): Promise<boolean> {
  if (alarms.present({ alarm: 'records-altered' })) return true;
  if (!alarms.outbox.wantsCheckpoints) return false;
  const [last] = await store.read(selectEvents({ kinds: ['checkpoint', 'restored'], limit: 1 }));
  return last?.kind !== 'checkpoint' || clock.utc() - last.at >= DAY_MS;
}

export async function takeCheckpoint(
  env: Env,
  { alarms, ...unsaved }: UnsavedState & { readonly alarms: Alarms },
  signal: AbortSignal,
): Promise<void> {
  const checkpoint = integrityOf(await verifyRecords(env, unsaved, [], signal));
  const { problem } = checkpoint;
  alarms.set({ alarm: 'records-altered' }, problem && `the records do not verify: ${problem}; run \`notrufd verify\``);
  const text = checkpointText(checkpoint);
  env.journal.record<CheckpointDetails>({ kind: 'checkpoint', cause: text, detail: { checkpoint } });
  alarms.outbox.sendCheckpoint({ id: randomUUID(), text, checkpoint });
}
