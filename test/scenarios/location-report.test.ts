import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { httpPair } from '../support/http.ts';
import { KOELN } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';

test('calls to the daemon (constructed German ones) come out in the location report, in every format', async () => {
  const { site, client } = await httpPair({ timeZone: 'UTC' });
  const caller = await sipPeer();
  for (const octets of ['02480000050000', '03480000050000', '02480000050000', '0248']) {
    await caller.call({ host: site.host, port: 5062 }, KOELN, [`User-to-User: 001D32${octets}`]);
  }
  const year = JSON.parse((await site.cli('calls', '--json')).stdout)[0].at.slice(0, 4);
  const counts = [{ operator: 'D123', access: 'mobile', calls: 4, withoutLocation: 1, percent: 25 }];
  expect((await (await client('viewer')).get(`/v1/reports/location?year=${year}`)).json).toMatchObject({
    report: 'location',
    counts,
  });
  await site.stop();

  const report = (...args: string[]) => site.cli('report', 'location', '--year', year, ...args);
  expect((await report()).stdout).toMatch(/^D123 +Mobile +4 +1 +25\.0000/m);
  expect((await report('--format', 'csv', '--lang', 'de')).stdout).toContain('D123,Mobilfunk,4,1,25,');
  for (const [name, magic] of Object.entries({ 'a.pdf': '%PDF', 'a.xlsx': 'PK' })) {
    await report('--out', join(site.dir, name));
    expect(readFileSync(join(site.dir, name), 'latin1').slice(0, magic.length)).toBe(magic);
  }
});
