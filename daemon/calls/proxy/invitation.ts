// A call's INVITE as each hop gets it (RFC 3261 16.6).
import { topVia } from '../../sip/fields.ts';
import type { Endpoint, Flow, Peer } from '../../sip/flow.ts';
import { header, headerValue, type Header, type Request, type Response } from '../../sip/message.ts';
import { viaFor } from '../../sip/transactions.ts';
import { formatUri, withParam } from '../../sip/uri.ts';
import type { Call } from '../desk.ts';
import { retarget } from '../history-info.ts';
import type { Hop } from '../hops.ts';
import type { ProxyContext } from './context.ts';
import { calleeHop, callerHop } from './dialog-hops.ts';
import { recordRoute, type Neighbour } from './dialog-route.ts';
import { forwarded, withResourcePriority } from './edits.ts';
import { dialogOf, holdChannel } from './held-calls.ts';

export interface Arrival {
  readonly sender: Neighbour;
  /** Where the sender reaches us. */
  readonly local: Endpoint;
  readonly loopMark: string;
}

export class Invitation {
  readonly #context: ProxyContext;
  readonly #request: Request;
  readonly #arrival: Arrival;
  readonly #redirectedTo: string[] = [];
  /** A 2xx that is repeated after the BYE must not take a channel again. */
  readonly #counted = new Set<string>();
  readonly #sent = new Map<Hop, { neighbour: Neighbour; signature: string }>();

  constructor(context: ProxyContext, { request }: Call, arrival: Arrival) {
    this.#context = context;
    this.#request = request;
    this.#arrival = arrival;
  }

  /** `cause` is set for a hop that the call is redirected to. */
  to(hop: Hop, peer: Peer, flow: Flow, cause: number | undefined): { branch: string; request: Request } {
    const request = this.#request;
    const { seal } = this.#context;
    const { sender, local, loopMark } = this.#arrival;
    const { transport, address, port } = peer;
    const neighbour = { transport, address, port, connectedFrom: 0, name: peer.tls?.name ?? '' };
    const callee = { neighbour, local: flow.reachable ? flow.local : undefined };
    const { headers: record, signature } = recordRoute(seal, request, { neighbour: sender, local }, callee);
    this.#sent.set(hop, { neighbour, signature });

    const target = formatUri(cause === undefined ? hop.uri : withParam(hop.uri, 'cause', String(cause)));
    const byRoute = hop.uri.params.has('lr');
    const route = byRoute ? [header('Route', `<${formatUri(hop.uri)}>`)] : [];
    const branch = seal.branch(headerValue(request, 'call-id') ?? '', topVia(request), loopMark);
    return {
      branch,
      request: forwarded(request, {
        uri: byRoute ? request.uri : target,
        onTop: [...route, ...record, viaFor(flow, branch)],
        // The way on is ours to choose: a Route from the caller would have the answering point relay the call.
        headers: withResourcePriority(request, this.#context.core.desk.profile.resourcePriority).filter(
          ({ name }) => name !== 'route',
        ),
        atEnd: cause === undefined ? undefined : this.#history(target),
        transport,
      }),
    };
  }

  /** A response that sets a dialog up tells where each party takes requests, and a 2xx that a channel is in use. */
  answeredBy(hop: Hop, response: Response): void {
    const sent = this.#sent.get(hop);
    if (!sent) return;
    const { dialogHops } = this.#context;
    dialogHops.learn(this.#request, 'caller', this.#arrival.sender, callerHop(this.#request));
    dialogHops.learn(this.#request, 'callee', sent.neighbour, calleeHop(response, sent.signature));
    const { id } = hop.target;
    if (response.status < 200 || this.#context.core.fleet.connection(id)?.config.channels === undefined) return;
    const dialog = dialogOf(response);
    if (!this.#counted.has(dialog)) holdChannel(this.#context, id, response, sent);
    this.#counted.add(dialog);
  }

  #history(target: string): Header[] {
    if (this.#redirectedTo.at(-1) !== target) this.#redirectedTo.push(target);
    return retarget(this.#request).entries(this.#redirectedTo);
  }
}
