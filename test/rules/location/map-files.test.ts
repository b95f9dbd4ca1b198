// Maps with the flaws that real ones have. GDAL writes them, or says what they hold.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { area, box, geoJson, mapsIn, SOS, writeFiles } from '../../support/location.ts';
import { scratchDir } from '../../support/processes.ts';

/** Converts `source` to the file `name`, lets `spoil` change the files, and reads the result. */
function converted(source: string, name: string, options: string[] = [], spoil: (dir: string) => void = () => {}) {
  const dir = scratchDir();
  writeFiles(dir, { 'source.json': source });
  execFileSync('ogr2ogr', [...options, join(dir, name), join(dir, 'source.json')]);
  spoil(dir);
  const { atlas, problems } = mapsIn(dir, [{ file: name, key: 'to' }], ['land', 'town']);
  const at = (longitude: number, latitude: number, time = 0) =>
    atlas.matches({ shape: 'point', latitude, longitude }, SOS, time).map(({ connection }) => connection);
  return { atlas, problems, at };
}

const shaped = (to: string, geometry: object) => ({ type: 'Feature', properties: { to }, geometry });
const multi = (...coordinates: number[][][][]) => ({ type: 'MultiPolygon', coordinates });
const SQUARE = geoJson(area({ to: 'land' }, box(6, 50, 7, 51)));

test("a shapefile's hole belongs to the ring around it, not to another whose box covers it", () => {
  // An island in a lake, whose two arms reach around the town in the mainland's corner.
  const corner = (from: number, to: number, width: number) =>
    [[from, from], [to, from], [to, from + width], [from + width, from + width], [from + width, to], [from, to], [from, from]].map(([x, y]) => [6 + x! / 10, 50 + y! / 10]); // prettier-ignore
  const town = box(6.6, 50.6, 6.7, 50.7);
  const land = multi([box(6, 50, 7, 51), corner(1, 9, 3), town], [corner(2, 8, 1)]);
  const { at } = converted(geoJson(shaped('land', land), area({ to: 'town' }, town)), 'map.shp');
  expect([at(6.65, 50.65), at(6.25, 50.25), at(6.15, 50.15)]).toEqual([['town'], ['land'], []]);
});

test("a shapefile's island that runs the wrong way is kept", () => {
  const land = multi([box(6, 50, 7, 51)], [box(8, 50, 9, 51)]);
  const { at } = converted(geoJson(shaped('land', land)), 'map.shp', [], (dir) => {
    const shp = readFileSync(join(dir, 'map.shp'));
    const corners = [0, 1, 2, 3, 4].map((n) => shp.subarray(shp.length - 16 * (n + 1), shp.length - 16 * n));
    writeFiles(dir, { 'map.shp': Buffer.concat([shp.subarray(0, -80), ...corners]) });
  });
  expect([at(6.5, 50.5), at(8.5, 50.5)]).toEqual([['land'], ['land']]);
});

test("a .dbf's records begin where its header says, and keep their dates and code page", () => {
  const source = geoJson(area({ to: 'land', GEN: 'Köln', Expire: '2030-01-02' }, box(6, 50, 7, 51)));
  const { atlas, at } = converted(source, 'map.shp', ['-lco', 'ENCODING=CP850'], (dir) => {
    const dbf = readFileSync(join(dir, 'map.dbf'));
    const start = dbf.readUInt16LE(8);
    dbf.writeUInt16LE(start + 1, 8);
    writeFiles(dir, { 'map.dbf': Buffer.concat([dbf.subarray(0, start), Buffer.alloc(1), dbf.subarray(start)]) });
  });
  expect(atlas.layers[0]!.map).toMatchObject({ keys: ['land'], names: ['Köln'] });
  expect([at(6.5, 50.5, Date.UTC(2030, 0, 1)), at(6.5, 50.5, Date.UTC(2030, 0, 2))]).toEqual([['land'], []]);
});

test('a GeoPackage may have the collections that a repair leaves, and its curves are refused with the remedy', () => {
  const geometries = [{ type: 'LineString', coordinates: box(1, 1, 2, 2) }, multi([box(6, 50, 7, 51)])];
  const repaired = geoJson(shaped('land', { type: 'GeometryCollection', geometries }));
  expect(converted(repaired, 'map.gpkg').at(6.5, 50.5)).toEqual(['land']);
  expect(converted(SQUARE, 'map.gpkg', ['-nlt', 'MULTISURFACE']).problems[0]).toMatch(/curves.*CONVERT_TO_LINEAR/);
});

test.for([
  [29902, -6.26, 53.35],
  [5677, 9.1, 50],
  [3044, 9.1, 50],
])('EPSG:%i is known by its code', ([code, x, y]) => {
  const source = geoJson(area({ to: 'land' }, box(x!, y!, x! + 0.01, y! + 0.01)));
  const [west, south] = converted(source, 'map.json', ['-t_srs', `EPSG:${code}`]).atlas.layers[0]!.polygons.box;
  expect(Math.hypot(west - x! * 1e7, south - y! * 1e7)).toBeLessThan(450);
});

test.for([
  ['+proj=tmerc +lon_0=6 +x_0=2500000 +ellps=bessel +towgs84=598,73,418', /whose shift to WGS 84 we do not know/],
  ['EPSG:4087', /is not one that we can convert/],
] as const)('a shapefile in %s, which would lie elsewhere, is refused', ([system, problem]) => {
  expect(converted(SQUARE, 'map.shp', ['-t_srs', system]).problems[0]).toMatch(problem);
});

test('an area across longitude 180 is refused', () => {
  const aleutians = geoJson(area({ to: 'land' }, box(179, 51, 181, 52)));
  expect(converted(aleutians, 'map.shp', ['-t_srs', 'EPSG:3338']).problems[0]).toMatch(/crosses longitude 180/);
});
