import { expect, test } from 'vitest';
import { BONN, KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';

test.for(['udp', 'tcp'] as const)(
  'over %s, a fault redirects the calls and the recovery brings them back',
  async (transport) => {
    const { koeln, bonn, connections } = await pair({ transport });
    const site = await new Site({ connections }).start();
    const caller = await sipPeer({ transport });
    const call = (number: string) => caller.call({ host: site.host, port: 5062 }, number);
    const param = transport === 'tcp' ? ';transport=tcp' : '';

    await site.becomes('koeln-112', 'available');
    const direct = await call(KOELN);
    expect(direct.status).toBe(302);
    expect(direct.all('Contact')).toEqual([
      `<sip:${KOELN}@${koeln.hostPort}${param}>;q=1`,
      `<sip:${BONN};rn=+49228CC12@${bonn.hostPort}${param};user=phone>;q=0.9`,
    ]);
    expect(direct.all('History-Info')).toEqual([]);

    koeln.mute();
    expect((await site.becomes('koeln-112', 'unavailable')).redirect).toEqual({ to: 'bonn-112', reason: 'fault' });
    const redirected = await call(KOELN);
    const target = `<sip:${BONN};rn=+49228CC12@${bonn.hostPort}${param};user=phone;cause=503>`;
    expect(redirected.all('Contact')).toEqual([`${target};q=1;mp=1`]);
    expect(redirected.all('History-Info')).toEqual([
      `<sip:${KOELN}@notrufd.invalid>;index=1, ${target};index=1.1;mp=1`,
    ]);

    koeln.answer();
    expect((await site.becomes('koeln-112', 'available')).redirect).toBeNull();
    expect((await call(KOELN)).get('Contact')).toContain(koeln.hostPort);

    const kinds = (await site.events('--connection', 'koeln-112'))
      .map(({ kind }) => kind)
      .filter((kind) => !kind.startsWith('alarm'));
    expect(kinds).toEqual(['added', 'available', 'unavailable', 'redirect-on', 'available', 'stable', 'redirect-off']);
    expect((await site.stop()).code).toBe(0);
  },
);
