import { connect, isIP, type Socket } from 'node:net';
import { connect as secure, TLSSocket } from 'node:tls';
import type { Clock } from '../runtime/clock.ts';
import { describeSocketError, type Peer } from './flow.ts';
import { describeWrongName, provesName } from './tls.ts';

export class ConnectTimeout extends Error {}

/** A connection to `peer`, with its chain and name checked if it is TLS. Rejects with the cause in words. */
export function connectStream(peer: Peer, clock: Clock, timeout: number, signal: AbortSignal): Promise<Socket> {
  return new Promise((resolve, reject) => {
    const { tls } = peer;
    if (peer.transport === 'tls' && !tls) throw new Error('no certificate is configured');
    const plain = connect({ host: peer.address, port: peer.port, localAddress: peer.source });
    const socket = tls
      ? secure({
          socket: plain,
          secureContext: tls.credentials.context,
          servername: isIP(tls.name) === 0 ? tls.name : undefined,
          rejectUnauthorized: true,
          // The name is checked below, by the rules for SIP rather than those for the web.
          checkServerIdentity: () => undefined,
        })
      : plain;

    const abort = (): void => settle('shutting down');
    const timer = clock.after(timeout, () => settle(`not connected within ${timeout / 1000} s`, ConnectTimeout));
    let settled = false;
    function settle(problem?: string, Kind: new (message: string) => Error = Error): void {
      if (settled) return;
      settled = true;
      timer.cancel();
      signal.removeEventListener('abort', abort);
      if (problem === undefined) return resolve(socket);
      socket.destroy();
      reject(new Kind(problem));
    }
    signal.addEventListener('abort', abort);
    for (const each of new Set([plain, socket])) each.on('error', (error: Error) => settle(describeSocketError(error)));
    if (!tls || !(socket instanceof TLSSocket)) {
      socket.once('connect', () => settle());
      return;
    }
    socket.once('secureConnect', () => {
      const certificate = socket.getPeerX509Certificate();
      settle(certificate && provesName(certificate, tls.name) ? undefined : describeWrongName(certificate, [tls.name]));
    });
  });
}
