import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { SipStack } from '../../../daemon/sip/stack.ts';
import { atOnce } from '../../../daemon/runtime/slices.ts';
import { route } from '../../../rules/routing/route.ts';
import { KOELN } from '../../support/pair.ts';
import { Rig } from '../../support/rig.ts';

const about = (rig: Rig, id: string) =>
  rig.journal.filter((line) => line.includes(` ${id} `)).map((line) => line.replace(` ${id} `, ' '));
const probeTimes = (party) => party.requests('OPTIONS').map((each) => party.times.get(each));

async function failed(settings = {}) {
  const rig = new Rig();
  rig.koeln.mute();
  await rig.start(settings);
  await rig.to(75);
  return rig;
}

test('a fault and its recovery, at the default timings', async () => {
  const rig = await new Rig().start();
  rig.koeln.mute();
  await rig.to(105);
  expect([...rig.alarms.keys()]).toContain('connection-unavailable koeln');
  await rig.to(119);
  rig.koeln.answer();
  await rig.to(155);
  expect(rig.status('koeln')).toMatchObject({
    state: 'unavailable',
    since: '2026-03-01T00:01:40.000Z',
    recovery: { answers: 4, needed: 6 },
  });
  await rig.to(200);
  expect(about(rig, 'koeln')).toEqual([
    '0 added',
    '0 available',
    '100 unavailable',
    '100 redirect-on',
    '170 available',
    '180 stable',
    '180 redirect-off',
  ]);
  expect([...rig.alarms.keys()]).toEqual([]);
});

test('the alarm keeps the words of its fault until the redirect is lifted, over a restart too', async () => {
  const rig = await failed();
  rig.koeln.answer();
  const set = vi.spyOn(rig.alarmSink, 'set');
  await rig.to(135);
  expect(rig.status('koeln')).toMatchObject({ state: 'available', redirect: { to: 'bonn' } });
  expect(set.mock.calls.filter(([{ alarm }, text]) => alarm === 'connection-unavailable' && text)).toEqual([]);
  const raised = rig.alarms.get('connection-unavailable koeln');
  await (await rig.start()).to(145);
  expect(rig.alarms.get('connection-unavailable koeln')).toBe(raised);
  await rig.to(200);
  expect([...rig.alarms.keys()]).toEqual([]);
});

describe('a change that concerns hundreds of connections', () => {
  const COUNT = 300;

  async function hundreds(substitute: (n: number) => number) {
    const rig = new Rig();
    rig.connections = Array.from({ length: COUNT }, (_, n) => ({
      id: `c${n}`,
      number: `${1000 + n}CC1`,
      type: 1,
      uri: `sip:${n}@${rig.koeln.host}`,
      substitute: `c${substitute(n)}`,
    }));
    await (await rig.start({ defaultDestination: 'sip:198.51.100.99' })).to(5);
    const fail = (n: number) => rig.fleet.connection(`c${n}`).paths[0].callFailed(5000, 'silent');
    const open = (alarm: string) => [...rig.alarms.keys()].filter((key) => key.startsWith(alarm)).length;
    return { rig, fail, open };
  }

  test('is noted over several turns when a cut-off begins, and holds for calls at once', async () => {
    const { rig, fail } = await hundreds((n) => n ^ 1);
    const keeping = () => [...rig.fleet.all()].filter(({ id, redirect }) => redirect?.to === id).length;
    for (let n = 0; n < COUNT; n++) fail(n);
    expect(rig.status(`c${COUNT - 1}`).redirect).toEqual({ to: `c${COUNT - 1}`, reason: 'fault' });
    expect(keeping()).toBeLessThan(COUNT / 2);
    const call = { request: { headers: [] }, called: { kind: 'urn' }, addressed: 'c200' };
    expect(rig.router.plan(call)).toMatchObject({
      targets: [{ id: 'c200' }, { id: 'defaultDestination' }, { id: 'c201' }],
      lastResort: 'cut-off',
    });
    await rig.to(5);
    expect(keeping()).toBe(COUNT);
  });

  test('is noted over several turns when the substitute of all fails', async () => {
    const { rig, fail, open } = await hundreds((n) => (n === 0 ? 1 : 0));
    fail(0);
    expect(open('substitute-down')).toBeLessThan(COUNT / 2);
    await rig.to(5);
    expect(open('substitute-down')).toBe(COUNT - 1);
  });

  test('reaches the far end of a long chain, as its connections fail and recover', async () => {
    const { rig, fail } = await hundreds((n) => (n + 1) % COUNT);
    const targets = () => new Set([...rig.fleet.all()].flatMap(({ redirect }) => redirect?.to ?? []));
    for (let n = 0; n < COUNT - 1; n++) fail(n);
    await rig.to(5);
    expect(targets()).toEqual(new Set([`c${COUNT - 1}`]));
    await rig.requests.on(`c${COUNT - 1}`, { by: 'x' }, null);
    fail(COUNT - 1);
    await rig.to(5);
    expect(targets().size).toBe(COUNT);
    await rig.to(75);
    expect(targets()).toEqual(new Set(['c0']));
  });

  test('sends calls to the nearest that recovers in a long chain, whatever shortcuts are known', async () => {
    const { rig, fail } = await hundreds((n) => (n + 1) % COUNT);
    rig.koeln.mute();
    for (let n = 0; n < COUNT; n++) fail(n);
    const usable: number[] = [];
    for (const n of [250, 96, 97, 17, 200, 299, 48]) {
      const connection = rig.fleet.connection(`c${n}`);
      connection.standing = { state: 'available', held: false };
      connection.services.changed(connection, { state: 'unavailable', held: true });
      usable.push(n);
      usable.sort((a, b) => a - b);
      const ids = Array.from({ length: COUNT }, (_, from) => from);
      expect(ids.map((from) => route(rig.fleet, `c${from}`).targets[0].id)).toEqual(
        ids.map((from) => `c${usable.find((each) => each >= from) ?? usable[0]}`),
      );
    }
  });

  test('takes no shortcut past a substitute that a reload changes, or one that recovers during a reload', async () => {
    const { rig, fail } = await hundreds((n) => (n + 1) % COUNT);
    const target = () => route(rig.fleet, 'c0').targets[0].id;
    for (let n = 0; n < 250; n++) fail(n);
    expect(target()).toBe('c250');
    const config = rig.env.config();
    const rewired = {
      ...config,
      connections: config.connections.with(200, { ...config.connections[200], substitute: 'c280' }),
    };
    const catchingUp = atOnce(rig.fleet.prepare(rewired)).use();
    expect(target()).toBe('c280');
    atOnce(catchingUp);

    atOnce(rig.fleet.prepare(rewired)).use();
    const connection = rig.fleet.connection('c100');
    connection.standing = { state: 'available', held: false };
    connection.services.changed(connection, { state: 'unavailable', held: true });
    expect(target()).toBe('c100');
  });

  test('raises nothing for those that a reload removes meanwhile', async () => {
    const { rig, fail, open } = await hundreds((n) => (n === 0 ? 1 : 0));
    fail(0);
    await rig.reload({ connections: rig.connections.slice(0, 2) });
    await rig.to(5);
    expect(open('substitute-down')).toBe(1);
  });
});

test('an unanswered probe is repeated as RFC 3261 says, until its own deadline', async () => {
  const rig = new Rig();
  rig.koeln.mute();
  await (await rig.start()).to(30);
  expect(probeTimes(rig.koeln)).toEqual([0, 0.5, 1.5, 3.5, 7.5, 30]);
});

test.for([100, 404, 503])('a %i is an answer', async (status) => {
  const rig = new Rig();
  rig.koeln.answer(status);
  await (await rig.start()).to(200);
  expect(rig.status('koeln').state).toBe('available');
  expect(rig.alarms.has('server-error koeln main')).toBe(status === 503);
});

test('faultCodes makes a code a miss, also after a 100', async () => {
  const rig = new Rig();
  rig.connections[0]!.faultCodes = [503];
  rig.koeln.onRequest = (request) => [100, 503].forEach((status) => request.reply(status));
  await (await rig.start()).to(61);
  expect(rig.status('koeln')).toMatchObject({ state: 'unavailable', cause: expect.stringContaining('503') });
});

test('From and Request-URI of the probes are settable', async () => {
  const rig = new Rig();
  Object.assign(rig.connections[0]!, { from: 'sip:noc@carrier.test', requestUri: 'sip:ping@psap.test' });
  await rig.start();
  expect(rig.koeln.received[0]!.line).toBe('OPTIONS sip:ping@psap.test SIP/2.0');
  expect(rig.koeln.received[0]!.get('From')).toMatch(/^<sip:noc@carrier\.test>;tag=/);
});

test('round trip, jitter and loss are kept for each connection', async () => {
  const rig = new Rig();
  const delays = [20, 30, null, 10];
  rig.koeln.onRequest = (request) => {
    const delay = delays[Math.floor(rig.clock.now() / 30_000)];
    if (delay) rig.clock.after(delay, () => request.reply(200));
  };
  await (await rig.start()).to(100);
  expect(rig.status('koeln').quality).toEqual({ probes: 4, rttMs: 10, meanRttMs: 20, jitterMs: 15, loss: 0.25 });
  expect(rig.status('bonn').quality.loss).toBe(0);
});

test('state is kept for each path, and only the last one down redirects', async () => {
  const rig = new Rig();
  const standby = rig.addStandby();
  rig.koeln.mute();
  await (await rig.start()).to(75);
  expect(rig.status('koeln')).toMatchObject({
    state: 'available',
    redirect: null,
    paths: [{ usable: false }, { usable: true }],
  });
  await rig.start();
  expect((await rig.redirect(KOELN)).get('Contact')).toContain(standby.host);
  await rig.to(76);
  standby.mute();
  await rig.to(180);
  expect(rig.status('koeln').redirect).toEqual({ to: 'bonn', reason: 'fault' });
});

test('probes stay spread out through a reload and a mass failure', async () => {
  const rig = new Rig();
  const fleet = (count: number) =>
    Array.from({ length: count }, (_, index) => ({ id: `c${index}`, type: 1, uri: rig.koeln.uri }));
  const timings = { probeInterval: '3s', recheckInterval: '1s', probeTimeout: '400ms' };
  await (await rig.start({ timings, connections: fleet(150) })).to(4);
  await rig.reload({ timings, connections: fleet(300) });
  rig.koeln.mute();
  await rig.to(18);
  expect(rig.status('c299').state).toBe('unavailable');
  const tenths = new Map();
  for (const time of probeTimes(rig.koeln))
    tenths.set(Math.floor(time * 10), (tenths.get(Math.floor(time * 10)) ?? 0) + 1);
  expect(Math.max(...tenths.values())).toBeLessThanOrEqual(42);
});

describe('a restart', () => {
  test('keeps an unavailable connection unavailable from the first call on, and goes on rechecking', async () => {
    const rig = await failed();
    await rig.start();
    expect((await rig.redirect(KOELN)).get('Contact')).toContain(rig.bonn.host);
    expect(rig.status('koeln').since).toBe('2026-03-01T00:01:10.000Z');
    rig.koeln.answer();
    await rig.to(200);
    expect(about(rig, 'koeln')).toEqual([
      '0 added',
      '70 unavailable',
      '70 redirect-on',
      '125 available',
      '135.5 stable',
      '135.5 redirect-off',
    ]);
  });

  test('within the minute of stability keeps the redirect', async () => {
    const rig = await failed();
    rig.koeln.answer();
    await rig.to(125);
    expect(rig.status('koeln').state).toBe('available');
    await (await rig.start()).to(184);
    expect(rig.status('koeln').redirect).not.toBeNull();
    await rig.to(185);
    expect(rig.status('koeln').redirect).toBeNull();
  });

  test('notes what was removed, retyped or added while the daemon was down', async () => {
    const rig = await failed();
    const connections = [{ id: 'bonn', type: 3, uri: rig.bonn.uri }];
    await rig.start({ connections });
    await rig.start();
    expect(rig.journal.filter((line) => /^75 .*(added|retyped|removed)/.test(line))).toEqual([
      '75 bonn retyped',
      '75 koeln removed',
      '75 koeln added',
      '75 bonn retyped',
    ]);
    expect(rig.status('koeln').state).toBe('unknown');
  });
});

describe('a reload', () => {
  test('does not disturb a connection whose address is unchanged', async () => {
    const rig = await new Rig().start();
    await rig.to(17);
    rig.connections[0]!.name = 'Köln';
    await rig.reload();
    await rig.to(61);
    expect(probeTimes(rig.koeln)).toEqual([0, 30, 60]);
    expect(about(rig, 'koeln')).toEqual(['0 added', '0 available']);
  });

  test('that changes how a name is probed keeps its addresses while the DNS is down', async () => {
    const rig = new Rig();
    const endpoints = [{ address: rig.koeln.host, port: 5060 }];
    const locate = vi.spyOn(SipStack.prototype, 'locate').mockResolvedValue({ endpoints, ttl: 1000 });
    onTestFinished(() => locate.mockRestore());
    rig.connections[0]!.uri = 'sip:psap.test';
    await (await rig.start()).to(1);
    locate.mockRejectedValue(new Error('the DNS server does not answer'));
    rig.connections[0]!.from = 'sip:noc@carrier.test';
    await rig.reload();
    await rig.to(200);
    expect(about(rig, 'koeln')).toEqual(['0 added', '0 available']);
    expect(rig.koeln.received.at(-1)!.get('From')).toContain('noc@carrier.test');
    expect([...rig.alarms.keys()]).toEqual(['dns-failing koeln main']);
  });

  test('drops a late result for an address that was changed', async () => {
    const rig = new Rig();
    rig.koeln.mute();
    await (await rig.start()).to(1);
    rig.connections[0]!.uri = 'sip:198.51.100.99';
    await rig.reload();
    rig.koeln.received[0]!.reply(200);
    await rig.to(2);
    expect(rig.status('koeln').state).toBe('unknown');
  });

  test('makes a new address prove itself when the old one was down', async () => {
    const rig = await failed();
    rig.connections[0]!.uri = rig.party('198.51.100.99').uri;
    await rig.reload();
    await rig.to(140);
    expect(about(rig, 'koeln').slice(-3)).toEqual(['125 available', '135 stable', '135 redirect-off']);
  });

  test('that adds a path keeps the fault of the old one over a restart', async () => {
    const rig = await failed();
    rig.addStandby();
    await rig.reload();
    await rig.to(200);
    await rig.start();
    expect(rig.status('koeln').paths.map(({ usable }) => usable)).toEqual([false, true]);
  });

  test('stops probing a removed connection, and clears its alarms', async () => {
    const rig = await failed();
    await rig.reload({ connections: [] });
    const sent = rig.koeln.received.length;
    await rig.to(200);
    expect([rig.koeln.received.length, rig.alarms.size]).toEqual([sent, 0]);
  });
});

describe('a redirect on request', () => {
  test('says who, why and until when, and ends at that time', async () => {
    const rig = await new Rig().start();
    await rig.requests.on('koeln', { by: 'shift lead', reason: 'drill' }, rig.clock.utc() + 3_600_000);
    expect(rig.status('koeln')).toMatchObject({
      state: 'available',
      redirect: { to: 'bonn', reason: 'request' },
      request: { by: 'shift lead', reason: 'drill', until: '2026-03-01T01:00:00.000Z' },
    });
    expect((await rig.redirect(KOELN)).get('History-Info')).toContain(';cause=302>');
    await rig.to(3601);
    expect(about(rig, 'koeln').slice(2)).toEqual([
      '0 request-on',
      '0 redirect-on',
      '3600 request-off',
      '3600 redirect-off',
    ]);
  });

  test('outlasts a recovery and a restart', async () => {
    const rig = await failed();
    await rig.requests.on('koeln', { by: 'x' }, null);
    rig.koeln.answer();
    await rig.to(200);
    await rig.start();
    expect(rig.status('koeln').redirect).toEqual({ to: 'bonn', reason: 'request' });
  });

  test('whose time ran out while the daemon was down is over before the first call', async () => {
    const rig = await new Rig().start();
    await rig.requests.on('koeln', { by: 'x' }, rig.clock.utc() + 5000);
    rig.clock.step(10_000);
    await rig.start();
    expect(rig.status('koeln').redirect).toBeNull();
  });

  test('gives way, with an alarm, while no substitute is usable', async () => {
    const rig = await new Rig().start();
    await rig.requests.on('koeln', { by: 'x' }, null);
    await rig.to(1);
    rig.bonn.mute();
    await rig.to(101);
    expect((await rig.redirect(KOELN)).all('Contact')).toEqual([`<sip:${KOELN}@${rig.koeln.hostPort}>;q=1`]);
    expect([...rig.alarms.keys()]).toContain('request-overridden koeln');
  });

  test('switched off does not lift a redirect for a fault', async () => {
    const rig = await failed();
    expect(await rig.requests.off('koeln', { by: 'x' })).toBe(false);
    expect(rig.status('koeln').redirect).toEqual({ to: 'bonn', reason: 'fault' });
  });
});

describe('the spans that were watched', () => {
  const spans = (rig: Rig) =>
    rig.db
      .prepare('SELECT * FROM watched ORDER BY began')
      .all()
      .map(({ began, ended }) => [began, ended].map((at) => (at - Date.parse('2026-03-01')) / 1000));

  test('are on disk to within 5 s', async () => {
    const rig = await new Rig().start();
    await rig.to(60);
    expect(spans(rig)).toEqual([[0, 55.5]]);
  });

  test('leave out a minute in which the process was frozen, which is no outage', async () => {
    const rig = await new Rig().start({ timings: { missesToFail: 1 } });
    await rig.to(29);
    rig.koeln.mute();
    await rig.to(30);
    rig.koeln.answer();
    rig.clock.freeze(60_000);
    await rig.to(150);
    rig.monitoredTime.save();
    expect(spans(rig)).toEqual([
      [0, 30],
      [90, 150],
    ]);
    expect(about(rig, 'koeln')).toEqual(['0 added', '0 available']);
  });

  test('do not stretch over a step of the clock, which moves no probe', async () => {
    const rig = await new Rig().start();
    await rig.to(10);
    rig.clock.step(3_600_000);
    await rig.to(60);
    rig.monitoredTime.save();
    expect(spans(rig)).toEqual([
      [0, 10],
      [3610.5, 3660],
    ]);
    expect(probeTimes(rig.koeln)).toEqual([0, 30, 60]);
  });
});
