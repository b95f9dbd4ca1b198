import { Failure } from '../../rules/failure.ts';
import { ask, NotRunning } from '../control/client.ts';

const NOT_SPREAD = 'Not spread: it holds on this node only';

/** Says whether a decision has reached the other nodes. On a single node it says nothing. */
export async function tellSpread(stateDir: string, print: (text: string) => void = console.log): Promise<void> {
  try {
    const spread = await ask<boolean | null>(stateDir, 'spread');
    if (spread !== null)
      print(
        spread ? 'It has spread: etcd has it for the other nodes.' : `${NOT_SPREAD}, and spreads when etcd is back.`,
      );
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    const { hasBeenInCluster } = await import('../../state/copies.ts');
    if (!hasBeenInCluster(stateDir)) return;
    const why = error instanceof NotRunning ? 'it spreads when notrufd runs again' : error.message;
    print(`${NOT_SPREAD}; ${why}.`);
  }
}
