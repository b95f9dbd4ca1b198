// A far end on loopback, as caller or answering point. It shares no code with the engine that it tests.
import { randomUUID } from 'node:crypto';
import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, createServer, isIPv6, type Server, type Socket } from 'node:net';
import tls from 'node:tls';
import { onTestFinished } from 'vitest';
import { loopback } from './loopback.ts';
import { until } from './until.ts';

export interface Address {
  host: string;
  port: number;
}

export class Received {
  text: string;
  line: string;
  method: string | undefined;
  status: number | undefined;
  body: Buffer;
  lines: string[];

  constructor(
    public bytes: Buffer,
    public from: Address,
    public sendBack: (bytes: Buffer | string) => void,
    public socket?: Socket,
  ) {
    this.text = bytes.toString('latin1');
    const end = this.text.indexOf('\r\n\r\n');
    const [line, ...lines] = this.text.slice(0, end).split('\r\n');
    this.line = line!;
    this.lines = lines;
    this.body = bytes.subarray(end + 4);
    if (line!.startsWith('SIP/2.0')) this.status = Number(line!.split(' ')[1]);
    else this.method = line!.split(' ')[0];
  }

  all(name: string) {
    const prefix = `${name.toLowerCase()}:`;
    return this.lines
      .filter((line) => line.toLowerCase().startsWith(prefix))
      .map((line) => line.slice(prefix.length).trim());
  }

  get(name: string) {
    return this.all(name)[0];
  }

  reply(status: number, extra: string[] = [], body = '') {
    const echoed = this.lines.filter((line) => /^(via|from|call-id|cseq|record-route):/i.test(line));
    const to = `To: ${this.get('To')}${status === 100 || /;tag=/.test(this.get('To')!) ? '' : ';tag=callee'}`;
    this.sendBack(message(`SIP/2.0 ${status} Whatever`, [...echoed, to, ...extra], body));
  }
}

export function message(line: string, headers: string[], body: Buffer | string = '') {
  const bytes = Buffer.from(body);
  return Buffer.concat([
    Buffer.from([line, ...headers, `Content-Length: ${bytes.length}`, '', ''].join('\r\n')),
    bytes,
  ]);
}

export interface PeerOptions {
  transport?: 'udp' | 'tcp' | 'tls';
  host?: string;
  port?: number;
  /** For both listening and connecting. */
  tls?: tls.TlsOptions & tls.ConnectionOptions;
}

export class SipPeer {
  transport: 'udp' | 'tcp' | 'tls';
  host: string;
  port: number;
  received: Received[] = [];
  /** Connections that others have made to it. */
  accepted = 0;
  /** Answers OPTIONS with 200 unless replaced. */
  onRequest: (request: Received) => void = (request) => request.method === 'OPTIONS' && request.reply(200);

  #tls: PeerOptions['tls'];
  #udp: UdpSocket | undefined;
  #server: Server | undefined;
  #sockets = new Set<Socket>();
  #outgoing = new Map<string, Socket>();

  constructor({ transport = 'udp', host = loopback(), port = 5070, tls }: PeerOptions = {}) {
    this.transport = transport;
    this.host = host;
    this.port = port;
    this.#tls = tls;
    onTestFinished(() => this.close());
  }

  get hostPort() {
    return `${isIPv6(this.host) ? `[${this.host}]` : this.host}:${this.port}`;
  }

  get uri() {
    return { udp: `sip:${this.hostPort}`, tcp: `sip:${this.hostPort};transport=tcp`, tls: `sips:${this.hostPort}` }[
      this.transport
    ];
  }

  async listen() {
    if (this.transport === 'udp') {
      const udp = (this.#udp = createSocket(isIPv6(this.host) ? 'udp6' : 'udp4'));
      udp.on('message', (bytes, { address: host, port }) =>
        this.#receive(new Received(bytes, { host, port }, (reply) => this.#udp?.send(reply, port, host))),
      );
      await once(udp.bind(this.port, this.host), 'listening');
      return this;
    }
    const accept = (socket: Socket) => {
      this.accepted++;
      this.#read(socket);
    };
    const options = { requestCert: true, rejectUnauthorized: true, ...this.#tls };
    this.#server = this.transport === 'tls' ? tls.createServer(options, accept) : createServer(accept);
    await once(this.#server.listen(this.port, this.host), 'listening');
    return this;
  }

  close() {
    this.#udp?.close();
    this.#server?.close();
    this.#udp = this.#server = undefined;
    for (const socket of this.#sockets) socket.destroy();
  }

  /** From now on it answers nothing. */
  mute() {
    this.onRequest = () => undefined;
  }

  /** From now on it answers OPTIONS with `status`. */
  answer(status = 200) {
    this.onRequest = (request) => request.method === 'OPTIONS' && request.reply(status);
  }

  requests(method: string) {
    return this.received.filter((each) => each.method === method);
  }

  next(matches: (message: Received) => unknown) {
    return until(() => this.received.find(matches));
  }

  /** The connection that `send` uses. */
  connection({ host, port }: Address) {
    let socket = this.#outgoing.get(`${host} ${port}`);
    if (!socket || socket.destroyed) {
      const to = { host, port, localAddress: this.host };
      socket =
        this.transport === 'tls'
          ? tls.connect({ ...to, checkServerIdentity: () => undefined, ...this.#tls })
          : connect(to);
      this.#outgoing.set(`${host} ${port}`, socket);
      this.#read(socket);
    }
    return socket;
  }

  send(to: Address, bytes: Buffer | string) {
    if (this.#udp) this.#udp.send(bytes, to.port, to.host);
    else this.connection(to).write(bytes);
  }

  /** A request from this peer. One of `headers` replaces the default of its name. */
  request(method: string, uri: string, headers: string[] = [], body: Buffer | string = '') {
    const given = (line: string) => headers.some((each) => each.split(':')[0] === line.split(':')[0]);
    const defaults = [
      `Via: SIP/2.0/${this.transport.toUpperCase()} ${this.hostPort};branch=z9hG4bK${randomUUID()}`,
      'Max-Forwards: 70',
      'From: <sip:+4915112345678@caller.invalid>;tag=caller',
      `To: <${uri}>`,
      `Call-ID: ${randomUUID()}`,
      `CSeq: 1 ${method}`,
      `Contact: <${this.uri}>`,
    ];
    return message(`${method} ${uri} SIP/2.0`, [...defaults.filter((line) => !given(line)), ...headers], body);
  }

  /** Sends a request, again and again on UDP, and waits for its final response. */
  async ask(to: Address, bytes: Buffer) {
    const sent = new Received(bytes, to, () => undefined);
    const same = (each: Received, name: string) => each.get(name) === sent.get(name);
    this.send(to, bytes);
    const repeats = setInterval(() => this.#udp?.send(bytes, to.port, to.host), 500);
    try {
      return await this.next((each) => each.status! >= 200 && same(each, 'Call-ID') && same(each, 'CSeq'));
    } finally {
      clearInterval(repeats);
    }
  }

  /** Calls a number, or a whole URI. */
  call(to: Address, called: string, headers: string[] = [], body: Buffer | string = '') {
    const uri = /^(sips?|tel|urn):/i.test(called) ? called : `sip:${called}@notrufd.invalid`;
    return this.ask(to, this.request('INVITE', uri, headers, body));
  }

  #receive(message: Received) {
    this.received.push(message);
    if (message.method) this.onRequest(message);
  }

  #read(socket: Socket) {
    this.#sockets.add(socket);
    let unread = Buffer.alloc(0);
    socket.on('error', () => undefined).on('close', () => this.#sockets.delete(socket));
    socket.on('data', (chunk) => {
      unread = Buffer.concat([unread, chunk]);
      for (;;) {
        while (unread[0] === 13 || unread[0] === 10) unread = unread.subarray(1);
        const end = unread.indexOf('\r\n\r\n');
        const size =
          end + 4 + Number(/^(?:Content-Length|l): *(\d+)/im.exec(unread.toString('latin1', 0, end))?.[1] ?? 0);
        if (end === -1 || unread.length < size) return;
        const from = { host: socket.remoteAddress!, port: socket.remotePort! };
        this.#receive(new Received(unread.subarray(0, size), from, (reply) => socket.write(reply), socket));
        unread = unread.subarray(size);
      }
    });
  }
}

export function sipPeer(options?: PeerOptions) {
  return new SipPeer(options).listen();
}
