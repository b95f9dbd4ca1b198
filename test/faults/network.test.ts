import { expect, test } from 'vitest';
import { INVITE } from '../support/invite.ts';
import { loopback } from '../support/loopback.ts';
import { KOELN, pair } from '../support/pair.ts';
import { launch } from '../support/processes.ts';
import { PROXY, Rig } from '../support/rig.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { FULL, LIMIT, seeded } from './scale.ts';

/** Köln's link loses a fifth of the packets in each direction. Both answering points pick up, and repeat their 200. */
async function lossy() {
  const rig = new Rig();
  const dice = seeded(200_000);
  const lost = () => dice.pop()! < 0.2;
  for (const party of [rig.koeln, rig.bonn]) {
    const drops = party === rig.koeln ? lost : () => false;
    party.onRequest = (request) => {
      if (drops() || request.method === 'ACK') return;
      const repeats = request.method === 'INVITE' ? [0, 500, 1500, 3500, 7500] : [0];
      for (const delay of repeats) rig.clock.after(delay, () => drops() || request.reply(200));
    };
  }
  return rig.start();
}

test('with 20 % packet loss the probes find no outage', LIMIT, async () => {
  const rig = await lossy();
  await rig.to(FULL ? 86_400 : 3600);
  const probes = rig.koeln.requests('OPTIONS');
  expect(probes.length).toBeGreaterThan(1.3 * new Set(probes.map((each) => each.get('Call-ID'))).size);
  expect(rig.journal.filter((line) => line.endsWith('unavailable'))).toEqual([]);
});

test('with 20 % packet loss no call is lost', LIMIT, async () => {
  const rig = await lossy();
  const calls = FULL ? 5000 : 300;
  for (let count = 0; count < calls; count++) {
    rig.caller.dial(PROXY, KOELN);
    await rig.clock.run(1000);
  }
  await rig.clock.run(30_000);
  expect(rig.records.filter(({ status }) => status === 200)).toHaveLength(calls);
  expect(rig.records.some(({ setupMs }) => setupMs >= 1000)).toBe(true);
});

/** Sends `count` copies of a datagram from one loopback address to another, as fast as it can. */
const FLOOD = `
const [from, to, count, text] = process.argv.slice(1);
const socket = require('node:dgram').createSocket('udp4');
const bytes = Buffer.from(text, 'base64');
let sent = 0;
const burst = () => {
  for (let index = 0; index < 100; index++) socket.send(bytes, 5060, to);
  if ((sent += 100) < count) setImmediate(burst);
  else socket.close();
};
socket.bind(5060, from, burst);`;

test('a flood from an untrusted source keeps no real call out, and fills no log', LIMIT, async () => {
  const { koeln, connections } = await pair();
  koeln.onRequest = (request) => request.reply(200);
  const [caller, site] = [await sipPeer(), new Site()];
  const sip = { listen: [{ uri: `sip:${site.host}:5060`, role: 'proxy' }], trusted: [caller.host] };
  site.nodeOptions = [];
  await site.configure({ sip, connections, timings: {} }).start();
  const flood = launch(process.execPath, [
    '-e',
    FLOOD,
    loopback(),
    site.host,
    FULL ? '5000000' : '200000',
    INVITE.toString('base64'),
  ]);
  await until(() => site.daemon.output.stderr.includes('requests a second from untrusted sources'));
  let calls = 0;
  do {
    expect((await caller.call({ host: site.host, port: 5060 }, KOELN)).status).toBe(200);
    calls++;
  } while (flood.running());
  expect(new Set(koeln.requests('INVITE').map((each) => each.get('Call-ID'))).size).toBe(calls);
  expect(site.daemon.output.stderr.match(/refused/g)!.length).toBeLessThan(20);
  if (FULL) console.log(`${calls} calls passed during the flood`);
});
