import { createServer } from 'node:net';
import { describe, expect, onTestFinished, test } from 'vitest';
import { openDatabase } from '../../state/storage/database.ts';
import { freePort, loopback } from '../support/loopback.ts';
import { BONN, KOELN, pair } from '../support/pair.ts';
import { sipPeer, type Received } from '../support/sip-peer.ts';
import { FAST, Site } from '../support/site.ts';
import { alarmsOf } from '../support/switches.ts';
import { until } from '../support/until.ts';
import { drachtioServer, REAL_DRACHTIO, SECRET, StandIn } from './drachtio.ts';

/** A site whose drachtio server is to be at its own host. */
function onDrachtio(config: object) {
  const site = new Site();
  const drachtio = { host: site.host, secret: SECRET };
  const configure = (more = {}) => site.configure({ engine: 'drachtio', drachtio, ...config, ...more });
  return { site: configure(), configure, drachtio, sip: { host: site.host, port: 5062 } };
}

const lost = (site: Site) => until(async () => (await alarmsOf(site, 'engine-lost'))[0]);
const regained = (site: Site) => until(async () => (await alarmsOf(site, 'engine-lost')).length === 0);
const kinds = async (site: Site) => (await site.events()).map(({ kind }) => kind);

describe(REAL_DRACHTIO ? 'on a real drachtio server' : 'on a stand-in for the drachtio server', () => {
  test.for(REAL_DRACHTIO ? (['udp', 'tcp'] as const) : (['udp'] as const))(
    'over %s, a fault redirects the calls and the recovery brings them back',
    async (transport) => {
      const { koeln, bonn, connections } = await pair({ transport });
      const { site, sip } = onDrachtio({ connections });
      await drachtioServer(site.host).start();
      await site.start();
      const caller = await sipPeer({ transport });

      await site.becomes('koeln-112', 'available');
      expect(koeln.requests('OPTIONS')[0]!.get('From')).toContain(`notrufd@${site.host}`);
      expect(koeln.requests('OPTIONS')[0]!.line).toBe(`OPTIONS ${koeln.uri} SIP/2.0`);
      koeln.mute();
      await site.becomes('koeln-112', 'unavailable');
      const redirected = await caller.call(sip, KOELN);
      expect(redirected.status).toBe(302);
      expect(redirected.get('Contact')).toContain(`<sip:${BONN};rn=+49228CC12@${bonn.hostPort}`);

      koeln.answer(404);
      await site.becomes('koeln-112', 'available');
      expect((await caller.call(sip, KOELN)).get('Contact')).toContain(`<sip:${KOELN}@${koeln.hostPort}`);
      expect(site.daemon.output.stderr).not.toMatch(/does not listen on UDP|only-for-tests/);
      expect((await site.stop()).code).toBe(0);
      expect(JSON.parse((await site.cli('calls', '--json')).stdout)).toMatchObject([
        { source: caller.host, addressed: 'koeln-112', delivered: 'bonn-112', reason: 'fault' },
        { addressed: 'koeln-112', delivered: 'koeln-112', reason: null },
      ]);
    },
  );

  test('both engines give the same answers', async () => {
    const { connections } = await pair();
    const [caller, stranger] = [await sipPeer(), await sipPeer()];
    const config = { connections, sip: { trusted: [caller.host] } };
    const { site } = onDrachtio(config);
    await drachtioServer(site.host).start();
    const gist = (response: Received) => ({
      status: response.status,
      contact: response.status === 302 ? response.all('Contact').join(', ') : '',
      history: response.all('History-Info').join(', '),
      warning: response.get('Warning'),
    });
    const answers = async (each: Site) => {
      await each.start();
      await each.cli('redirect', 'on', 'bonn-112');
      const to = { host: each.host, port: 5062 };
      const history = 'History-Info: "Köln" <sip:112@carrier.invalid>;index=1';
      // Not UTF-8. It has no zero byte, which the real server refuses by itself; `check` warns of that.
      const binary = Buffer.from([1, 0xff, 0xfe, 0x23, 0x80]);
      return [
        await caller.call(to, KOELN),
        await caller.call(to, BONN, [history]),
        await caller.call(to, 'tel:+49198222812'),
        await caller.call(to, 'urn:service:sos', [`To: <sip:${KOELN}@carrier.invalid>`]),
        await caller.call(to, KOELN, ['Content-Type: application/isup'], binary),
        await caller.call(to, '+4930123456'),
        await stranger.call(to, KOELN),
        await caller.ask(to, caller.request('OPTIONS', 'sip:notrufd.invalid')),
        await caller.ask(to, caller.request('MESSAGE', 'sip:notrufd.invalid')),
      ].map(gist);
    };
    const embedded = await answers(new Site(config));
    expect(embedded.map(({ status }) => status)).toEqual([302, 302, 302, 302, 302, 404, 403, 200, 405]);
    expect(await answers(site)).toEqual(embedded);
  });

  test('a name is probed at its address, with the From and Request-URI of the connection', async () => {
    const peer = await sipPeer({ host: '127.0.0.1', port: await freePort('127.0.0.1') });
    const named = {
      uri: `sip:localhost:${peer.port}`,
      from: 'sip:noc@carrier.invalid',
      requestUri: 'sip:ping@psap.invalid',
    };
    const { site, sip } = onDrachtio({ connections: [{ id: 'koeln-112', number: '221CC12', type: 1, ...named }] });
    await drachtioServer(site.host).start();
    await site.start();
    await site.becomes('koeln-112', 'available');
    const [probe] = peer.requests('OPTIONS');
    expect(probe!.line).toBe('OPTIONS sip:ping@psap.invalid SIP/2.0');
    expect(probe!.get('From')).toContain('<sip:noc@carrier.invalid>');
    expect((await (await sipPeer()).call(sip, KOELN)).get('Contact')).toContain(`@${peer.hostPort}`);
  });

  test("the server's own 408 is never an answer, and faultCodes are misses", async () => {
    const { koeln, bonn, connections } = await pair();
    koeln.mute();
    bonn.answer(503);
    const timings = { ...FAST, probeTimeout: '20s', missesToFail: 1 };
    const { site } = onDrachtio({ timings, connections: [connections[0], { ...connections[1], faultCodes: [503] }] });
    await drachtioServer(site.host, 1000).start();
    await site.start();
    expect((await site.becomes('koeln-112', 'unavailable')).cause).toContain("the drachtio server's own 408");
    expect((await site.becomes('bonn-112', 'unavailable')).cause).toContain('which faultCodes lists');
    expect(await kinds(site)).not.toContain('available');
  });

  test.for([
    ['dies', 'kill', 'start'],
    ['hangs', 'freeze', 'thaw'],
  ] as const)('a server that %s is an alarm and unmonitored time, and no outage', async ([, lose, restore]) => {
    const { koeln, connections } = await pair();
    const { site, sip } = onDrachtio({ connections });
    const server = drachtioServer(site.host);
    await server.start();
    await site.start();
    await site.becomes('bonn-112', 'available');

    await server[lose]();
    await lost(site);
    const from = Date.now();
    // Longer than five misses take, and than the server is waited for.
    await until(() => Date.now() - from > 2500);
    const to = Date.now();
    await server[restore]();
    await regained(site);
    const probes = koeln.requests('OPTIONS').length;
    await until(() => koeln.requests('OPTIONS').length > probes + 3);
    expect((await (await sipPeer()).call(sip, KOELN)).status).toBe(302);
    expect(await kinds(site)).not.toContain('unavailable');
    expect(await kinds(site)).toContain('watch-interrupted');

    await site.stop();
    const db = openDatabase(site.stateDir);
    const spans = db.prepare('SELECT began, ended FROM watched').all() as { began: number; ended: number }[];
    db.close();
    expect(spans.filter(({ began, ended }) => began < to && ended > from)).toEqual([]);
    expect(spans.some(({ began }) => began >= to)).toBe(true);
  });

  test('the daemon starts without its server, and takes it up when it comes', async () => {
    const { site } = onDrachtio({ connections: (await pair()).connections });
    await site.start();
    expect((await lost(site)).text).toContain('connection refused');
    expect((await site.connection('koeln-112')).state).toBe('unknown');
    await drachtioServer(site.host).start();
    await site.becomes('koeln-112', 'available');
    await regained(site);
  });

  test('a reload mends a wrong secret, but neither breaks a right one nor changes the engine', async () => {
    const { site, configure, drachtio } = onDrachtio({ connections: (await pair()).connections });
    const wrong = { drachtio: { ...drachtio, secret: 'mistaken' } };
    await drachtioServer(site.host).start();
    await configure(wrong).start();
    expect((await lost(site)).text).toMatch(/refused the secret|closed the connection/);
    expect(await configure().reload()).toBe(true);
    await site.becomes('koeln-112', 'available');

    expect((await configure(wrong).cli('reload')).stderr).toContain('the server in use is kept');
    expect((await configure({ engine: 'embedded' }).cli('reload')).stderr).toContain('engine cannot change');
    await regained(site);
    expect(site.daemon.output.stderr).not.toContain('mistaken');
  });
});

test('a server that answers pings while its SIP thread hangs is lost too', async () => {
  const { site } = onDrachtio({ connections: (await pair()).connections });
  const server = new StandIn(site.host);
  await server.start();
  await site.start();
  await site.becomes('bonn-112', 'available');
  server.sipThreadHangs = true;
  const { since } = await lost(site);
  const from = Date.now();
  await until(() => Date.now() - from > 3000);
  expect(await alarmsOf(site, 'engine-lost')).toMatchObject([{ since }]);
  server.sipThreadHangs = false;
  await regained(site);
  expect(await kinds(site)).not.toContain('unavailable');
});

test('another program at the port does not end the daemon, and the alarm ends with the engine', async () => {
  const host = loopback();
  const other = createServer((socket) => socket.on('error', () => undefined).write('hello # world\r\n'));
  onTestFinished(() => void other.close());
  other.listen(9022, host);
  const site = await new Site({ engine: 'drachtio', drachtio: { host, secret: SECRET } }).start();
  expect((await lost(site)).text).toContain("does not speak drachtio's protocol");
  await site.stop();
  await site.configure({}).start();
  expect(await alarmsOf(site, 'engine-lost')).toEqual([]);
});
