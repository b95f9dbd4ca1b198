import { expect, test } from 'vitest';
import { httpSite } from '../support/http.ts';
import { pair } from '../support/pair.ts';
import { until } from '../support/until.ts';

test('a daemon that only watches says where calls should go, and that it does not redirect them', async () => {
  const { koeln, connections } = await pair();
  const { site, client } = await httpSite({ connections, sip: { listen: [] } });
  await site.becomes('bonn-112', 'available');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  await until(async () => (await site.cli('incidents')).stdout.includes('koeln-112 should go to bonn-112'));

  const [incidents, status] = await Promise.all([site.cli('incidents'), site.cli('status')]);
  const redirect = await site.cli('redirect', 'on', 'koeln-112', '--reason', 'Räumung');
  expect(status.stdout).toContain('CALLS SHOULD GO TO');
  expect(redirect.stdout).toContain('Its calls should go to bonn-112');
  for (const { stdout } of [incidents, status, redirect]) expect(stdout).toContain('does not redirect calls itself');
  const [events, explained] = await Promise.all([site.cli('events'), site.cli('explain', '--down', 'koeln-112')]);
  expect(events.stdout).toContain('calls should be redirected to bonn-112 (fault)');
  expect(explained.stdout).toMatch(/SHOULD GO TO.*does not redirect calls itself/s);
  expect(status.stdout).toMatch(/^koeln-112 +unavailable.* - +- +[\d.]+ %$/m);
  const dispatcher = await client('answering-point', ['koeln-112']);
  expect((await dispatcher.send('GET', '/v1/status')).json.watchesOnly).toBe(true);
});
