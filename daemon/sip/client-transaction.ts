// Client transactions: RFC 3261 17.1, with the Accepted state of RFC 6026.
import type { Clock, Timer } from '../runtime/clock.ts';
import { cseqOf } from './fields.ts';
import type { Flow } from './flow.ts';
import { createRequest, header, serialize, type Header, type Request, type Response } from './message.ts';
import { repeat } from './repeater.ts';
import type { Lingering, TransactionTimers } from './timers.ts';

export interface ClientUser {
  /** Every provisional response, the first final one, and the further 2xx to an INVITE that come within T4. */
  response(response: Response, flow: Flow): void;
  /** Timer B or F. An INVITE's responses still come after it, so that a late one can be cancelled or passed on. */
  timeout(): void;
  /** The transport failed. This is never dressed up as a response. */
  error(cause: string): void;
  /** Takes over a repeat on UDP by returning true. The first has number 1. */
  repeat?(number: number, bytes: Buffer): boolean;
}

/** What a transaction needs from the stack. */
export interface ClientHome {
  readonly clock: Clock;
  readonly lingering: Lingering;
  start(flow: Flow, branch: string, request: Request, timers: TransactionTimers, user: ClientUser): unknown;
  forget(key: string): void;
}

/** `abandoned`: no longer sent, for its time ran out or its transport failed, but a response may yet come. */
type State = 'calling' | 'abandoned' | 'proceeding' | 'accepted' | 'completed' | 'terminated';

export const INDIFFERENT: ClientUser = { response: () => undefined, timeout: () => undefined, error: () => undefined };

/** The Reason headers of a CANCEL, for the one that passes it on (RFC 3326 section 2). */
export function reasonsOf(cancel: Request | undefined): Header[] {
  return cancel?.headers.filter(({ name }) => name === 'reason').map(({ value }) => header('Reason', value)) ?? [];
}

export function clientKey(branch: string, method: string): string {
  return `${branch} ${method}`;
}

export class ClientTransaction {
  readonly size: number;
  /** Whether a provisional response has come. */
  heard = false;
  #flow: Flow;
  readonly #home: ClientHome;
  readonly #branch: string;
  readonly #method: string;
  readonly #timers: TransactionTimers;
  #user: ClientUser;
  #state: State = 'calling';
  /** Only an INVITE is needed again. It is dropped with the final response, as the transaction lingers long after. */
  #request: Request | undefined;
  #ack: Buffer | undefined;
  /** Set once it is cancelled. */
  #cancelReasons: readonly Header[] | undefined;
  #repeats: Timer | undefined;
  #deadline: Timer;
  #unwatch: () => void;

  /** `request` has our Via on top, with `branch`. */
  constructor(
    home: ClientHome,
    flow: Flow,
    branch: string,
    request: Request,
    timers: TransactionTimers,
    user: ClientUser,
  ) {
    this.#flow = flow;
    this.#home = home;
    this.#branch = branch;
    this.#method = request.method;
    this.#request = this.#invite ? request : undefined;
    this.#timers = timers;
    this.#user = user;

    const bytes = serialize(request);
    this.size = bytes.length;
    const fail = (cause: string): void => this.#fail(cause);
    this.#unwatch = flow.watch(fail);
    this.#deadline = home.clock.after(timers.timeout, () => this.#timeOut());
    flow.send(bytes, fail);
    if (flow.transport !== 'udp') return;
    let number = 0;
    this.#repeats = repeat(home.clock, timers.t1, this.#invite ? Infinity : timers.t2, () => {
      if (!this.#user.repeat?.(++number, bytes)) flow.send(bytes);
    });
  }

  get #invite(): boolean {
    return this.#method === 'INVITE';
  }

  /** Gives up an INVITE. The CANCEL waits for a provisional response (9.1), and carries `reasons` (RFC 3326). */
  cancel(reasons: readonly Header[] = []): void {
    if (this.#cancelReasons) return;
    this.#cancelReasons = reasons;
    if (this.#state === 'proceeding') this.#sendCancel();
  }

  /** Takes an INVITE whose connection has closed up again on another. To the far end it is a repeat. */
  resume(flow: Flow): void {
    if (this.#state !== 'abandoned' || !this.#request) return;
    const fail = (cause: string): void => this.#fail(cause);
    this.#flow = flow;
    this.#unwatch = flow.watch(fail);
    this.#state = 'calling';
    flow.send(serialize(this.#request), fail);
    if (this.heard) this.#proceed();
  }

  /** Gives the responses still to come to `response`, so that the first user is not kept alive for them. */
  handOver(response: ClientUser['response']): void {
    this.#user = { ...INDIFFERENT, response };
  }

  /** Ends it without a word to anyone. */
  terminate(): void {
    this.#state = 'terminated';
    this.#repeats?.cancel();
    this.#deadline.cancel();
    this.#unwatch();
    this.#home.forget(clientKey(this.#branch, this.#method));
    // A Map's outgrown tables still point here until the next full collection, and would keep all this alive.
    this.#request = this.#repeats = undefined;
    this.#user = INDIFFERENT;
  }

  receive(response: Response, flow: Flow): void {
    const user = this.#user;
    if (!this.#flow.open) this.#flow = flow;
    const success = response.status >= 200 && response.status < 300;
    if (this.#state === 'accepted' || this.#state === 'completed') {
      if (this.#invite && success) user.response(response, flow);
      else if (this.#ack && response.status >= 300) this.#flow.send(this.#ack);
      return;
    }
    if (response.status < 200) this.#proceed();
    else if (!this.#invite) this.terminate();
    else if (success) this.#finish('accepted');
    else {
      this.#ack = serialize(this.#sibling('ACK', response));
      this.#flow.send(this.#ack);
      this.#finish('completed');
    }
    user.response(response, flow);
  }

  #proceed(): void {
    if (this.#state === 'proceeding') return;
    this.#state = 'proceeding';
    this.heard = true;
    if (!this.#invite) return;
    this.#repeats?.cancel();
    this.#deadline.cancel();
    if (this.#cancelReasons) this.#sendCancel();
  }

  #sendCancel(): void {
    this.#home.start(this.#flow, this.#branch, this.#sibling('CANCEL'), this.#cancelTimers(), INDIFFERENT);
    // 9.1: the final response may never come.
    this.#enter('proceeding', this.#timers.linger);
  }

  #cancelTimers(): TransactionTimers {
    return { ...this.#timers, timeout: this.#timers.linger };
  }

  #finish(state: 'accepted' | 'completed'): void {
    this.#request = undefined;
    this.#unwatch();
    // A 2xx that comes later than this is a stray, which a proxy passes on as well.
    this.#enter(state, state === 'accepted' ? this.#timers.t4 : this.#timers.linger);
  }

  #enter(state: State, lifetime: number): void {
    this.#state = state;
    this.#repeats?.cancel();
    this.#repeats = undefined;
    this.#deadline.cancel();
    this.#deadline = this.#home.lingering.after(lifetime, () => this.terminate());
  }

  #timeOut(): void {
    this.#abandon().timeout();
  }

  #fail(cause: string): void {
    if (this.#state !== 'calling' && this.#state !== 'proceeding') return;
    this.#abandon().error(cause);
  }

  /** Returns who is to be told. An INVITE's response may still come, also on a new connection (18.2.2). */
  #abandon(): ClientUser {
    const user = this.#user;
    if (this.#invite) this.#enter('abandoned', this.#timers.linger);
    else this.terminate();
    return user;
  }

  /** The ACK of a failure (17.1.1.3), or the CANCEL (9.1). */
  #sibling(method: 'ACK' | 'CANCEL', response?: Response): Request {
    const request = this.#request;
    if (!request) throw new Error(`${method} after the final response`);
    const named = (headers: readonly Header[], ...names: string[]): Header[] =>
      headers.filter(({ name }) => names.includes(name));
    return createRequest(method, request.uri, [
      ...named(request.headers, 'via').slice(0, 1),
      header('Max-Forwards', '70'),
      ...named(request.headers, 'route', 'from', 'call-id'),
      ...named((response ?? request).headers, 'to'),
      header('CSeq', `${cseqOf(request)?.number ?? 0} ${method}`),
      ...((method === 'CANCEL' && this.#cancelReasons) || []),
    ]);
  }
}
