// The embedded SIP engine: transports, transactions and DNS, joined.
import type { Clock } from '../runtime/clock.ts';
import type { Flow } from './flow.ts';
import { Locator, type Location } from './locate.ts';
import type { Response } from './message.ts';
import { RFC_3261_TIMERS } from './timers.ts';
import { Transactions, type Incoming } from './transactions.ts';
import { Transports, type TransportOwner, type TransportSettings } from './transports.ts';
import { defaultPort, type SipUri } from './uri.ts';

export interface StackOwner extends TransportOwner {
  request(incoming: Incoming): void;
  stray(response: Response, flow: Flow): void;
  /** A fault of ours while handling one message. It ends that message, not the process. */
  fault(error: unknown): void;
}

export interface StackSettings extends TransportSettings {
  readonly dnsServers: readonly string[];
}

export class SipStack {
  readonly clock: Clock;
  readonly transports: Transports;
  readonly transactions: Transactions;
  #locator: Locator | undefined;
  #settings: StackSettings | undefined;

  constructor(owner: StackOwner) {
    this.clock = owner.clock;
    this.transactions = new Transactions(owner.clock, RFC_3261_TIMERS, {
      request: (incoming) => owner.request(incoming),
      stray: (response, flow) => owner.stray(response, flow),
      reconnect: ({ transport, remote }, via) => {
        if (!owner.knows(remote.address)) return Promise.reject(new Error('no connection is made to a stranger'));
        const credentials = transport === 'tls' ? this.#settings?.tls?.credentials : undefined;
        const port = via.port ?? defaultPort(transport);
        const tls = credentials && { credentials, name: via.host };
        return this.transports.open({ transport, address: remote.address, port, tls });
      },
    });
    this.transports = new Transports(owner, (message, flow) => {
      try {
        this.transactions.receive(message, flow);
      } catch (error) {
        owner.fault(error);
      }
    });
  }

  /** If it rejects, nothing has changed. */
  async configure(settings: StackSettings): Promise<void> {
    await this.transports.configure(settings);
    this.#settings = settings;
    this.#locator = undefined;
  }

  locate(uri: SipUri): Promise<Location> {
    return (this.#locator ??= new Locator(this.#settings?.dnsServers)).locate(uri);
  }

  async close(): Promise<void> {
    this.#locator?.close();
    await this.transports.close();
  }
}
