// Probes and listeners on our own SIP stack.
import { Failure, messageOf } from '../../../rules/failure.ts';
import type { Alarms } from '../../alerts/alarms.ts';
import type { Env } from '../../journal/env.ts';
import type { Config } from '../../config/config.ts';
import type { ListenerConfig, Role } from '../../config/sip.ts';
import type { Engine } from '../engine.ts';
import type { MonitoredTime } from '../../monitor/monitored-time.ts';
import type { Prober } from '../../monitor/prober.ts';
import { quietWarnings } from '../../runtime/log.ts';
import type { Dialled, DialOrder } from '../dialler.ts';
import { EmbeddedDialler } from './dial.ts';
import { Intake } from './intake.ts';
import { optionsProber } from './options.ts';
import { holdIncoming } from '../held-invite.ts';
import { credentialsFor } from '../peer.ts';
import { tagOf } from '../../sip/fields.ts';
import type { Flow } from '../../sip/flow.ts';
import { headerValue } from '../../sip/message.ts';
import { refusal, responseTo, type Answer } from '../../sip/responses.ts';
import { SipStack } from '../../sip/stack.ts';
import type { Incoming } from '../../sip/transactions.ts';
import type { SocketMaker } from '../../sip/udp.ts';
import type { SipUri } from '../../sip/uri.ts';
import type { ProxyNeeds } from './proxy/context.ts';
import { Proxy } from './proxy/proxy.ts';
import { answerInvite, answerToOther, type InviteListener } from '../redirect.ts';

const NOT_OUR_DIALOG = refusal(403, 'its Route does not show a dialog that was set up here');
const NO_LISTENER = refusal(403, 'this socket takes no calls');
const BLIND = { alarm: 'event-loop-slow', subject: 'sockets' } as const;
const BLIND_TEXT =
  'more SIP messages come than notrufd can read, so it may not notice a connection that falls silent; stop the flood, or raise net.core.rmem_max';

export class EmbeddedEngine implements Engine {
  readonly #env: Env;
  readonly #needs: ProxyNeeds;
  readonly #sip: SipStack;
  readonly #invites: InviteListener<Incoming>;
  readonly #dialler: EmbeddedDialler;
  readonly #intake: Intake;
  #proxy: Proxy | undefined;
  #listeners: readonly ListenerConfig[] = [];

  constructor(
    env: Env,
    needs: ProxyNeeds & { readonly monitoredTime: MonitoredTime; readonly alarms: Pick<Alarms, 'set'> },
    makeSocket?: SocketMaker,
  ) {
    const { router, calls, monitoredTime, alarms } = needs;
    this.#env = env;
    this.#needs = needs;
    const warn = quietWarnings(env.log, env.clock);
    this.#invites = {
      router,
      calls,
      refuse(incoming, answer, { address }) {
        warn('a call was refused for its source', { source: address });
        incoming.reply(answer);
      },
      answer: answerCall,
      hold: (incoming, call, onCancel) => holdIncoming(incoming, () => router.hasPriority(call), onCancel),
    };
    this.#sip = new SipStack({
      clock: env.clock,
      makeSocket,
      knows: (address) => router.knows(address) || router.farEnds.alsoFrom(address).length > 0,
      request: (incoming) => this.#request(incoming),
      stray: (response) => this.#proxy?.stray(response),
      refused: (why, { address }) => warn(`refused: ${why}`, { source: address }),
      fault: (error) => warn('a SIP message could not be handled', { err: error }),
    });
    this.#dialler = new EmbeddedDialler(this.#sip);
    this.#sip.transports.backlog.onStall = (stalled) => {
      if (!stalled) return monitoredTime.resume();
      warn('more SIP messages come than notrufd can read; until that ends no silence counts as a fault', {});
      monitoredTime.pause();
    };
    this.#sip.transports.backlog.onBlind = (blind) => alarms.set(BLIND, blind ? BLIND_TEXT : null);
    // The alarm outlasts a restart.
    alarms.set(BLIND, null);
    this.#intake = new Intake(env, {
      router,
      calls,
      backlog: this.#sip.transports.backlog,
      take: (incoming, role) =>
        answerInvite(
          this.#invites,
          incoming,
          incoming,
          incoming.flow.remote,
          role === 'proxy' ? this.#proxy : undefined,
        ),
    });
  }

  dial(order: DialOrder): Dialled {
    return this.#dialler.dial(order);
  }

  prober(uri: SipUri, onLookup: (problem: string | null) => void): Prober {
    return optionsProber(this.#sip, uri, onLookup);
  }

  async configure({ sip, fallbacks }: Config): Promise<void> {
    const { listen, limits, dnsServers, ownTls, clientNames } = sip;
    const tls = ownTls && { credentials: credentialsFor(ownTls), clientNames };
    // Requests leave from the first listener that can reach their target, and that should be the proxy's.
    const listeners = listen.toSorted((a, b) => Number(b.role === 'proxy') - Number(a.role === 'proxy'));
    this.#proxy ??= await Proxy.restore(this.#env, this.#needs, this.#sip);
    try {
      await this.#sip.configure({ listeners, limits, dnsServers, tls });
    } catch (error) {
      throw new Failure(`${messageOf(error)}; correct sip.listen, or free the port`);
    }
    this.#listeners = listen;
    if (listeners[0]?.role === 'proxy') this.#proxy.flows.prepare(fallbacks.values());
  }

  async drain(): Promise<void> {
    this.#intake.flush();
    await this.#proxy?.drain(this.#env.config().sip.drainTimeout);
  }

  close(): Promise<void> {
    return this.#sip.close();
  }

  #request(incoming: Incoming): void {
    const { request, flow } = incoming;
    if (this.#dialler.takes(incoming)) return;
    // A dialog is relayed whatever it comes in by, since a reload may have changed the listeners under it.
    if (headerValue(request, 'route') !== undefined && this.#proxy?.relays(incoming)) return;
    const proxy = this.#roleOf(flow) === 'redirect' ? undefined : this.#proxy;
    if (request.method === 'OPTIONS' && proxy?.draining) return incoming.reply(refusal(503, 'shutting down'));
    if (proxy && !['OPTIONS', 'CANCEL'].includes(request.method) && tagOf(request, 'to') !== undefined) {
      return incoming.reply(NOT_OUR_DIALOG);
    }
    if (request.method !== 'INVITE') return incoming.reply(answerToOther(request.method));
    if (flow.listener) return this.#intake.offer(incoming, proxy ? 'proxy' : 'redirect');
    this.#invites.refuse(incoming, NO_LISTENER, flow.remote);
    this.#needs.calls.refused(request, flow.remote, NO_LISTENER, 'proxy');
  }

  /** A socket outlasts a reload that changes its role. */
  #roleOf({ listener }: Flow): Role | undefined {
    if (!listener) return undefined;
    const { transport, address, port } = listener;
    const current = this.#listeners.find(
      (each) => each.port === port && each.transport === transport && each.address === address,
    );
    return (current ?? (listener as ListenerConfig)).role;
  }
}

/** With no room for a transaction the call is still answered: the caller's repeats stand in for ours. */
function answerCall(incoming: Incoming, answer: Answer): void {
  const transaction = incoming.begin();
  if (transaction) transaction.respond(responseTo(incoming.request, answer));
  else incoming.reply(answer);
}
