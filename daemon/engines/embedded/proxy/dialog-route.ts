// Our Record-Route (RFC 3261 16.6 step 4). It names the two neighbours of the call and is signed for its dialog.
// A call that is up when notrufd is upgraded comes back with it, so its form must stay readable.
import { callHash } from '../../../../state/call-hash.ts';
import { listValues, parseAddress, tagOf } from '../../../sip/fields.ts';
import type { Endpoint } from '../../../sip/flow.ts';
import { header, headerValue, type Header, type Message, type Request } from '../../../sip/message.ts';
import { hostPort, parseUri, unescape, type SipUri, type Transport } from '../../../sip/uri.ts';
import { withoutFirst } from './edits.ts';
import type { DialogSigner } from './dialog-signer.ts';

/** Who sent us the call, or whom we sent it to. */
export interface Neighbour extends Endpoint {
  readonly transport: Transport;
  /** The port that its connection to us came from; 0 if there is none. */
  readonly connectedFrom: number;
  /** What its certificate must prove; empty without TLS. */
  readonly name: string;
}

export interface Side {
  readonly neighbour: Neighbour;
  /** Where that neighbour reaches us; undefined if we do not listen on its transport. */
  readonly local: Endpoint | undefined;
}

function encode({ transport, address, port, connectedFrom, name }: Neighbour): string {
  const last = name === '' ? '' : `+${encodeURIComponent(name)}`;
  const rest = last === '' && connectedFrom === 0 ? '' : `+${connectedFrom || ''}${last}`;
  return `${transport}+${address.replace('%', '%25')}+${port}${rest}`.toLowerCase();
}

function decode(text: string): Neighbour {
  const [transport, address = '', port, connectedFrom, name = ''] = text.split('+').map(unescape);
  return {
    transport: transport as Transport,
    address,
    port: Number(port),
    connectedFrom: Number(connectedFrom ?? 0),
    name,
  };
}

/** Two entries where the two sides reach us differently (RFC 5658), the callee's first. */
export function recordRoute(
  signer: DialogSigner,
  invite: Request,
  caller: Side,
  callee: Side,
  scheme: SipUri['scheme'],
): { headers: Header[]; signature: string } {
  const [up, down] = [encode(caller.neighbour), encode(callee.neighbour)];
  const signature = signer.sign('route', headerValue(invite, 'call-id') ?? '', tagOf(invite, 'from') ?? '', up, down);
  const [first, second] = [entryFor(callee, scheme), entryFor(caller, scheme)];
  const headers = (first === second ? [first] : [first, second])
    .filter((uri) => uri !== undefined)
    .map((uri) => header('Record-Route', `<${uri};lr;up=${up};down=${down};sig=${signature}>`));
  return { headers, signature };
}

function entryFor({ neighbour: { transport }, local }: Side, scheme: SipUri['scheme']): string | undefined {
  if (!local) return undefined;
  const address = hostPort(local.address, local.port);
  if (transport === 'tls' && scheme === 'sips') return `sips:${address}`;
  return `sip:${address}${transport === 'udp' ? '' : `;transport=${transport}`}`;
}

/** A request in a dialog of ours, with our own entries taken off its route. */
export interface InDialog {
  readonly from: Party;
  readonly sender: Neighbour;
  readonly receiver: Neighbour;
  readonly uri: string;
  readonly headers: readonly Header[];
  /** The next Route, or else the Request-URI. */
  readonly next: string;
}

export type Party = 'caller' | 'callee';

export function otherParty(party: Party): Party {
  return party === 'caller' ? 'callee' : 'caller';
}

/** Undefined unless the request proves that we set its dialog up. */
export function inDialog(signer: DialogSigner, request: Request): InDialog | undefined {
  const routes = listValues(request, 'route').map((entry) => parseAddress(entry).uri);
  // A strict router puts our entry in the Request-URI, and the target last in the route (16.4).
  const strict = /;sig=/i.test(request.uri) && routes.length > 0;
  const ours = parseUri((strict ? request.uri : routes[0]) ?? '')?.params;
  const [signature, up, down] = ['sig', 'up', 'down'].map((name) => ours?.get(name)?.toLowerCase());
  if (!signature || !up || !down || tagOf(request, 'to') === undefined) return undefined;
  const callId = headerValue(request, 'call-id') ?? '';
  const signedFor = (name: 'from' | 'to'): boolean =>
    signer.verify(signature, 'route', callId, tagOf(request, name) ?? '', up, down);
  const from = signedFor('from') ? 'caller' : signedFor('to') ? 'callee' : undefined;
  if (!from) return undefined;

  const uri = strict ? (routes.pop() ?? '') : request.uri;
  const others = routes.findIndex((route) => !route.toLowerCase().includes(`;sig=${signature}`));
  const rest = others === -1 ? [] : routes.slice(others);
  const [sender, receiver] = from === 'caller' ? [decode(up), decode(down)] : [decode(down), decode(up)];
  const next = rest[0] ?? uri;
  const nextIsStrict = rest.length > 0 && parseUri(next)?.params.has('lr') === false;
  if (!strict && !nextIsStrict) {
    return {
      from,
      sender,
      receiver,
      uri,
      next,
      headers: withoutFirst(request.headers, 'route', routes.length - rest.length),
    };
  }
  // The next hop is a strict router if its entry has no `lr` (16.6 step 6).
  const [target = uri, ...route] = nextIsStrict ? [...rest, uri] : [uri, ...rest];
  const headers = [
    ...route.map((each) => header('Route', `<${each}>`)),
    ...withoutFirst(request.headers, 'route', Infinity),
  ];
  return { from, sender, receiver, uri: target, next, headers };
}

/** The same from either side. */
export function dialogOf(message: Message): string {
  const tags = [tagOf(message, 'from'), tagOf(message, 'to')].sort();
  return callHash([headerValue(message, 'call-id'), ...tags].join('\n').toLowerCase());
}
