import type { Message } from './message.ts';
import type { Credentials } from './tls.ts';
import { hostPort, type Transport } from './uri.ts';

export interface Endpoint {
  readonly address: string;
  readonly port: number;
}

/** A socket that we listen on. */
export interface Listener extends Endpoint {
  readonly transport: Transport;
  /** The host that others reach it by, where that is not its address. */
  readonly advertise?: string | undefined;
}

/** Somewhere to send to. */
export interface Peer extends Endpoint {
  readonly transport: Transport;
  /** The local address to send from. */
  readonly source?: string | undefined;
  /** Who we are, and the name that the peer must prove. */
  readonly tls?: { readonly credentials: Credentials; readonly name: string } | undefined;
}

/** A way to one peer: a connection, or a UDP socket and an address. */
export interface Flow {
  readonly transport: Transport;
  readonly remote: Endpoint;
  /** Where the peer can reach us, as for a Via. */
  readonly local: Endpoint;
  /** The listener that it came in by; undefined for a socket that only sends our own requests. */
  readonly listener: Listener | undefined;
  /** Whether we listen at `local`, so that the peer can send requests there later. */
  readonly reachable: boolean;
  readonly open: boolean;
  /** Whether it has carried a message from the peer. */
  readonly proven: boolean;
  send(bytes: Buffer, onError?: (cause: string) => void): void;
  /** Tells of the flow's end, until the returned function is called. */
  watch(onClose: (cause: string) => void): () => void;
  /** The flow is suspect: new requests take another, and it closes once nobody watches it. */
  retire(): void;
  /** The flow to another port of the same peer. A connection has only itself. */
  toPort(port: number): Flow;
}

export type Receiver = (message: Message, flow: Flow) => void;

export function describeEndpoint({ transport, address, port }: Listener | Peer): string {
  return `${transport.toUpperCase()} ${hostPort(address, port)}`;
}

const SOCKET_ERRORS: Readonly<Record<string, string>> = {
  ECONNREFUSED: 'connection refused',
  ECONNRESET: 'connection reset',
  EHOSTUNREACH: 'host unreachable',
  ENETUNREACH: 'network unreachable',
  ETIMEDOUT: 'connection timed out',
  EPIPE: 'connection closed',
  EMSGSIZE: 'message too large for UDP',
  EADDRINUSE: 'another program has that port',
  EADDRNOTAVAIL: 'this host has no such address',
  EACCES: 'not permitted',
  EMFILE: 'too many open files',
};

export function describeSocketError(error: NodeJS.ErrnoException & { reason?: string }): string {
  const words = SOCKET_ERRORS[error.code ?? ''] ?? error.reason ?? error.message;
  return error.code === undefined ? words : `${words} (${error.code})`;
}
