import { expect, test } from 'vitest';
import { sippAnsweringPoint, sippCalls } from '../peers/sipp.ts';
import { authority } from '../support/certificates.ts';
import { BINARY_BODY, PRECIOUS_HEADERS } from '../support/invite.ts';
import { freePort, loopback } from '../support/loopback.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer, type Received } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';

/** Only a call can find a fault here. */
const ONE_PROBE = { probeInterval: '1h', recheckInterval: '1h' };

function proxySite(connections: readonly object[], timings = {}, tls?: object) {
  const site = new Site();
  const uris = [`sip:${site.host}`, `sip:${site.host};transport=tcp`, ...(tls ? [`sips:${site.host}`] : [])];
  const listen = uris.map((uri) => ({ uri, role: 'proxy' }));
  return site.configure({ sip: { listen, tls }, connections, timings: { ...ONE_PROBE, ...timings } });
}

function picksUp(peer) {
  peer.onRequest = (request) => request.method !== 'ACK' && request.reply(200, [`Contact: <${peer.uri}>`]);
}

/** Where a user agent sends by this Record-Route entry. */
function addressIn(entry: string) {
  const [, host, port] = /sip:([\d.]+):(\d+)/.exec(entry)!;
  return { host: host!, port: Number(port) };
}

test.for([
  ['udp', 'tcp'],
  ['tcp', 'tls'],
  ['tls', 'udp'],
] as const)('a call from %s to %s arrives whole, and its dialog survives kill -9', async ([from, to]) => {
  const ca = authority();
  const peer = (transport, host = loopback()) => sipPeer({ transport, host, tls: ca.issue(`IP:${host}`).pem });
  const [caller, psap] = [await peer(from), await peer(to)];
  [caller, psap].forEach(picksUp);
  const site = await proxySite(
    [{ id: 'psap', number: '221CC12', type: 1, uri: psap.uri }],
    {},
    ca.issue('DNS:carrier.test').files,
  ).start();

  const answer = await caller.call(
    { host: site.host, port: from === 'tls' ? 5061 : 5060 },
    KOELN,
    PRECIOUS_HEADERS,
    BINARY_BODY,
  );
  const invite: Received = psap.requests('INVITE')[0]!;
  expect(invite.bytes.includes(PRECIOUS_HEADERS.join('\r\n'))).toBe(true);
  expect(invite.body.equals(BINARY_BODY)).toBe(true);
  expect(invite.line).toMatch(to === 'tls' ? /^INVITE sip:.*;transport=tls / : /^INVITE sip:/);
  const route = answer.all('Record-Route');
  expect(route).toHaveLength(2);

  await site.stop('SIGKILL');
  await site.start();
  const inDialog = (sender, method: string, uri: string, entries: string[], [local, remote]: string[]) => {
    const headers = [
      `Route: ${entries.join(', ')}`,
      `From: ${answer.get(local!)}`,
      `To: ${answer.get(remote!)}`,
      `Call-ID: ${answer.get('Call-ID')}`,
    ];
    return sender.ask(addressIn(entries[0]!), sender.request(method, uri, headers));
  };
  expect((await inDialog(caller, 'UPDATE', psap.uri, route.toReversed(), ['From', 'To'])).status).toBe(200);
  expect((await inDialog(psap, 'BYE', caller.uri, route, ['To', 'From'])).status).toBe(200);
  expect([psap.requests('UPDATE')[0]!.all('Route'), caller.requests('BYE')[0]!.all('Route')]).toEqual([[], []]);
});

test('a refused connection moves the call at once, and makes the connection unavailable', async () => {
  const { koeln, bonn, connections } = await pair({ transport: 'tcp' });
  const site = await proxySite(connections, { inviteTimeout: '1h' }).start();
  await site.becomes('koeln-112', 'available');
  koeln.close();
  picksUp(bonn);
  expect((await (await sipPeer()).call({ host: site.host, port: 5060 }, KOELN)).get('Contact')).toBe(`<${bonn.uri}>`);
  expect(await site.connection('koeln-112')).toMatchObject({
    state: 'unavailable',
    cause: expect.stringContaining('refused'),
  });
  expect(JSON.parse((await site.cli('calls', '--json')).stdout)).toMatchObject([
    { addressed: 'koeln-112', delivered: 'bonn-112', reason: 'refused' },
  ]);
});

test('a ringing call outlasts the close of its connection', async () => {
  const { koeln, bonn, connections } = await pair({ transport: 'tcp' });
  koeln.onRequest = (request) => {
    const first = request === koeln.requests('INVITE')[0];
    request.reply(first ? 180 : 200);
    if (first) request.socket!.end();
  };
  const site = await proxySite(connections).start();
  expect((await (await sipPeer()).call({ host: site.host, port: 5060 }, KOELN)).status).toBe(200);
  expect(new Set(koeln.requests('INVITE').map((each) => each.get('Via'))).size).toBe(1);
  expect(bonn.requests('INVITE')).toEqual([]);
});

test('a call keeps the name of its answering point, and goes to the address that was probed', async () => {
  const psap = await sipPeer({ host: '127.0.0.1', port: await freePort('127.0.0.1') });
  picksUp(psap);
  const site = await proxySite([{ id: 'psap', number: '221CC12', type: 1, uri: `sip:localhost:${psap.port}` }]).start();
  await site.becomes('psap', 'available');
  await (await sipPeer()).call({ host: site.host, port: 5060 }, KOELN);
  expect(psap.requests('INVITE')[0]!.line).toBe(`INVITE sip:${KOELN}@localhost:${psap.port} SIP/2.0`);
});

test('SIGTERM lets a ringing call be answered', async () => {
  const { koeln, connections } = await pair();
  koeln.onRequest = (request) => request.reply(request.method === 'INVITE' ? 180 : 200);
  const site = await proxySite(connections).start();
  const caller = await sipPeer();
  const call = caller.call({ host: site.host, port: 5060 }, KOELN);
  await caller.next(({ status }) => status === 180);
  const stopped = site.stop();
  await until(() => site.daemon.output.stderr.includes('waiting for 1 call'));
  koeln.requests('INVITE')[0]!.reply(200);
  expect([(await call).status, (await stopped).code]).toEqual([200, 0]);
});

test.for(['udp', 'tcp'] as const)(
  'with SIPp on both sides over %s, no call is lost when the answering point dies',
  async (transport) => {
    const [koeln, bonn] = [await sippAnsweringPoint({ transport }), await sippAnsweringPoint({ transport })];
    const connections = [
      {
        id: 'koeln-112',
        number: '221CC12',
        type: 1,
        uri: koeln.uri,
        substitute: 'bonn-112',
        timings: { inviteTimeout: '3s' },
      },
      { id: 'bonn-112', number: '228CC12', type: 1, uri: bonn.uri },
    ];
    const site = await proxySite(connections).start();
    const calls = (count: number) =>
      sippCalls({ host: site.host, port: 5060 }, KOELN, { transport, calls: count, rate: 25 });
    expect((await calls(10)).code).toBe(0);
    expect(koeln.invites().length).toBeGreaterThanOrEqual(10);
    await koeln.kill();
    expect((await calls(25)).code).toBe(0);
    expect(new Set(bonn.invites().map((invite) => /Call-ID: .*/.exec(invite)![0])).size).toBe(25);
    expect(bonn.invites()[0]).toContain('cause=503');
  },
);
