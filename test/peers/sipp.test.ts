import { expect, test } from 'vitest';
import { KOELN } from '../support/pair.ts';
import { launch } from '../support/processes.ts';
import { Site } from '../support/site.ts';
import { sippAnsweringPoint, sippCalls } from './sipp.ts';

test.for(['udp', 'tcp'] as const)(
  'SIPp over %s is sent to the substitute while its answering point is dead',
  async (transport) => {
    const [koeln, bonn] = [await sippAnsweringPoint({ transport }), await sippAnsweringPoint({ transport })];
    const site = await new Site({
      connections: [
        { id: 'koeln-112', number: '221CC12', type: 1, uri: koeln.uri, substitute: 'bonn-112' },
        { id: 'bonn-112', number: '228CC12', type: 1, uri: bonn.uri },
      ],
    }).start();
    async function firstContact() {
      const { code, received } = await sippCalls({ host: site.host, port: 5062 }, KOELN, {
        scenario: 'redirected-caller',
        transport,
      });
      expect(code).toBe(0);
      return /^Contact: .*/m.exec(received[0]!)![0];
    }

    await site.becomes('koeln-112', 'available');
    expect(await firstContact()).toContain(`@${koeln.host}:`);
    await koeln.kill();
    await site.becomes('koeln-112', 'unavailable');
    expect(await firstContact()).toContain(`@${bonn.host}:`);
    await sippAnsweringPoint({ host: koeln.host, transport });
    await site.becomes('koeln-112', 'available');
    expect(await firstContact()).toContain(`@${koeln.host}:`);
  },
);

test.for(['udp', 'tcp'])('sipsak can monitor the daemon over %s', async (transport) => {
  const site = await new Site().start();
  const args = ['-vv', '--hostname', '127.0.0.1', '--transport', transport, '-s', `sip:notrufd@${site.host}:5062`];
  const { code, stdout } = await launch('sipsak', args).ended;
  expect(stdout).toContain('SIP/2.0 200 OK');
  expect(code).toBe(0);
});
