import { Failure } from '../../rules/failure.ts';
import { ask } from '../control/client.ts';

export const RECORDS_CHANGED = 'records-changed';

/** Has a running daemon review its archive and alarms now. One that is not running does so when it starts. */
export async function announceChange(stateDir: string): Promise<void> {
  await ask(stateDir, RECORDS_CHANGED).catch((error: unknown) => {
    if (!(error instanceof Failure)) throw error;
  });
}
