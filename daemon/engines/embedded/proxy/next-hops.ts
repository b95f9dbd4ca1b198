// Where a request in a dialog may go, in order: the hop that the other party has named, and the neighbour that the call
// used. Never a third.
import type { Clock } from '../../../runtime/clock.ts';
import type { Flow, Peer } from '../../../sip/flow.ts';
import { beginningWith, sameEndpoint } from '../../../sip/locate.ts';
import type { Request } from '../../../sip/message.ts';
import { parseUri } from '../../../sip/uri.ts';
import type { ProxyContext } from './context.ts';
import { otherParty, type InDialog } from './dialog-route.ts';

/** How long one next hop, or the look-up of their name, is waited for alone. */
export const SILENCE_MS = 1000;

export interface NextHop {
  readonly isNeighbour: boolean;
  open(): Promise<Flow>;
  /** Later requests of the dialog begin here. An ACK must, as nothing tells when it is lost. */
  answered?(): void;
}

export function neighbourHop({ flows }: ProxyContext, { receiver }: InDialog): NextHop {
  return { isNeighbour: true, open: () => flows.toNeighbour(receiver) };
}

/** Never empty, and never rejects. */
export async function nextHops(context: ProxyContext, request: Request, dialog: InDialog): Promise<NextHop[]> {
  const { flows, dialogHops, env } = context;
  const { receiver } = dialog;
  const next = dialogHops.isEmpty ? undefined : parseUri(dialog.next);
  const party = otherParty(dialog.from);
  const neighbour = neighbourHop(context, dialog);
  if (!next || !dialogHops.knows(request, party, next)) return [neighbour];

  const named = await promptly(env.clock, flows.peersAt(next, receiver));
  const others = named.filter((peer) => !sameEndpoint(peer, receiver) || peer.transport !== receiver.transport);
  // The servers of a domain share its name, but only the one that took the call is sure to know the dialog.
  const peers: Peer[] = others.toSpliced(others.length < named.length ? 0 : 1, 0, receiver);
  const last = dialogHops.lastAnswered(request, party, next);
  return beginningWith(peers, last).map((peer) => ({
    ...(peer === receiver ? neighbour : { isNeighbour: false, open: () => flows.toPeer(peer) }),
    answered: () => dialogHops.answered(request, party, next, peer),
  }));
}

/** Empty if the look-up fails or is slow. */
function promptly(clock: Clock, lookup: Promise<Peer[]>): Promise<Peer[]> {
  return new Promise((resolve) => {
    const limit = clock.after(SILENCE_MS, () => resolve([]));
    void lookup.then(resolve, () => resolve([])).then(() => limit.cancel());
  });
}
