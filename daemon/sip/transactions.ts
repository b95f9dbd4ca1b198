// The transaction layer: matches each message to its transaction (RFC 3261 17.1.3, 17.2.3) and passes on what is new.
import type { Clock } from '../runtime/clock.ts';
import { clientKey, ClientTransaction, type ClientHome, type ClientUser } from './client-transaction.ts';
import { cseqOf, split, tagOf, topVia, type CSeq, type Via } from './fields.ts';
import type { Flow } from './flow.ts';
import { SERVER_TRANSACTIONS } from './limits.ts';
import { header, headerValue, serialize, type Header, type Message, type Request, type Response } from './message.ts';
import { refusal, responseTo, type Answer } from './responses.ts';
import { ServerTransaction, type ServerHome, type WayBack } from './server-transaction.ts';
import { Lingering, type TransactionTimers } from './timers.ts';
import { MAGIC_COOKIE } from './token.ts';
import { defaultPort, hostPort } from './uri.ts';

/** A request that belongs to no transaction yet. */
export interface Incoming {
  /** Its top Via has been given `received` and `rport`. */
  readonly request: Request;
  /** That Via. */
  readonly via: Via;
  readonly flow: Flow;
  /** Answers without keeping any state. An ACK is never answered. */
  reply(answer: Answer): void;
  /** Starts its server transaction; undefined when there are too many. One that is `exempt` has as much room again. */
  begin(exempt?: () => boolean): ServerTransaction | undefined;
}

export interface TransactionUser {
  request(incoming: Incoming): void;
  /** A response to no request that we know of. */
  stray(response: Response, flow: Flow): void;
  /** A new connection for a response whose request's connection has closed (18.2.2). */
  reconnect(closed: Flow, via: Via): Promise<Flow>;
}

export function viaFor(flow: Flow, branch: string): Header {
  const sentBy = hostPort(flow.local.address, flow.local.port);
  return header('Via', `SIP/2.0/${flow.transport.toUpperCase()} ${sentBy};branch=${branch};rport`);
}

export class Transactions {
  readonly #user: TransactionUser;
  readonly #clients = new Map<string, ClientTransaction>();
  readonly #servers = new Map<string, ServerTransaction>();
  readonly #clientHome: ClientHome;
  readonly #serverHome: ServerHome;

  /** `timers` are for server transactions. Each client transaction brings its own. */
  constructor(clock: Clock, timers: TransactionTimers, user: TransactionUser) {
    this.#user = user;
    const lingering = new Lingering(clock);
    this.#clientHome = { clock, lingering, start: this.send.bind(this), forget: (key) => this.#clients.delete(key) };
    this.#serverHome = { clock, lingering, timers, forget: (key) => this.#servers.delete(key) };
  }

  get size(): number {
    return this.#clients.size + this.#servers.size;
  }

  /** `request` has `viaFor(flow, branch)` on top. */
  send(flow: Flow, branch: string, request: Request, timers: TransactionTimers, user: ClientUser): ClientTransaction {
    const transaction = new ClientTransaction(this.#clientHome, flow, branch, request, timers, user);
    this.#clients.set(clientKey(branch, request.method), transaction);
    return transaction;
  }

  receive(message: Message, flow: Flow): void {
    const via = topVia(message);
    const cseq = cseqOf(message);
    if (message.kind === 'response') {
      if (!via || !cseq) return;
      const transaction = this.#clients.get(clientKey(via.branch, cseq.method));
      if (transaction) transaction.receive(message, flow);
      else this.#user.stray(message, flow);
    } else if (via && cseq?.method === message.method && headerValue(message, 'call-id')) {
      this.#request(message, via, cseq, flow);
    } else if (message.method !== 'ACK' && headerValue(message, 'via') !== undefined) {
      const why = `${!via ? 'Via' : cseq?.method === message.method ? 'Call-ID' : 'CSeq'} is missing or wrong`;
      (via ? replyFlow(flow, via) : flow).send(serialize(responseTo(message, refusal(400, why))));
    }
  }

  #request(received: Request, via: Via, cseq: CSeq, flow: Flow): void {
    const { method } = received;
    const key = serverKey(received, via, cseq, flow, method === 'ACK' ? 'INVITE' : method);
    const known = this.#servers.get(key);
    if (known && method !== 'ACK') return known.repeated();
    if (known?.acknowledged()) return;

    const request = stamp(received, via, flow);
    const back = this.#wayBack(flow, via);
    const reply = (answer: Answer): void => {
      if (method !== 'ACK') back.send(serialize(responseTo(request, answer)));
    };
    const cancelled =
      method === 'CANCEL' ? this.#servers.get(serverKey(received, via, cseq, flow, 'INVITE')) : undefined;
    if (cancelled) {
      reply({ status: 200 });
      cancelled.onCancel?.(request);
      return;
    }
    const begin = (exempt?: () => boolean): ServerTransaction | undefined => {
      const { size } = this.#servers;
      if (size >= SERVER_TRANSACTIONS && (size >= 2 * SERVER_TRANSACTIONS || !exempt?.())) return undefined;
      const transaction = new ServerTransaction(this.#serverHome, key, method, back);
      this.#servers.set(key, transaction);
      return transaction;
    };
    this.#user.request({ request, via: (request !== received && topVia(request)) || via, flow, reply, begin });
  }

  #wayBack(arrival: Flow, via: Via): WayBack {
    if (arrival.transport === 'udp') return replyFlow(arrival, via);
    return {
      transport: arrival.transport,
      send: (bytes) => {
        if (arrival.open) return arrival.send(bytes);
        // If that fails too, nobody is left to tell.
        this.#user.reconnect(arrival, via).then(
          (flow) => flow.send(bytes),
          () => undefined,
        );
      },
    };
  }
}

/** 18.2.2 and RFC 3581. `maddr` is ignored: a response goes to nobody but the sender. */
function replyFlow(flow: Flow, via: Via): Flow {
  return via.rport !== undefined ? flow : flow.toPort(via.port ?? defaultPort(flow.transport));
}

/**
 * But for `method`, the same for a request, its repeats, its CANCEL and the ACK of its failure. Call-ID and CSeq keep
 * apart the calls of a switch that reuses a branch, and the source keeps a stranger from cancelling one.
 */
function serverKey(request: Request, { branch, host, port }: Via, cseq: CSeq, flow: Flow, method: string): string {
  const legacy = branch.startsWith(MAGIC_COOKIE) ? '' : `${tagOf(request, 'from') ?? ''} ${request.uri}`;
  // Joined, which copies: a template would keep the whole message alive for as long as the transaction lingers.
  return [branch, host, port, flow.remote.address, headerValue(request, 'call-id'), cseq.number, legacy, method].join(
    ' ',
  );
}

/** 18.2.1 and RFC 3581: notes in the top Via where the request really came from. */
function stamp(request: Request, via: Via, { remote }: Flow): Request {
  const rport = via.rport !== undefined;
  if (!rport && via.host === remote.address && via.received === undefined) return request;
  const index = request.headers.findIndex(({ name }) => name === 'via');
  const [top = '', ...others] = split(request.headers[index]?.value ?? '', ',');
  const kept = split(top, ';').filter((part) => !/^(rport|received)\s*(=|$)/i.test(part));
  const stamped = `${kept.join(';')};received=${remote.address}${rport ? `;rport=${remote.port}` : ''}`;
  return { ...request, headers: request.headers.with(index, header('Via', [stamped, ...others].join(', '))) };
}
