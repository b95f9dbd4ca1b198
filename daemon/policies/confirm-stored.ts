import { messageOf } from '../../rules/failure.ts';
import type { Store } from '../../state/store.ts';
import { NotStored } from '../monitor/requests.ts';

/** Resolves when a change that is already in force is on disk. */
export function confirmStored(store: Pick<Store, 'synced'>): Promise<void> {
  return store.synced().catch((error: unknown) => {
    throw new NotStored(`the change is in force, but a restart would lose it until storage works: ${messageOf(error)}`);
  });
}
