// Reads the journal a short stretch at a time: the storage thread also makes the commits, which must not wait.
import { selectEvents, type EventFilter, type SeqRange, type Stored } from '../../state/events.ts';
import type { Store } from '../../state/storage/store.ts';
import { SLICE, turn } from '../runtime/slices.ts';

/** About a millisecond's work. */
export const STRETCH = 5000;
/** An index leads to a connection's events, so the others cost nothing. */
const STRETCH_BY_CONNECTION = 10 * STRETCH;

export interface Scanned {
  /** In the order of the scan. */
  readonly events: readonly Stored[];
  /** Going forward, no event up to this one is left to find. */
  readonly reached: number;
}

export async function newestSeq(store: Pick<Store, 'read'>): Promise<number> {
  return (await store.read(selectEvents({ limit: 1 })))[0]?.seq ?? 0;
}

/** Forward with `afterSeq`, and else back from the newest. */
export async function* scanEvents(store: Pick<Store, 'read'>, filter: EventFilter): AsyncGenerator<Scanned> {
  const forward = filter.afterSeq !== undefined;
  const stretch = filter.connections ? STRETCH_BY_CONNECTION : STRETCH;
  let after = filter.afterSeq ?? 0;
  let last = Math.min(await newestSeq(store), (filter.beforeSeq ?? Infinity) - 1);
  while (after < last) {
    const range: SeqRange = forward
      ? [after, Math.min(last, after + stretch)]
      : [Math.max(after, last - stretch), last];
    const events = await store.read(selectEvents({ ...filter, limit: SLICE }, range));
    await turn();
    if (!forward) events.reverse();
    const cutAt = events[SLICE - 1]?.seq;
    if (forward) after = cutAt ?? range[1];
    else last = cutAt === undefined ? range[0] : cutAt - 1;
    yield { events, reached: after };
  }
}
