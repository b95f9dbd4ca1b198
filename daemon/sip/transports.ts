// The transport layer (RFC 3261 section 18): every socket that SIP comes in by or goes out of.
import { setMaxListeners } from 'node:events';
import type { Socket } from 'node:net';
import type { Clock } from '../runtime/clock.ts';
import { Backlog } from './backlog.ts';
import { RateLimit, type Rate } from './rate-limit.ts';
import {
  describeEndpoint,
  describeSocketError,
  type Endpoint,
  type Flow,
  type Listener,
  type Peer,
  type Receiver,
} from './flow.ts';
import { DEFAULT_LIMITS, STRANGER_REQUESTS, STRANGER_RESPONSES, type Limits } from './limits.ts';
import { parse } from './message.ts';
import { acknowledgesOverload } from './responses.ts';
import { connectStream, ConnectTimeout } from './stream-connect.ts';
import { Admission, StreamListener, type Door, type ServerTls } from './stream-listener.ts';
import { StreamFlow } from './stream.ts';
import { anyAddress, connected, localAddressFor, UdpSocket, type DatagramReceiver, type SocketMaker } from './udp.ts';

export interface TransportSettings {
  readonly listeners: readonly Listener[];
  readonly limits: Limits;
  readonly tls: ServerTls | undefined;
}

export interface TransportOwner {
  readonly clock: Clock;
  /** Whether we expect traffic from this address. Strangers get a small share. */
  readonly knows: (address: string) => boolean;
  readonly refused: (why: string, remote: Pick<Endpoint, 'address'>) => void;
  /** In place of the system's UDP sockets. Such a socket hears no ICMP. */
  readonly makeSocket?: SocketMaker | undefined;
}

const CONNECT_TIMEOUT_MS = 10_000;
/** How long the kernel's choice of a source address is believed. */
const ROUTE_MEMORY_MS = 60_000;
const MAX_ICMP_SOCKETS = 128;

export class Transports {
  readonly backlog: Backlog;

  readonly #owner: TransportOwner;
  readonly #receive: Receiver;
  readonly #door: Door;
  readonly #admission: Admission;
  readonly #closing = new AbortController();
  #limits = DEFAULT_LIMITS;
  #listening = new Map<string, UdpSocket | StreamListener>();
  /** UDP sockets for source addresses that have no listener. */
  readonly #senders = new Map<string, Promise<UdpSocket>>();
  readonly #streams = new Map<string, Promise<StreamFlow> | StreamFlow>();
  readonly #accepted = new Map<string, StreamFlow>();
  readonly #sources = new Map<string, string>();
  #icmpSockets = 0;
  readonly #strangerRequests: RateLimit;
  readonly #strangerResponses: RateLimit;

  constructor(owner: TransportOwner, receive: Receiver) {
    this.#owner = owner;
    this.#receive = receive;
    this.backlog = new Backlog(owner.clock);
    this.#door = { ...owner, limits: () => this.#limits };
    this.#admission = new Admission(this.#door);
    const rateLimit = (what: string, rate: Rate): RateLimit =>
      new RateLimit(owner.clock, rate, (address) =>
        owner.refused(`too many ${what} a second from untrusted sources`, { address }),
      );
    this.#strangerRequests = rateLimit('requests', STRANGER_REQUESTS);
    this.#strangerResponses = rateLimit('responses', STRANGER_RESPONSES);
    setMaxListeners(0, this.#closing.signal);
  }

  /** Listeners that stay are not touched. If a new one cannot be opened, nothing changes. */
  async configure({ listeners, limits, tls }: TransportSettings): Promise<void> {
    const next = new Map<string, UdpSocket | StreamListener>();
    for (const listener of listeners) {
      const key = describeEndpoint(listener);
      try {
        next.set(key, this.#listening.get(key) ?? (await this.#listen(listener)));
      } catch (error) {
        for (const [opened, socket] of next) if (!this.#listening.has(opened)) socket.close();
        throw new Error(`cannot listen on ${key}: ${(error as Error).message}`, { cause: error });
      }
    }
    for (const [key, socket] of this.#listening) if (!next.has(key)) socket.close();
    this.#listening = next;
    this.#limits = limits;
    for (const socket of next.values()) if (tls && socket instanceof StreamListener) socket.secure(tls);
  }

  /** A flow to `peer`, on a connection that is already open if there is one. Rejects with the cause in words. */
  async open(peer: Peer, connectTimeout = CONNECT_TIMEOUT_MS): Promise<Flow> {
    if (this.#closing.signal.aborted) throw new Error('shutting down');
    if (peer.transport !== 'udp') return this.#openStream(peer, connectTimeout);
    const listening = this.#listenerFor(peer);
    const socket = listening instanceof UdpSocket ? listening : await this.#sender(peer);
    const { local } = socket;
    const { address } = isAny(local.address) ? await this.localOf({ local, remote: peer }) : local;
    return socket.flowTo(peer, address);
  }

  /** The connection that `peer` has open to us from that very port. */
  accepted(peer: Peer): Flow | undefined {
    const flow = this.#accepted.get(describeEndpoint(peer));
    return flow?.open ? flow : undefined;
  }

  /** Where the peer of a flow reaches us, also when that flow came in by a listener on all addresses. */
  async localOf({ local, remote }: Pick<Flow, 'local' | 'remote'>): Promise<Endpoint> {
    if (!isAny(local.address)) return local;
    return { address: this.#sources.get(remote.address) ?? (await this.#source(remote)), port: local.port };
  }

  /**
   * Sends one copy of a request from a socket of its own, to learn of an ICMP error that a shared socket is not told
   * of. A response to that copy is received like any other. Returns the way to close the socket.
   */
  sendForIcmp(flow: Flow, source: string | undefined, bytes: Buffer, onError: (cause: string) => void): () => void {
    if (this.#icmpSockets >= MAX_ICMP_SOCKETS || this.#owner.makeSocket) {
      flow.send(bytes);
      return () => undefined;
    }
    this.#icmpSockets++;
    const opening = connected(flow.remote, source ?? flow.listener?.address).then(
      (socket) => {
        socket.on('message', (datagram) => this.#datagram(datagram, flow));
        socket.on('error', (error: NodeJS.ErrnoException) => {
          onError(`ICMP ${error.code === 'ECONNREFUSED' ? 'port unreachable' : describeSocketError(error)}`);
        });
        socket.send(bytes);
        return socket;
      },
      () => {
        flow.send(bytes);
        return undefined;
      },
    );
    return () => {
      this.#icmpSockets--;
      void opening.then((socket) => socket?.close());
    };
  }

  async close(): Promise<void> {
    this.#closing.abort();
    this.backlog.onStall = () => undefined;
    for (const socket of this.#listening.values()) socket.close();
    this.#listening.clear();
    this.#admission.closeAll();
    for (const flow of [...this.#streams.values()]) if (flow instanceof StreamFlow) flow.close('shutting down');
    for (const sender of await Promise.allSettled(this.#senders.values())) {
      if (sender.status === 'fulfilled') sender.value.close();
    }
  }

  #listen(listener: Listener): Promise<UdpSocket | StreamListener> {
    if (listener.transport === 'udp') return this.#bindUdp(listener, listener);
    return new StreamListener(listener, this.#door, this.#admission, (socket) => {
      const local = { address: listener.advertise ?? socket.localAddress ?? listener.address, port: listener.port };
      const flow = this.#streamFlow(socket, listener, { local, listener, reachable: true });
      remember(this.#accepted, describeEndpoint({ ...flow.remote, transport: flow.transport }), flow, socket);
    }).listen();
  }

  #bindUdp(at: Endpoint, listener: Listener | undefined): Promise<UdpSocket> {
    const receive: DatagramReceiver = (bytes, flow, bufferBytes) => {
      this.backlog.readDatagram(bytes.length, bufferBytes);
      if (!(this.backlog.behind && acknowledgesOverload(bytes))) this.#datagram(bytes, flow);
    };
    return UdpSocket.bind(at, listener, receive, this.#owner.makeSocket);
  }

  #datagram(bytes: Buffer, flow: Flow): void {
    const response = bytes[0] === 0x53 && bytes[3] === 0x2f; // "SIP/"
    if (!this.#admits(flow, response ? this.#strangerResponses : this.#strangerRequests, 1, bytes.length)) return;
    const message = parse(bytes);
    if (message) this.#receive(message, flow);
  }

  #admits({ remote }: Flow, rateLimit: RateLimit, messages: number, bytes: number): boolean {
    return this.#owner.knows(remote.address) || rateLimit.spend(remote.address, messages, bytes);
  }

  #streamFlow(
    socket: Socket,
    { transport }: Listener | Peer,
    side: Pick<Flow, 'local' | 'listener' | 'reachable'>,
  ): StreamFlow {
    return new StreamFlow(socket, {
      ...side,
      transport: transport === 'tls' ? 'tls' : 'tcp',
      clock: this.#owner.clock,
      limits: this.#limits,
      refused: this.#owner.refused,
      admits: (flow, messages, bytes) => {
        this.backlog.readStream(bytes);
        return !side.listener || this.#admits(flow, this.#strangerRequests, messages, bytes);
      },
      receive: this.#receive,
    });
  }

  /** The listener that requests to `peer` leave from: the first of its transport that can reach it. */
  #listenerFor({ transport, address, source }: Peer): UdpSocket | StreamListener | undefined {
    for (const socket of this.#listening.values()) {
      const at = socket.listener?.transport === transport ? socket.listener.address : undefined;
      if (at === undefined || at.includes(':') !== address.includes(':')) continue;
      if (source === undefined ? isAny(at) || isLoopback(at) === isLoopback(address) : at === source) return socket;
    }
    return undefined;
  }

  #sender(peer: Peer): Promise<UdpSocket> {
    const address = peer.source ?? anyAddress(peer.address);
    let sender = this.#senders.get(address);
    if (!sender) {
      this.#senders.set(address, (sender = this.#bindUdp({ address, port: 0 }, undefined)));
      sender.catch(() => this.#senders.delete(address));
    }
    return sender;
  }

  async #source(peer: Endpoint): Promise<string> {
    const address = await localAddressFor(peer);
    this.#sources.set(peer.address, address);
    this.#owner.clock.after(ROUTE_MEMORY_MS, () => this.#sources.delete(peer.address));
    return address;
  }

  #openStream(peer: Peer, timeout: number): Promise<StreamFlow> | StreamFlow {
    const key = [describeEndpoint(peer), peer.source, peer.tls?.name, peer.tls?.credentials.id].join(' ');
    const known = this.#streams.get(key);
    if (known instanceof Promise) {
      // Whoever began that attempt may have less time left than this caller.
      const deadline = this.#owner.clock.now() + timeout;
      return known.catch((error: unknown) => {
        const left = Math.round(deadline - this.#owner.clock.now());
        if (error instanceof ConnectTimeout && left > 0) return this.#openStream(peer, left);
        throw error;
      });
    }
    if (known?.open && !known.retired) return known;

    const listener = this.#listenerFor(peer)?.listener;
    const source = peer.source ?? (listener && !isAny(listener.address) ? listener.address : undefined);
    const opening = connectStream({ ...peer, source }, this.#owner.clock, timeout, this.#closing.signal).then(
      (socket) => {
        const address = listener?.advertise ?? socket.localAddress ?? '';
        const local = { address, port: listener?.port ?? socket.localPort ?? 0 };
        const flow = this.#streamFlow(socket, peer, { local, listener: undefined, reachable: listener !== undefined });
        remember(this.#streams, key, flow, socket);
        return flow;
      },
    );
    opening.catch(() => this.#streams.delete(key));
    this.#streams.set(key, opening);
    return opening;
  }
}

function remember(flows: Map<string, unknown>, key: string, flow: Flow, socket: Socket): void {
  flows.set(key, flow);
  socket.once('close', () => flows.get(key) === flow && flows.delete(key));
}

function isAny(address: string): boolean {
  return address === '0.0.0.0' || address === '::';
}

function isLoopback(address: string): boolean {
  return address.startsWith('127.') || address === '::1';
}
