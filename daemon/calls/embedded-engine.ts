// Probes and listeners on our own SIP stack.
import { Failure, messageOf } from '../../rules/failure.ts';
import type { Core } from '../core.ts';
import type { Config } from '../config/config.ts';
import type { Engine, Prober, ProbeTarget } from '../engine.ts';
import { quietWarnings } from '../log.ts';
import { optionsProber } from '../probes/options.ts';
import { credentialsFor } from '../probes/peer.ts';
import { header } from '../sip/message.ts';
import { responseTo, type Answer } from '../sip/responses.ts';
import { SipStack } from '../sip/stack.ts';
import type { Incoming } from '../sip/transactions.ts';
import type { Desk } from './desk.ts';
import { redirectAnswer } from './redirect.ts';

const ALLOW = header('Allow', 'INVITE, ACK, CANCEL, OPTIONS');

/** What a redirect server says to anything but a call. */
export function answerToOther(method: string): Answer {
  if (method === 'OPTIONS') return { status: 200, headers: [ALLOW] };
  return method === 'CANCEL' || method === 'BYE' ? { status: 481 } : { status: 405, headers: [ALLOW] };
}

export class EmbeddedEngine implements Engine {
  readonly #sip: SipStack;
  readonly #desk: () => Desk;
  readonly #warn: ReturnType<typeof quietWarnings>;

  constructor(core: Core) {
    const { clock, log } = core;
    const desk = (): Desk => core.desk;
    this.#desk = desk;
    this.#warn = quietWarnings(log, clock);
    this.#sip = new SipStack({
      clock,
      knows: (address) => desk().knows(address),
      request: (incoming) => this.#request(incoming),
      stray: () => undefined,
      refused: (why, { address }) => this.#warn(`refused: ${why}`, { source: address }),
      fault: (error) => this.#warn('a SIP message could not be handled', { err: error }),
    });
  }

  prober(target: ProbeTarget, onLookup: (problem: string | null) => void): Prober {
    return optionsProber(this.#sip, target, onLookup);
  }

  async configure({ sip }: Config): Promise<void> {
    const { listen, limits, dnsServers, serverTls } = sip;
    const tls = serverTls && { credentials: credentialsFor(serverTls.files), clientNames: serverTls.clientNames };
    try {
      await this.#sip.configure({ listeners: listen, limits, dnsServers, tls });
    } catch (error) {
      throw new Failure(`${messageOf(error)}; correct sip.listen, or free the port`);
    }
  }

  close(): Promise<void> {
    return this.#sip.close();
  }

  #request(incoming: Incoming): void {
    const { request, via, flow } = incoming;
    if (request.method !== 'INVITE') return incoming.reply(answerToOther(request.method));
    const desk = this.#desk();
    const refused = flow.listener ? desk.refuseSource(flow.remote, via) : { status: 403 as const };
    if (refused) {
      this.#warn('a call was refused for its source', { source: flow.remote.address });
      return incoming.reply(refused);
    }
    const call = desk.take(request);
    const answer = 'status' in call ? call : redirectAnswer(call, desk.plan(call), desk.profile.redirectStatus);
    // With no room for a transaction the call is still answered: the caller's repeats stand in for ours.
    const transaction = incoming.begin();
    if (transaction) transaction.respond(responseTo(request, answer));
    else incoming.reply(answer);
  }
}
