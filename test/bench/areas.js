// Routing by location with 11,000 areas: the time of one decision, and what the map costs the daemon.
// The map is made up: a grid over Germany with ragged borders, 120 corners an area, as a shapefile in UTM.
import { execFileSync } from 'node:child_process';
import { readFileSync, utimesSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { offlineRouter, recordedState } from '../../dist/daemon/cli/explain/explain.js';
import { loadConfig } from '../../dist/daemon/config/load.js';
import { parse } from '../../dist/daemon/sip/message.js';
import { cpuMs, dir, file, measured, percentile, startNotrufd } from './setup.js';

const [COLUMNS, ROWS, STEPS] = [100, 110, 30];
const [WEST, SOUTH, WIDTH, HEIGHT] = [6, 48, 0.082, 0.052];
const DECISIONS = 20_000;
const RELOADS = 9;

const noise = (a, b) => (Math.sin(a * 127.1 + b * 311.7) * 43_758.5453) % 1;

function corner(x, y) {
  const [dx, dy] = [y % STEPS === 0 ? 0 : 0.9 * noise(x, y), x % STEPS === 0 ? 0 : 0.9 * noise(y, x)];
  return [WEST + ((x + dx) / STEPS) * WIDTH, SOUTH + ((y + dy) / STEPS) * HEIGHT];
}

function writeMap() {
  const [features, rows] = [[], ['AGS,connection']];
  for (let n = 0; n < COLUMNS * ROWS; n++) {
    const [column, row] = [n % COLUMNS, Math.floor(n / COLUMNS)];
    let [x, y] = [column * STEPS, row * STEPS];
    const ring = [corner(x, y)];
    for (const [dx, dy] of [
      [1, 0],
      [0, 1],
      [-1, 0],
      [0, -1],
    ]) {
      // prettier-ignore
      for (let step = 0; step < STEPS; step++) ring.push(corner((x += dx), (y += dy)));
    }
    const properties = { AGS: String(n).padStart(8, '0'), GEN: `Gemeinde ${n}` };
    features.push({ type: 'Feature', properties, geometry: { type: 'Polygon', coordinates: [ring] } });
    rows.push(`${properties.AGS},c${Math.floor(row / 10) * 20 + Math.floor(column / 5)}`);
  }
  const source = file('map.geojson', JSON.stringify({ type: 'FeatureCollection', features }));
  execFileSync('ogr2ogr', ['-t_srs', 'EPSG:25832', join(dir, 'map.shp'), source]);
  return { file: join(dir, 'map.shp'), key: ['AGS'], table: file('table.csv', rows.join('\n')) };
}

const connections = Array.from({ length: 220 }, (_, n) => ({ id: `c${n}`, type: 1, uri: `sip:c${n}@127.18.0.2:5070` }));
const plain = { profile: 'de', connections, defaultDestination: 'sip:127.18.0.3' };
const mapped = { ...plain, areas: [writeMap()] };

const residentMb = ({ pid }) =>
  Math.round(/VmRSS:\s+(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))[1] / 1024);
const costs = [];
for (const config of [plain, mapped]) {
  const daemon = await startNotrufd(config);
  const cpu = cpuMs(daemon);
  await sleep(3000);
  costs.push({ cpu, memory: residentMb(daemon) });
  if (config === mapped) {
    for (let reloads = 1; reloads <= RELOADS; reloads++) {
      utimesSync(mapped.areas[0].file, reloads, reloads);
      process.kill(daemon.pid, 'SIGHUP');
      while (daemon.output().split('"event":"reloaded"').length <= reloads) await sleep(100);
      await sleep(1000);
      costs.push({ memory: residentMb(daemon) });
    }
  }
  await daemon.stop();
}
const [without, loaded, ...reloaded] = costs;
const added = ({ memory }) => memory - without.memory;
console.log(`the map adds ${added(loaded)} MB (RSS), and after each reload that reads it: ${reloaded.map(added)}`);
console.log(`loading it takes ${loaded.cpu - without.cpu} ms of CPU`);
const path = file('bench.yaml', JSON.stringify({ ...mapped, stateDir: join(dir, 'none') }));
console.log(`check: ${measured('check', '-c', path).summary}`);

const { config } = loadConfig(path);
const { router } = offlineRouter(config, await recordedState(config), Date.now());
await router.addressing.start();

function invite(location) {
  const body = `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" xmlns:gml="http://www.opengis.net/gml" xmlns:gs="http://www.opengis.net/pidflo/1.0" entity="pres:a@b"><tuple id="t"><status><gp:geopriv><gp:location-info>${location}</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>`;
  const headers =
    'To: <sip:112@a>\r\nGeolocation: <cid:l@b>\r\nContent-ID: <l@b>\r\nContent-Type: application/pidf+xml';
  return parse(Buffer.from(`INVITE sip:112@a SIP/2.0\r\n${headers}\r\nContent-Length: ${body.length}\r\n\r\n${body}`));
}

const micros = (ms) =>
  `median ${(1000 * percentile(ms, 0.5)).toFixed(0)} µs, p99 ${(1000 * percentile(ms, 0.99)).toFixed(0)} µs`;
function timed(work) {
  const began = performance.now();
  if (!work()) throw new Error('a place was given no connection');
  return performance.now() - began;
}

for (const radius of [undefined, 5000]) {
  const [inMap, whole] = [[], []];
  for (let n = 0; n < 2 * DECISIONS; n++) {
    const latitude = SOUTH + 0.1 + Math.abs(noise(n, 1)) * (ROWS * HEIGHT - 0.2);
    const longitude = WEST + 0.1 + Math.abs(noise(n, 2)) * (COLUMNS * WIDTH - 0.2);
    const pos = `<gml:pos>${latitude.toFixed(6)} ${longitude.toFixed(6)}</gml:pos>`;
    const call = router.admit(
      invite(
        radius ? `<gs:Circle>${pos}<gs:radius>${radius}</gs:radius></gs:Circle>` : `<gml:Point>${pos}</gml:Point>`,
      ),
    );
    const place = { shape: radius ? 'circle' : 'point', latitude, longitude, radius };
    whole.push(timed(() => router.addressing.address(call, '').addressed));
    inMap.push(timed(() => router.addressing.atlas.matches(place, [], 0)[0].connection));
  }
  const warm = (ms) => micros(ms.slice(DECISIONS));
  console.log(`${radius ? 'a circle of 5 km' : 'a point'}: ${warm(inMap)}; with reading the PIDF-LO ${warm(whole)}`);
}
