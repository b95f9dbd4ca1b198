// A stateful, record-routing proxy without media (RFC 3261 section 16).
import { selectDialogHops, selectDialogKey } from '../../../../state/dialogs.ts';
import type { Env } from '../../../journal/env.ts';
import { quietWarnings } from '../../../runtime/log.ts';
import { listValues, parseVia, topVia } from '../../../sip/fields.ts';
import { headerValue, serialize, type Request, type Response } from '../../../sip/message.ts';
import { refusal, responseTo, type Answer } from '../../../sip/responses.ts';
import type { SipStack } from '../../../sip/stack.ts';
import type { Incoming } from '../../../sip/transactions.ts';
import { defaultPort } from '../../../sip/uri.ts';
import type { Fleet } from '../../../monitor/fleet.ts';
import type { Call } from '../../../routing/call.ts';
import type { CallLog } from '../../../routing/call-log.ts';
import type { Router } from '../../../routing/router.ts';
import { CallSetup } from './call-setup.ts';
import type { ProxyContext, ProxyNeeds } from './context.ts';
import { DialogHops } from './dialog-hops.ts';
import { inDialog, type InDialog } from './dialog-route.ts';
import { hopsLeft, returned } from './edits.ts';
import { relay, relayAck } from './relay.ts';
import { DialogSigner } from './dialog-signer.ts';
import { senderOf, FlowResolver } from './flow-resolver.ts';

/** After the last set-up of a shutdown, the caller's ACK still has to pass. */
const ACK_WAIT_MS = 500;
const NO_ROOM = refusal(503, 'too many transactions');

export class Proxy implements ProxyContext {
  readonly env: Env;
  readonly router: Router;
  readonly calls: CallLog;
  readonly fleet: Fleet;
  readonly sip: SipStack;
  readonly signer: DialogSigner;
  readonly flows: FlowResolver;
  readonly dialogHops: DialogHops;
  readonly #warn: ReturnType<typeof quietWarnings>;
  #pending = 0;
  #lastDoneAt = -Infinity;
  #onIdle: (() => void) | undefined;

  private constructor(
    env: Env,
    { router, calls, fleet }: ProxyNeeds,
    sip: SipStack,
    signer: DialogSigner,
    dialogHops: DialogHops,
  ) {
    this.env = env;
    this.router = router;
    this.calls = calls;
    this.fleet = fleet;
    this.sip = sip;
    this.signer = signer;
    this.flows = new FlowResolver(env, { router }, sip);
    this.dialogHops = dialogHops;
    this.#warn = quietWarnings(env.log, env.clock);
  }

  static async restore(env: Env, needs: ProxyNeeds, sip: SipStack): Promise<Proxy> {
    const { store, clock } = env;
    const [key, hops] = await Promise.all([store.read(selectDialogKey()), store.read(selectDialogHops())]);
    return new Proxy(env, needs, sip, new DialogSigner(key), new DialogHops(store, clock, hops));
  }

  get draining(): boolean {
    return this.#onIdle !== undefined;
  }

  busy(): () => void {
    let done = false;
    this.#pending++;
    return () => {
      if (done) return;
      done = true;
      this.#lastDoneAt = this.env.clock.now();
      if (--this.#pending === 0) this.#onIdle?.();
    };
  }

  /** Resolves when nothing is pending, or after `timeout`. New calls are carried meanwhile: there may be no other node. */
  drain(timeout: number): Promise<void> {
    const { clock, log } = this.env;
    this.router.queue.close();
    return new Promise((resolve) => {
      this.#onIdle = () => clock.at(this.#lastDoneAt + ACK_WAIT_MS, () => this.#pending === 0 && resolve());
      clock.after(timeout, resolve);
      if (this.#pending === 0) this.#onIdle();
      else log.info(`waiting for ${this.#pending} call set-ups and requests`);
    });
  }

  /** A new call, from a source that may send one. */
  call(incoming: Incoming, call: Call): void {
    const { request, flow, via } = incoming;
    // A priority call is exempt from overload control.
    const transaction = incoming.begin(() => this.router.hasPriority(call));
    if (!transaction) {
      incoming.reply(NO_ROOM);
      return this.calls.overloaded(call, flow.remote, 'proxy');
    }
    const loopMark = this.signer.loopMark(call.addressed);
    const looped = request.headers.some(({ name, value }) => name === 'via' && value.includes(loopMark));
    if (looped || hopsLeft(request) === 0) {
      const status = looped ? 482 : 483;
      transaction.respond(responseTo(request, { status }));
      const outcome = { at: this.env.clock.utc(), delivered: null, reason: 'loop', status, setupMs: null };
      return this.calls.record(call, flow.remote, { role: 'proxy', ...outcome });
    }
    const sender = senderOf(flow.transport, flow.remote, via);
    let cancelled: { by: Request | undefined } | undefined;
    transaction.onCancel = (by) => (cancelled = { by });
    void this.sip.transports
      .localOf(flow)
      .catch(() => flow.local)
      .then((local) => {
        new CallSetup(this, call, { sender, via, local, loopMark }, transaction).start();
        if (cancelled) transaction.onCancel?.(cancelled.by);
      });
  }

  /** Relays a request that proves its dialog to be ours, and returns whether it did. */
  relays(incoming: Incoming): boolean {
    const { request } = incoming;
    const dialog = request.method === 'CANCEL' ? undefined : inDialog(this.signer, request);
    if (!dialog) return false;
    const { address } = incoming.flow.remote;
    if (!this.#isParty(address, request, dialog)) incoming.reply(this.#refuseStranger(address, request, dialog));
    else if (hopsLeft(request) === 0) incoming.reply({ status: 483 });
    else if (request.method === 'ACK') relayAck(this, incoming, dialog);
    else relay(this, incoming, dialog);
    return true;
  }

  #isParty(address: string, request: Request, { from, sender }: InDialog): boolean {
    if (address === sender.address || this.router.knows(address)) return true;
    if (this.dialogHops.knowsHost(request, from, address)) return true;
    const { farEnds } = this.router;
    return from === 'callee' && farEnds.alsoFrom(address).some((connection) => farEnds.at(sender)?.has(connection));
  }

  /** Whoever brings our signed Route has seen the call, so this is most likely a gap in the configuration. */
  #refuseStranger(address: string, { method }: Request, { from, sender }: InDialog): Answer {
    const [connection] = from === 'callee' ? (this.router.farEnds.at(sender) ?? []) : [];
    const key = connection ? `the alsoFrom of ${connection.id}` : 'sip.trusted';
    const text = `a request in a call was refused: its source is no party to it; if it is one, add it to ${key}`;
    this.#warn(text, { connection: connection?.id, source: address, method: method.slice(0, 20) });
    return refusal(403, `${address} is no party to this dialog`);
  }

  /** A response whose transaction is gone, as after a restart. A call that was ringing then is still put through. */
  stray(response: Response): void {
    const previous = parseVia(listValues(response, 'via')[1] ?? '');
    const branch = topVia(response)?.branch ?? '';
    // A 487, or anything of this run, is from a hop that we had left. Only its 2xx still matters.
    const left = response.status === 487 || this.signer.isOfThisRun(branch);
    if (!previous || response.status === 100 || (left && Math.floor(response.status / 100) !== 2)) return;
    if (!this.signer.vouchesFor(branch, headerValue(response, 'call-id') ?? '', previous)) return;
    const { transport, host, received, rport } = previous;
    if (transport !== 'udp' && transport !== 'tcp' && transport !== 'tls') return;
    const port = Number(rport) || (previous.port ?? defaultPort(transport));
    this.flows.toNeighbour(senderOf(transport, { address: received ?? host, port }, previous)).then(
      (flow) => flow.send(serialize(returned(response, transport))),
      () => undefined,
    );
  }
}
