// A request within a dialog, in either direction. It never consults the routing rule, so no redirect touches a call
// in progress (TR Notruf 6.4).
import { reasonsOf } from '../../../sip/client-transaction.ts';
import type { Flow } from '../../../sip/flow.ts';
import { headerValue, serialize, type Request, type Response } from '../../../sip/message.ts';
import { refusal, responseTo, type Answer } from '../../../sip/responses.ts';
import { newBranch } from '../../../sip/token.ts';
import { viaFor, type Incoming } from '../../../sip/transactions.ts';
import { hostPort } from '../../../sip/uri.ts';
import type { ProxyContext } from './context.ts';
import { contactOf } from './dialog-hops.ts';
import { otherParty, type InDialog } from './dialog-route.ts';
import { forwarded, returned } from './edits.ts';
import { noteOutcome } from './held-calls.ts';
import { neighbourHop, nextHops, type NextHop } from './next-hops.ts';
import { RelayedRequest } from './relayed-request.ts';

/** Timer C (RFC 3261 16.6 step 11), for a re-INVITE that is left without a final response. */
const TIMER_C_MS = 185_000;

/** The requests whose Contact, and whose response's Contact, moves a party once they are accepted (RFC 3261 12.2, RFC 3311). */
const TARGET_REFRESH: ReadonlySet<string> = new Set(['INVITE', 'UPDATE']);

/**
 * Nothing tells that an ACK was lost. So a neighbour on UDP always gets one, beside the hop that it has named: behind
 * NAT that is an address which nobody can reach.
 */
export function relayAck(context: ProxyContext, { request }: Incoming, dialog: InDialog): void {
  const overUdp = dialog.receiver.transport === 'udp';
  // If none can be reached, the callee repeats its 2xx, and the caller its ACK.
  const send = ([hop, ...rest]: readonly NextHop[]): void =>
    void hop?.open().then(
      (flow) => flow.send(serialize(outgoing(request, dialog, flow, newBranch()))),
      () => send(rest.filter(({ isNeighbour }) => !(isNeighbour && overUdp))),
    );
  if (overUdp) send([neighbourHop(context, dialog)]);
  void nextHops(context, request, dialog).then((hops) => (overUdp && hops[0]?.isNeighbour) || send(hops));
}

export function relay(context: ProxyContext, incoming: Incoming, dialog: InDialog): void {
  const { env, sip, dialogHops } = context;
  const { request } = incoming;
  if (request.method === 'BYE') noteBye(context, request, dialog);
  // New calls must not use up the room of those in progress.
  const transaction = incoming.begin(() => true);
  if (!transaction) return incoming.reply(refusal(500, 'too many transactions'));
  const invite = request.method === 'INVITE';
  const refresh = TARGET_REFRESH.has(request.method);
  const done = context.busy();
  const timerC = invite ? env.clock.after(TIMER_C_MS, () => giveUp({ status: 408 })) : undefined;
  let relayed: RelayedRequest | undefined;

  function end(answer?: Answer, response?: Response): void {
    if (answer) transaction?.respond(responseTo(request, answer));
    noteOutcome(context, request, response);
    timerC?.cancel();
    done();
  }

  function giveUp(answer: Answer): void {
    end(answer);
    relayed?.cancel();
  }

  function passBack(response: Response): void {
    if (response.status === 100) return;
    if (refresh && response.status >= 200 && response.status < 300) {
      dialogHops.learn(response, dialog.from, dialog.sender, contactOf(request));
      dialogHops.learn(response, otherParty(dialog.from), dialog.receiver, contactOf(response));
    }
    transaction?.respond(returned(response, incoming.flow.transport));
    if (response.status < 200) return;
    if (request.method === 'BYE' && response.status < 300) dialogHops.forget(request);
    end(undefined, response);
  }

  function unanswered(cause: string | undefined): void {
    if (cause !== undefined) return end(refusal(500, cause));
    // RFC 4320: only an INVITE gets a 408.
    if (invite) return end({ status: 408 });
    transaction?.giveUp();
    end();
  }

  if (invite) transaction.respond(responseTo(request, { status: 100 }));
  transaction.onCancel = (cancel) => relayed?.cancel(reasonsOf(cancel)) || end({ status: 487 });
  void nextHops(context, request, dialog).then((hops) => {
    if (transaction.answered) return;
    relayed = new RelayedRequest(sip, request.method, hops, {
      requestFor(flow) {
        const branch = context.signer.branch(headerValue(request, 'call-id') ?? '', incoming.via);
        return { branch, request: outgoing(request, dialog, flow, branch) };
      },
      response: passBack,
      unanswered,
    });
  });
}

function noteBye({ calls, env }: ProxyContext, request: Request, { from, sender, receiver }: InDialog): void {
  const { address, port } = from === 'caller' ? receiver : sender;
  const by = from === 'caller' ? 'caller' : 'answering-point';
  calls.ended(headerValue(request, 'call-id') ?? '', by, env.clock.utc(), hostPort(address, port));
}

function outgoing(request: Request, { uri, headers }: InDialog, flow: Flow, branch: string): Request {
  return forwarded(request, { uri, headers, onTop: [viaFor(flow, branch)], transport: flow.transport });
}
