import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { Backlog } from '../../../daemon/sip/backlog.ts';
import { UdpSocket } from '../../../daemon/sip/udp.ts';
import { ring, takesCalls, threeCities } from '../../support/answering.ts';
import { loopback } from '../../support/loopback.ts';
import { KOELN } from '../../support/pair.ts';
import { PROXY, REDIRECT } from '../../support/rig.ts';
import { until } from '../../support/until.ts';
import { VirtualClock } from '../../support/virtual-clock.ts';

/** What the kernel says of dropped datagrams: none, ever more, or the truth. */
const kernel = vi.hoisted(() => ({ says: 'none', drops: 0 }));
vi.mock('../../../daemon/sip/udp-drops.ts', async (original) => {
  const { udpDrops } = await original();
  return {
    udpDrops: () => (kernel.says === 'truth' ? udpDrops() : kernel.says === 'more' ? ++kernel.drops : kernel.drops),
  };
});
beforeEach(() => void (kernel.says = 'none'));

/** Turns of the event loop that take `ms` each, and in which the socket gives all that it can. */
async function fullTurns(rig, turns: number, ms: number, send: () => unknown) {
  for (let turn = 0; turn < turns; turn++) {
    for (let read = 0; read < 32; read++) send();
    rig.clock.advance(ms);
    await new Promise(setImmediate);
  }
}

async function catchUp() {
  for (let turn = 0; turn < 200; turn++) await new Promise(setImmediate);
}

const noise = (rig) => () => rig.caller.send(PROXY, 'noise');
const statusesOf = (rig, invite) =>
  rig.caller.received.filter((each) => each.get('Call-ID') === invite.get('Call-ID')).map(({ status }) => status);

describe.each([
  ['proxy', PROXY, 200],
  ['redirect', REDIRECT, 302],
])('the %s listener', (role, listener, success) => {
  async function busy(turns: number) {
    const rig = await threeCities().start();
    takesCalls(rig.koeln, 200);
    const invites = [];
    await fullTurns(rig, turns, 100, () => invites.push(rig.caller.dial(listener, KOELN)));
    return { rig, invites };
  }

  test('carries all of a burst, and says 100 Trying to those who wait', async () => {
    const { rig, invites } = await busy(10);
    expect(statusesOf(rig, invites[185])).toEqual([100]);
    await catchUp();
    expect(rig.records.map(({ status }) => status)).toEqual(invites.map(() => success));
  });

  test('refuses what is beyond its rate at once, records it, and raises calls-lost', async () => {
    const { rig, invites } = await busy(18);
    const refusal = rig.caller.received.findLast(({ status }) => status === 503);
    expect([refusal.get('Call-ID'), refusal.get('Retry-After')]).toEqual([invites.at(-1).get('Call-ID'), undefined]);
    const refused = rig.caller.received.filter(({ status }) => status === 503).length;
    rig.caller.send(listener, invites.at(-1).bytes);
    await catchUp();
    const lost = rig.records.filter(({ fate }) => fate === 'lost');
    expect([lost.length, rig.records.length]).toEqual([refused, invites.length]);
    expect(lost[0]).toMatchObject({ role, addressed: 'koeln', reason: 'overload', status: 503, location: null });
    expect([...rig.alarms.keys()]).toEqual(['calls-lost koeln']);

    const later = rig.caller.dial(listener, KOELN);
    await rig.clock.run(0);
    expect(statusesOf(rig, later).at(-1)).toBe(success);
  });

  test('carries a priority call meanwhile, ahead of those that wait', async () => {
    const { rig, invites } = await busy(18);
    const priority = rig.caller.dial(listener, KOELN, ['Resource-Priority: ets.0']);
    await rig.clock.run(0);
    expect([statusesOf(rig, priority).at(-1), statusesOf(rig, invites[300])]).toEqual([success, [100]]);
  });

  test('takes the repeat and the CANCEL of a call that waits', async () => {
    const { rig, invites } = await busy(6);
    const [repeated, cancelled] = invites.slice(-2);
    rig.caller.send(listener, repeated.bytes);
    rig.caller.follow(listener, cancelled, 'CANCEL');
    await catchUp();
    expect(statusesOf(rig, repeated).filter((status) => status > 100)).toEqual([success]);
    expect(statusesOf(rig, cancelled)).toEqual([200, 487]);
    expect(rig.records.length).toBe(invites.length);
  });

  test('gives the calls that wait their turn before a shutdown', async () => {
    const { rig, invites } = await busy(6);
    void rig.engine.drain();
    await rig.clock.run(0);
    expect(statusesOf(rig, invites.at(-1)).at(-1)).toBe(success);
  });
});

test('a call that rings is put through, and hung up, while new calls are refused', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln, 180);
  const invite = rig.caller.dial(PROXY, KOELN);
  await rig.clock.run(0);
  await fullTurns(rig, 18, 100, () => rig.caller.dial(PROXY, KOELN));
  rig.koeln.requests('INVITE')[0].reply(200, [`Contact: <${rig.koeln.uri}>`]);
  await rig.clock.run(0);
  const answer = rig.caller.received.find(({ status }) => status === 200);
  expect(answer.get('Call-ID')).toBe(invite.get('Call-ID'));
  const dialog = answer.lines.filter((line) => /^(From|To|Call-ID):/.test(line));
  const routes = answer.all('Record-Route').map((route) => `Route: ${route}`);
  rig.caller.send(PROXY, rig.caller.request('BYE', rig.koeln.uri, [...dialog, ...routes]));
  await rig.clock.run(0);
  expect([rig.koeln.requests('BYE').length, rig.alarms.has('calls-lost koeln')]).toEqual([1, true]);
});

describe('while our socket overflows', () => {
  beforeEach(() => void (kernel.says = 'more'));

  test('again and again, an alarm says so until that has ended', async () => {
    const rig = threeCities();
    rig.bufferBytes = 425_984;
    await rig.start();
    const alarmed = [];
    for (const second of [8, 16, 24, 45, 47]) {
      if (second < 30) await fullTurns(rig, 6, 0, noise(rig));
      await rig.to(second);
      alarmed.push(rig.alarms.has('event-loop-slow sockets'));
    }
    expect(alarmed).toEqual([false, false, true, true, false]);
  });

  test('no probe is a miss and no time is watched, and a fault is found afterwards', async () => {
    const rig = await threeCities().start();
    await rig.to(5);
    rig.koeln.mute();
    await fullTurns(rig, 400, 500, noise(rig));
    expect([rig.status('koeln').state, rig.monitoredTime.watching]).toEqual(['available', false]);
    await rig.to(320);
    expect([rig.status('koeln').state, rig.monitoredTime.watching]).toEqual(['unavailable', true]);
  });

  test.each([
    ['silence', []],
    ['100 Trying, then nothing', [100]],
  ])('%s moves calls on, and counts against nobody', async (_, statuses) => {
    const rig = threeCities();
    rig.bufferBytes = 425_984;
    await rig.start();
    rig.koeln.onRequest = (request) => request.method === 'INVITE' && statuses.map((status) => request.reply(status));
    const calls = [];
    for (const from of ['1', '2', '3']) calls.push(await ring(rig, [`P-Asserted-Identity: <tel:+4922155${from}>`]));
    await fullTurns(rig, 6, 0, noise(rig));
    await rig.to(15);
    expect(calls.map((call) => call.heard())).toEqual([[200], [200], [200]]);
    expect(rig.records[0].attempts.map(({ outcome }) => outcome)).toEqual(['overload', 'answered']);
    expect([rig.status('koeln').state, [...rig.alarms.keys()]]).toEqual(['available', []]);
  });
});

test('a burst that the socket can hold hides no fault', async () => {
  const rig = await threeCities().start();
  takesCalls(rig.koeln);
  await ring(rig);
  await fullTurns(rig, 6, 1, noise(rig));
  await rig.to(15);
  expect(rig.status('koeln').state).toBe('unavailable');
});

test('delays and bursts in which nothing is dropped hide no fault, however often they come', async () => {
  const rig = threeCities();
  rig.bufferBytes = 425_984;
  await rig.start();
  rig.koeln.mute();
  for (let second = 3; second < 110; second += 3) {
    await rig.to(second);
    await fullTurns(rig, 6, 100, noise(rig));
    await catchUp();
  }
  expect([rig.status('koeln').state, rig.alarms.has('event-loop-slow sockets')]).toEqual(['unavailable', false]);
});

test('a real socket that has dropped datagrams is known to, and one with a few is not', async () => {
  kernel.says = 'truth';
  const backlog = new Backlog(new VirtualClock());
  let [read, room] = [0, 0];
  const socket = await UdpSocket.bind({ address: loopback(), port: 0 }, undefined, (bytes, _, bufferBytes) => {
    backlog.readDatagram(bytes.length, (room = bufferBytes));
    read++;
  });
  const sender = createSocket({ type: 'udp4', lookup: (host, _, done) => done(null, host, 4) });
  onTestFinished(() => void (socket.close(), sender.close()));
  const listening = once(sender, 'listening');
  sender.bind(0, socket.local.address);
  await listening;
  const send = (count: number) => {
    for (let sent = 0; sent < count; sent++) sender.send(Buffer.alloc(2000), socket.local.port, socket.local.address);
  };

  send(40);
  await until(() => read === 40);
  await until(() => !backlog.behind);
  expect(backlog.mayHaveMissed(0)).toBe(false);
  const tooMany = Math.ceil(room / 2000);
  send(tooMany);
  await until(() => backlog.mayHaveMissed(0) && !backlog.behind);
  expect(read - 40).toBeLessThan(tooMany);
});
