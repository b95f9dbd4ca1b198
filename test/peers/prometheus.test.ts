import { spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { Client, httpPair, httpSite } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';
import { KOELN, pair } from '../support/pair.ts';
import { launch } from '../support/processes.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { until } from '../support/until.ts';

const RULES = fileURLToPath(new URL('../../docs/examples/prometheus-rules.yaml', import.meta.url));
const MANUAL = new URL('../../docs/metrics.md', import.meta.url);

function promtool(args: string[], input?: string) {
  const { status, stdout, stderr } = spawnSync('promtool', args, { input, encoding: 'utf8' });
  expect(status, stdout + stderr).toBe(0);
}

test('promtool takes the metrics and the example rules, and the manual lists each metric', async () => {
  const { connections, bonn } = await pair();
  bonn.mute();
  const { site, url } = await httpSite({
    http: { publicMetrics: true },
    connections: [
      { ...connections[0], name: 'Köln "Nord"\n\\' },
      { ...connections[1], timings: { probeInterval: '10m' } },
    ],
  });
  await site.becomes('koeln-112', 'available');
  const { text } = await new Client(url).get('/metrics');

  promtool(['check', 'metrics'], text);
  promtool(['check', 'rules', RULES]);
  expect(text).toContain(String.raw`name="Köln \"Nord\"\n\\"`);
  // Bonn has never answered, and so passes for neither up nor down.
  expect(text.match(/^notrufd_connection_available.*/gm)).toEqual([
    'notrufd_connection_available{connection="koeln-112"} 1',
  ]);
  const names = (source: string, pattern: RegExp) => new Set(Array.from(source.matchAll(pattern), ([, name]) => name));
  const served = names(text, /^# TYPE (notrufd_\w+)/gm);
  expect(names(readFileSync(MANUAL, 'utf8'), /^\| `(notrufd_\w+)/gm)).toEqual(served);
  expect([...served]).toEqual(expect.arrayContaining([...names(readFileSync(RULES, 'utf8'), /(notrufd_\w+)/g)]));
  expect((await new Client(url).get('/v1/status')).status).toBe(401);
});

test('Prometheus scrapes with a token, and the example rules fire for an outage and a lost call', async () => {
  const { site, listen, client, koeln, bonn } = await httpPair();
  const config = join(site.dir, 'prometheus.yaml');
  const authorization = { credentials: (await client('viewer')).token };
  const global = { scrape_interval: '1s', evaluation_interval: '250ms' };
  const job = { job_name: 'notrufd', authorization, static_configs: [{ targets: [listen] }] };
  writeFileSync(config, stringify({ global, rule_files: [RULES], scrape_configs: [job] }));
  const web = `${loopback()}:9090`;
  launch('prometheus', [
    `--config.file=${config}`,
    `--storage.tsdb.path=${site.dir}/tsdb`,
    `--web.listen-address=${web}`,
  ]);
  const api = (path: string) =>
    new Client(`http://${web}`).get(`/api/v1/${path}`).then(
      ({ json }) => json?.data,
      () => undefined,
    );
  const value = async (query: string) => (await api(`query?query=${encodeURIComponent(query)}`))?.result[0]?.value[1];
  const caller = await sipPeer();
  const call = () => caller.call({ host: site.host, port: 5062 }, KOELN);

  await call();
  await until(async () => (await value('sum(notrufd_calls_total{outcome="direct"})')) === '1');
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  await call();
  bonn.mute();
  await site.becomes('bonn-112', 'unavailable');
  expect((await call()).status).toBe(480);

  const firing = async () =>
    (await api('alerts')).alerts
      .filter(({ state }) => state === 'firing')
      .map(({ labels }) => labels.alertname)
      .sort();
  await until(async () => (await firing()).length === 3);
  expect(await firing()).toEqual(['EmergencyCallsFailing', 'EmergencyConnectionFault', 'EmergencyConnectionFault']);
  expect(await value('sum(notrufd_calls_total{outcome="redirected"})')).toBe('1');
  const { groups } = await api('rules');
  expect(groups[0].rules.map(({ health }) => health)).toEqual(
    parse(readFileSync(RULES, 'utf8')).groups[0].rules.map(() => 'ok'),
  );
});
