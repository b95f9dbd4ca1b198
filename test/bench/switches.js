// node test/bench/switches.js [connections]
// How soon switches follow. It needs Debian's kamailio.
import { createSocket } from 'node:dgram';
import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { dir, file, here, launch, notrufd, spread, startNotrufd, until } from './stage.js';

const COUNT = Number(process.argv[2] ?? 5000);
const HOST = '127.254.3.1';
const URL_OF_RPC = `http://${HOST}:5071/RPC`;
const sets = Array.from({ length: COUNT }, (_, index) => index + 1);

// One socket plays all answering points. When `failing`, only the common substitute answers with 200.
let failing = false;
const points = createSocket({ type: 'udp4', recvBufferSize: 2 ** 22 }).bind(5070, HOST);
points.on('message', (bytes, from) => {
  const text = bytes.toString();
  const status = failing && !text.startsWith('OPTIONS sip:spare@') ? '503 Down' : '200 OK';
  points.send(text.replace(/^.*/, `SIP/2.0 ${status}`), from.port, from.address);
});

const uri = (id) => `sip:${id}@${HOST}:5070`;
const connection = (id, more) => ({ id, type: 1, uri: uri(id), faultCodes: [503], ...more });
const config = {
  profile: 'pt',
  timings: { probeInterval: '5s', probeTimeout: '30s', missesToFail: 1 },
  sip: { listen: [{ uri: `sip:${HOST}:5062`, role: 'redirect' }], trusted: ['127.0.0.0/8'] },
  connections: [
    connection('spare'),
    ...sets.map((n) => connection(`c${n}`, { number: `112${n}`, substitute: 'spare' })),
  ],
  switches: [
    { name: 'kamailio', kind: 'kamailio', url: URL_OF_RPC, sets: Object.fromEntries(sets.map((n) => [`c${n}`, n])) },
    { name: 'command', kind: 'command', command: 'true' },
  ],
};
const list = file('list', sets.map((n) => `${n} ${uri(`c${n}`)} 0 2\n${n} ${uri('spare')} 0 1\n`).join(''));
const cfg = file(
  'kamailio.cfg',
  readFileSync(here('../../docs/examples/kamailio.cfg'), 'utf8')
    .replace(/(192\.0\.2\.1|127\.0\.0\.1):/g, `${HOST}:`)
    .replace('/etc/kamailio/dispatcher.list', list),
);

const startSwitch = () => launch('/usr/sbin/kamailio', ['-f', cfg, '-DD', '-E', '-Y', dir, '-M', '64', '-m', '256']);

/** How many destinations are inactive, or -1 while Kamailio is away. */
async function inactive() {
  const body = JSON.stringify({ jsonrpc: '2.0', id: 1, method: 'dispatcher.list', params: ['short'] });
  try {
    return (await (await fetch(URL_OF_RPC, { method: 'POST', body })).text()).split('"IX"').length - 1;
  } catch {
    return -1;
  }
}

/** Resolves to the time of day at which it was first seen to hold. */
async function seen(holds, gap = 20) {
  await until(holds, holds, undefined, gap);
  return Date.now();
}

/** Asks the redirect listener every 10 ms until `over` settles, and resolves to the round trips. */
async function roundTrips(over) {
  const socket = createSocket('udp4').bind(5080, HOST);
  const trips = [];
  socket.on('message', (bytes) => trips.push(performance.now() - Number(/Call-ID: (.*)/.exec(bytes)[1])));
  let going = true;
  void over.finally(() => (going = false));
  for (let n = 0; going; n++, await sleep(10)) {
    const head = `Via: SIP/2.0/UDP ${HOST}:5080;branch=z9hG4bK${n}\r\nFrom: <sip:a@b>;tag=a\r\nTo: <sip:b>\r\nCSeq: 1 OPTIONS`;
    socket.send(`OPTIONS sip:b SIP/2.0\r\n${head}\r\nCall-ID: ${performance.now()}\r\n\r\n`, 5062, HOST);
  }
  socket.close();
  return trips;
}

const cli = (...args) => notrufd(...args, '-c', daemon.config);
const inStep = () =>
  cli('status', '--json').then(
    (text) => JSON.parse(text).switches.every(({ state }) => state === 'in-step'),
    () => false,
  );

let kamailio = startSwitch();
const began = Date.now();
const daemon = await startNotrufd(config);
const lastRedirect = () =>
  Date.parse([...daemon.output().matchAll(/"time":"([^"]+)","event":"redirect-on"/g)].at(-1)[1]);

const trips = await roundTrips(sleep(3000));
console.log(`${COUNT} connections`);
console.log(`listener while commands run: ${spread(trips)}`);
console.log(`start to both switches in step: ${(await seen(inStep, 1000)) - began} ms`);

const asked = Date.now();
await inactive();
console.log(`one dispatcher.list: ${Date.now() - asked} ms`);

const [followed] = await Promise.all([seen(async () => (await inactive()) === 1), cli('redirect', 'on', 'c1')]);
console.log(`one redirect to Kamailio's list showing it: ${followed - lastRedirect()} ms`);

await kamailio.stop('SIGTERM');
kamailio = startSwitch();
const back = await seen(async () => (await inactive()) >= 0);
console.log(`Kamailio answering again to in step: ${(await seen(async () => (await inactive()) === 1)) - back} ms`);

failing = true;
const all = await seen(async () => (await inactive()) === COUNT, 200);
console.log(`all fail within 5 s; last redirect to Kamailio in step: ${all - lastRedirect()} ms`);

await kamailio.stop('SIGTERM');
startSwitch();
const again = await seen(async () => (await inactive()) >= 0);
console.log(`restart with all redirected: ${(await seen(async () => (await inactive()) === COUNT, 200)) - again} ms`);
process.exit(0);
