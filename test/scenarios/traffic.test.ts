import { existsSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { DAY_MS as DAY, HOUR_MS as HOUR } from '../../rules/time-units.ts';
import { localHours } from '../../rules/traffic/calendar.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { ANSWERED, hep, hepSender, mirrored } from '../support/hep.ts';
import { loopback } from '../support/loopback.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { arrivals, random } from '../support/traffic.js';
import { until } from '../support/until.ts';

const missing = async (site: Site) => (await site.status()).alarms.filter(({ alarm }) => alarm === 'traffic-missing');

/** Fifteen watched days, with five calls a second at this time of the week and of Sunday, which stands for a holiday. */
function recordPast(site: Site, source: string) {
  const [now, local] = [Math.floor(Date.now() / HOUR) * HOUR, localHours('UTC')];
  const busy = [now, now + HOUR].flatMap((at) => [local(at).slot, local(at).slot % 24]);
  const db = openDatabase(site.stateDir);
  db.prepare(`INSERT INTO watched VALUES ('past', ?, ?)`).run(now - 15 * DAY, now);
  const insert = db.prepare(
    `WITH RECURSIVE n (i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i + 1 < :calls)
     INSERT INTO calls (at, call_hash, role, source, trunk, called, addressed, status)
     SELECT :at + i * 200, :at || i, 'redirect', :source, :source, '112', 'koeln-112', 302 FROM n`,
  );
  db.transaction(() => {
    for (let at = now - 15 * DAY; at < now; at += HOUR)
      insert.run({ at, source, calls: busy.includes(local(at).slot) ? 18_000 : 1 });
  })();
  db.close();
}

test(
  "Optus, 2025: three quarters of a trunk's calls never arrive, during planned work",
  { timeout: 180_000 },
  async () => {
    const [{ connections }, caller] = [await pair(), await sipPeer()];
    const site = new Site({
      connections,
      timeZone: 'UTC',
      sip: { trunks: [{ name: 'mobile-west', from: [caller.host] }] },
    });
    recordPast(site, caller.host);
    await site.start();
    await until(async () => (await site.status()).traffic.state === 'watching');
    const window = ['koeln-112', '--from', 'now', '--until', '2h', '--reason', 'firewall upgrade'];
    expect((await site.cli('maintenance', 'add', ...window)).stdout).toContain('has begun');
    const to = { host: site.host, port: 5062 };

    const quarter = setInterval(() => caller.send(to, caller.request('INVITE', `sip:${KOELN}@notrufd.invalid`)), 800);
    onTestFinished(() => clearInterval(quarter));
    const alarm = await until(async () => (await missing(site))[0]);
    expect(alarm).toMatchObject({
      subject: 'mobile-west',
      severity: 'critical',
      text: expect.stringMatching(/^only \d+ /),
    });

    await site.stop();
    await site.start();
    await until(async () => (await site.status()).traffic.state === 'watching');
    expect((await missing(site)).map(({ id }) => id)).toEqual([alarm.id]);
    while ((await missing(site)).length > 0) await caller.call(to, KOELN);
  },
);

test('while it learns, status says so and quietFor is the limit; test calls and refused ones are no traffic', async () => {
  const [{ connections }, caller, stranger] = [await pair(), await sipPeer(), await sipPeer()];
  const trunks = [{ name: 'west', from: [caller.host, stranger.host], quietFor: '1s' }];
  const site = await new Site({ connections, sip: { trunks, trusted: [caller.host] } }).start();
  const to = { host: site.host, port: 5062 };
  await until(async () => {
    await caller.call(to, 'urn:service:test.sos', [`To: <sip:${KOELN}@notrufd.invalid>`]);
    expect((await stranger.call(to, KOELN)).status).toBe(403);
    return (await missing(site))[0];
  });
  const { stdout } = await site.cli('status');
  expect(stdout).toContain('no emergency call has come on trunk west for 1s');
  expect(stdout).toContain('still learning what is due (0 of 14 days');
  expect(stdout).toContain('No outcomes of calls are seen');
  expect((await site.cli('check')).stdout).toContain('No outcomes of calls are seen');
  while ((await missing(site)).length > 0) await caller.call(to, KOELN);

  await until(async () => (await missing(site))[0]);
  await site.configure({ connections }).reload();
  expect(await missing(site)).toEqual([]);
});

test('with hep and no SIP listener, calls mirrored by UDP and TCP are recorded, and no others', async () => {
  const { koeln, bonn, connections } = await pair();
  const to = { host: loopback(), port: 9060 };
  const [known, stranger] = [await hepSender(to), await hepSender(to)];
  const config = {
    connections,
    sip: { listen: [] },
    hep: { listen: `${to.host}:9060`, from: [known.host], key: 'secret' },
  };
  const site = await new Site(config).start();
  expect((await site.cli('status')).stdout).toContain('nothing has come since the start');
  const call = (script: string, key = 'secret') => mirrored(script, [koeln, bonn]).map((each) => hep(each, { key }));
  const lost = 'caller INVITE, 1 INVITE, 1 503, 2 INVITE, 2 503, caller 503';

  await stranger.send(call(lost)[0]!);
  for (const packet of [...call(lost, 'wrong'), ...call(ANSWERED)]) await known.send(packet);
  const stream = connect({ ...to, localAddress: known.host, noDelay: true });
  const bytes = Buffer.concat([...call(lost), Buffer.from('no HEP at all')]);
  for (let at = 0; at < bytes.length; at += 97)
    await new Promise((resolve) => stream.write(bytes.subarray(at, at + 97), resolve));
  await new Promise((resolve) => stream.on('close', resolve).on('error', resolve).resume());

  await until(async () => (await site.status()).alarms.some(({ alarm }) => alarm === 'calls-lost'));
  expect(JSON.parse((await site.cli('calls', '--json')).stdout).map(({ fate }) => fate)).toEqual(['delivered', 'lost']);
  expect((await site.status()).hep).toMatchObject({ packets: 14, dropped: { source: 1, key: 6, malformed: 1 } });
  expect(await site.cli('check')).toMatchObject({
    stdout: expect.not.stringContaining('No outcomes'),
    stderr: expect.not.stringContaining('hep'),
  });

  await site.configure({ ...config, hep: { ...config.hep, from: [stranger.host], key: undefined } }).reload();
  await stranger.send(call(lost)[0]!);
  await until(async () => (await site.status()).hep.packets === 15);
  expect((await site.cli('check')).stderr).toContain('set hep.key');
  expect((await site.configure({ hep: { listen: '9060' } }).cli('check')).stderr).toContain(
    'list your switches under hep.from',
  );
});

test('backtest finds the outage of one trunk in call records, and stores nothing', async () => {
  const began = Date.UTC(2025, 5, 1);
  const outage = began + 24 * DAY;
  const lines = ['west', 'east', 'south'].flatMap((trunk, index) =>
    arrivals(random(index + 1), began, began + 30 * DAY, (at) =>
      trunk === 'west' && at >= outage && at < outage + 6 * HOUR ? 0 : 15,
    ).map(
      (at, id) => `${trunk}${id},${new Date(at).toISOString()},${id % 5 === 0 ? '030123456' : '+49198222112'},${trunk}`,
    ),
  );
  const columns = { id: 'id', time: 'time', called: 'called', trunk: 'trunk' };
  const config = { connections: (await pair()).connections, cdr: { sources: { sw: { format: 'csv', columns } } } };
  const site = new Site(config);
  const file = join(site.dir, 'calls.csv');
  writeFileSync(file, ['id,time,called,trunk', ...lines].join('\n'));

  const result = JSON.parse((await site.cli('backtest', file, file, '--source', 'sw', '--json')).stdout);
  expect(result.calls).toBe(lines.filter((line) => line.includes('+49')).length);
  expect(result.alarms).toMatchObject([{ alarm: 'traffic-missing', subject: 'west' }]);
  expect((Date.parse(result.alarms[0].raisedAt) - outage) / HOUR).toBeLessThan(3);
  expect((Date.parse(result.alarms[0].clearedAt) - outage) / HOUR).toBeGreaterThan(6);
  expect((await site.cli('backtest', file, '--source', 'sw')).stdout).toContain('1 alarm would have been raised');
  for (const traffic of [{ ignore: 'west' }, { dueCalls: 200 }]) {
    expect((await site.configure({ ...config, traffic }).cli('backtest', file, '--source', 'sw')).stdout).toContain(
      '0 alarms',
    );
  }
  expect(existsSync(site.stateDir)).toBe(false);
});
