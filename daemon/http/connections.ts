// When the server is full, whoever holds the most connections gives one up. So nobody can keep another out.
import type { Server, Socket } from 'node:net';

/** Leaves file descriptors for SIP. */
const MAX_CONNECTIONS = 512;
/** All connections that have shown no token count as one holder's. */
const STRANGERS = '';

/** A request's socket is not the accepted one if TLS lies between, but it has the same ends. */
function endsOf({ remoteAddress, remotePort, localAddress }: Socket): string {
  return [remoteAddress, remotePort, localAddress].join();
}

/** Returns the way to say whose a connection is, and that it has just been used. */
export function shareConnections(server: Server, most = MAX_CONNECTIONS): (socket: Socket, holder: string) => void {
  /** The longest unused comes first. */
  const open = new Map<string, { readonly socket: Socket; readonly holder: string }>();

  function makeRoom(): void {
    const counts = new Map<string, number>();
    for (const { holder } of open.values()) counts.set(holder, (counts.get(holder) ?? 0) + 1);
    const highest = Math.max(...counts.values());
    for (const [ends, { socket, holder }] of open) {
      if (counts.get(holder) !== highest) continue;
      open.delete(ends);
      socket.destroy();
      return;
    }
  }

  server.on('connection', (socket) => {
    if (open.size >= most) makeRoom();
    const ends = endsOf(socket);
    open.set(ends, { socket, holder: STRANGERS });
    socket.once('close', () => open.get(ends)?.socket === socket && open.delete(ends));
  });

  return (used, holder) => {
    const ends = endsOf(used);
    const socket = open.get(ends)?.socket;
    open.delete(ends);
    if (socket) open.set(ends, { socket, holder });
  };
}
