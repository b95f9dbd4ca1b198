import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { KOELN } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { sippAnsweringPoint, sippCalls } from './sipp.ts';

test('SIPp: priority calls wait for the one channel in their order, while an ordinary call is refused', async () => {
  const koeln = await sippAnsweringPoint();
  const site = new Site();
  const proxy = { host: site.host, port: 5060 };
  const connections = [{ id: 'koeln-112', number: '221CC12', type: 1, uri: koeln.uri, channels: 1 }];
  await site.configure({ sip: { listen: [{ uri: `sip:${site.host}:5060`, role: 'proxy' }] }, connections }).start();
  const scenario = join(site.dir, 'priority-caller.xml');
  const ordinary = readFileSync(new URL('sipp/caller.xml', import.meta.url), 'utf8');
  writeFileSync(
    scenario,
    ordinary
      .replace('Geolocation-Routing', 'Resource-Priority: ets.0\n    $&')
      .replace('"182" optional="true"', '"182"'),
  );

  // This call holds the channel until the test ends it.
  const holder = await sipPeer();
  const answer = await holder.call(proxy, KOELN);
  const dialog = [
    ...['From', 'To', 'Call-ID'].map((name) => `${name}: ${answer.get(name)}`),
    `Route: ${answer.get('Record-Route')}`,
  ];
  const contact = answer.get('Contact')!.slice(1, -1);
  holder.send(proxy, holder.request('ACK', contact, dialog));

  const waiting = sippCalls(proxy, KOELN, { scenario, calls: 3, args: ['-d', '50'] });
  await until(async () => (await site.status()).queuedCalls === 3);
  expect((await holder.call(proxy, KOELN)).status).toBe(480);
  await holder.ask(proxy, holder.request('BYE', contact, [...dialog, 'CSeq: 2 BYE']));
  expect((await waiting).code).toBe(0);

  const story = koeln.received().flatMap((text) => {
    const [, method, call] = /^(INVITE|BYE) [^]*?^Call-ID: (\d)-\d+@/m.exec(text) ?? [];
    return method ? `${method} ${call}` : [];
  });
  expect([...new Set(story)]).toEqual(['INVITE 1', 'BYE 1', 'INVITE 2', 'BYE 2', 'INVITE 3', 'BYE 3']);
  expect(await site.status()).toMatchObject({
    queuedCalls: 0,
    channels: [{ connection: 'koeln-112', channels: 1, used: 0 }],
  });
});
