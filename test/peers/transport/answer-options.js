// Answers OPTIONS on port 5060 of the addresses given, from inside a namespace.
import { createSocket } from 'node:dgram';
import process from 'node:process';

for (const address of process.argv.slice(2)) {
  const socket = createSocket('udp4').on('message', (bytes, from) => {
    const copied = String(bytes).match(/^(Via|From|To|Call-ID|CSeq):.*/gm);
    const answer = ['SIP/2.0 200 OK', ...copied, 'Content-Length: 0', '', ''].join('\r\n');
    socket.send(answer, from.port, from.address, () => undefined);
  });
  socket.bind(5060, address);
}
