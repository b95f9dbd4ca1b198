// A call's INVITE as each hop gets it (RFC 3261 16.6).
import { tagOf, type Via } from '../../../sip/fields.ts';
import type { Endpoint, Flow, Peer } from '../../../sip/flow.ts';
import { header, headerValue, type Request, type Response } from '../../../sip/message.ts';
import { viaFor } from '../../../sip/transactions.ts';
import { formatUri, withParam, type SipUri } from '../../../sip/uri.ts';
import type { Call } from '../../../routing/call.ts';
import { reasonsForLeaving, withReasons } from '../../../routing/history-info.ts';
import type { Hop } from '../../../routing/hops.ts';
import type { ProxyContext } from './context.ts';
import { calleeHop, callerHop } from './dialog-hops.ts';
import { dialogOf, recordRoute, type Neighbour } from './dialog-route.ts';
import { forwarded, withResourcePriority } from './edits.ts';
import { holdChannel } from './held-calls.ts';

const MAX_EARLY_DIALOGS = 32;

export interface Arrival {
  readonly sender: Neighbour;
  readonly via: Via;
  /** Where the sender reaches us. */
  readonly local: Endpoint;
  readonly loopMark: string;
}

export class ForwardedInvite {
  readonly #context: ProxyContext;
  readonly #call: Call;
  readonly #request: Request;
  readonly #arrival: Arrival;
  readonly #redirectedTo: { readonly hop: Hop; readonly uri: string; reasons: readonly string[] }[] = [];
  /** Why the call left its own connection, if it was tried there before any other. */
  #leftOwn: readonly string[] = [];
  #callerHop: SipUri | undefined;
  /** A 2xx that is repeated after the BYE must not take a channel again. */
  readonly #counted = new Set<string>();
  readonly #early = new Map<string | undefined, Response>();
  readonly #sent = new Map<Peer, { neighbour: Neighbour; signature: string }>();

  constructor(context: ProxyContext, call: Call, arrival: Arrival) {
    this.#context = context;
    this.#call = call;
    this.#request = call.request;
    this.#arrival = arrival;
  }

  /** `cause` is set for a hop that the call is redirected to. */
  to(hop: Hop, peer: Peer, flow: Flow, cause: number | undefined): { branch: string; request: Request } {
    const request = this.#request;
    const { signer } = this.#context;
    const { sender, via, local, loopMark } = this.#arrival;
    const { transport, address, port } = peer;
    const neighbour = { transport, address, port, connectedFrom: 0, name: peer.tls?.name ?? '' };
    const callee = { neighbour, local: flow.reachable ? flow.local : undefined };
    const uri = /^sips:/i.test(request.uri) ? hop.uri : withoutSips(hop.uri);
    const { headers: record, signature } = recordRoute(
      signer,
      request,
      { neighbour: sender, local },
      callee,
      uri.scheme,
    );
    this.#sent.set(peer, { neighbour, signature });

    const target = formatUri(cause === undefined ? uri : withParam(uri, 'cause', String(cause)));
    const history = cause === undefined ? undefined : this.#context.router.retargeting(this.#call, this.#leftOwn);
    const byRoute = uri.params.has('lr');
    const route = byRoute ? [header('Route', `<${formatUri(uri)}>`)] : [];
    // The way on is ours to choose: a Route from the caller would have the answering point relay the call.
    const headers = withResourcePriority(request, this.#context.router.profile.resourcePriority).filter(
      ({ name }) => name !== 'route',
    );
    const branch = signer.branch(headerValue(request, 'call-id') ?? '', via, loopMark);
    return {
      branch,
      request: forwarded(request, {
        uri: byRoute ? request.uri : target,
        onTop: [...route, ...record, viaFor(flow, branch)],
        headers: history?.amended(headers) ?? headers,
        atEnd: [...(this.#call.added ?? []), ...(history?.entries(this.#targetsUpTo(hop, target)) ?? [])],
        transport,
      }),
    };
  }

  /** A response that sets a dialog up tells where each party takes requests, and a 2xx that a channel is in use. */
  answeredBy(hop: Hop, peer: Peer, response: Response): void {
    const sent = this.#sent.get(peer);
    if (!sent) return;
    const { dialogHops } = this.#context;
    dialogHops.learn(response, 'caller', this.#arrival.sender, (this.#callerHop ??= callerHop(this.#request)));
    dialogHops.learn(response, 'callee', sent.neighbour, calleeHop(response, sent.signature));
    const tag = tagOf(response, 'to');
    if (response.status >= 200) this.#early.delete(tag);
    else if (this.#early.size < MAX_EARLY_DIALOGS) this.#early.set(tag, response);
    const { id } = hop.target;
    if (response.status < 200 || this.#context.fleet.connection(id)?.config.channels === undefined) return;
    const dialog = dialogOf(response);
    if (!this.#counted.has(dialog)) holdChannel(this.#context, id, response, sent);
    this.#counted.add(dialog);
  }

  /** Forgets the dialogs that rang and were not answered. */
  end(): void {
    for (const response of this.#early.values()) this.#context.dialogHops.forget(response);
    this.#early.clear();
  }

  /** The call moves on from a hop, after this response or without one. */
  left(hop: Hop, response: Response | undefined): void {
    const last = this.#redirectedTo.at(-1);
    if (last?.hop === hop) last.reasons = reasonsForLeaving(response);
    else if (!last && hop.target.id === this.#call.addressed) this.#leftOwn = reasonsForLeaving(response);
  }

  #targetsUpTo(hop: Hop, uri: string): string[] {
    if (this.#redirectedTo.at(-1)?.uri === uri) this.#redirectedTo.pop();
    this.#redirectedTo.push({ hop, uri, reasons: [] });
    return this.#redirectedTo.map((each) => withReasons(each.uri, each.reasons));
  }
}

/** `sips:` promises TLS from end to end, and asks it of the caller's Contact too (RFC 5630 5.3). We secure one hop. */
function withoutSips(uri: SipUri): SipUri {
  return uri.scheme === 'sips' ? withParam({ ...uri, scheme: 'sip' }, 'transport', 'tls') : uri;
}
