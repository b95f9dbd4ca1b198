// Accepts TCP and TLS connections, within the limits.
import { once } from 'node:events';
import { createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, type Server as TlsServer, type TLSSocket } from 'node:tls';
import type { Clock } from '../runtime/clock.ts';
import { describeSocketError, type Endpoint, type Listener } from './flow.ts';
import { STRANGER_CONNECTION_MS, STRANGER_CONNECTIONS, type Limits } from './limits.ts';
import { describeWrongName, provesName, type Credentials } from './tls.ts';

export interface ServerTls {
  readonly credentials: Credentials;
  /** A client must prove one of these. Without any, every certificate from the authority will do. */
  readonly clientNames: readonly string[];
}

export interface Door {
  readonly clock: Clock;
  limits(): Limits;
  knows(address: string): boolean;
  refused(why: string, remote: Endpoint): void;
}

function remoteOf(socket: Socket): Endpoint {
  return { address: socket.remoteAddress ?? '', port: socket.remotePort ?? 0 };
}

/** Counts the connections of all listeners together. */
export class Admission {
  readonly #door: Door;
  readonly #strangers = new Set<Socket>();
  readonly #known = new Set<Socket>();

  constructor(door: Door) {
    this.#door = door;
  }

  admit(socket: Socket): boolean {
    const remote = remoteOf(socket);
    const known = this.#door.knows(remote.address);
    const pool = known ? this.#known : this.#strangers;
    const limit = known ? this.#door.limits().connections : STRANGER_CONNECTIONS;
    if (pool.size >= limit) {
      this.#door.refused(`more than ${limit} connections`, remote);
      // A connection that never sent a byte must not keep out one that brings a call.
      const silent = known ? firstSilent(pool) : undefined;
      (silent ?? socket).destroy();
      if (!silent) return false;
      pool.delete(silent);
    }
    pool.add(socket);
    const timer = known ? undefined : this.#door.clock.after(STRANGER_CONNECTION_MS, () => socket.destroy());
    socket.once('close', () => {
      pool.delete(socket);
      timer?.cancel();
    });
    return true;
  }

  closeAll(): void {
    for (const socket of [...this.#known, ...this.#strangers]) socket.destroy();
  }
}

function firstSilent(sockets: Iterable<Socket>): Socket | undefined {
  for (const socket of sockets) if (socket.bytesRead === 0) return socket;
  return undefined;
}

export class StreamListener {
  readonly listener: Listener;
  readonly #server: Server;
  readonly #door: Door;
  readonly #accept: (socket: Socket) => void;
  /** It never listens: it is handed the connections that were admitted, so that a refused one costs no handshake. */
  #handshaker: TlsServer | undefined;

  constructor(listener: Listener, door: Door, admission: Admission, accept: (socket: Socket) => void) {
    this.listener = listener;
    this.#door = door;
    this.#accept = accept;
    this.#server = createServer((socket) => {
      socket.on('error', () => socket.destroy());
      if (!admission.admit(socket)) return;
      if (listener.transport === 'tcp') accept(socket);
      else if (!this.#handshaker?.emit('connection', socket)) socket.destroy();
    });
  }

  async listen(): Promise<this> {
    const { address, port } = this.listener;
    try {
      await once(this.#server.listen({ host: address, port, ipv6Only: true }), 'listening');
    } catch (error) {
      throw new Error(describeSocketError(error as Error), { cause: error });
    }
    this.#server.on('error', (error) => this.#door.refused(describeSocketError(error), this.listener));
    return this;
  }

  /** Connections already made keep the certificate that they were made with. */
  secure({ credentials, clientNames }: ServerTls): void {
    const handshakeTimeout = this.#door.limits().messageTime;
    // The chain is checked below, where the cause of a refusal is still to be had.
    const options = { ...credentials.options, requestCert: true, rejectUnauthorized: false, handshakeTimeout };
    this.#handshaker = createTlsServer(options, (socket) => {
      const problem = clientProblem(socket, clientNames);
      if (problem === undefined) this.#accept(socket);
      else this.#turnAway(socket, problem);
    }).on('tlsClientError', (error, socket) => this.#turnAway(socket, describeSocketError(error)));
  }

  close(): void {
    this.#server.close();
  }

  #turnAway(socket: TLSSocket, problem: string): void {
    this.#door.refused(`TLS: ${problem}`, remoteOf(socket));
    socket.destroy();
  }
}

function clientProblem(socket: TLSSocket, names: readonly string[]): string | undefined {
  const certificate = socket.getPeerX509Certificate();
  if (!certificate) return 'it showed no certificate';
  if (!socket.authorized) return `its certificate is not accepted (${String(socket.authorizationError)})`;
  if (names.length === 0 || names.some((name) => provesName(certificate, name))) return undefined;
  return describeWrongName(certificate, names);
}
