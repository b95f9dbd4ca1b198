import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { placesOf } from '../../../rules/location/candidates.ts';
import { flawsOf } from '../../../rules/location/coverage.ts';
import { outlinesOf } from '../../../rules/location/outlines.ts';
import { figureOf, overlap } from '../../../rules/location/overlap.ts';
import { serviceOf, servicesFor } from '../../../rules/location/services.ts';
import { placesIn } from '../../../rules/profiles/facts/pidf.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';
import { area, box, geoJson, mapsIn, pidf, point, polygon, shape, SOS, writeFiles } from '../../support/location.ts';
import { scratchDir } from '../../support/processes.ts';

/** Each area names its connection as `to`. */
function atlasOf(...maps: [features: object[], entry?: object][]) {
  const dir = scratchDir();
  const entries = maps.map(([features, entry], index) => {
    writeFiles(dir, { [`${index}.json`]: geoJson(...features) });
    return { file: `${index}.json`, key: 'to', ...entry };
  });
  return mapsIn(dir, entries, ['east', 'west', 'island']).atlas;
}

const HALVES = [area({ to: 'west' }, box(6, 50, 7, 51)), area({ to: 'east' }, box(7, 50, 8, 51))];
const chosen = (atlas, location: string, at = 0) => atlas.matches(placesIn(pidf(location))[0], SOS, at)[0]?.connection;

test('the overlap of a rectangle with a turned square is what their geometry says', () => {
  const size = fc.integer({ min: 1, max: 1000 });
  fc.assert(
    fc.property(size, fc.integer({ min: -1200, max: 1200 }), (radius, border) => {
      const diamond = [radius, 0, 0, radius, -radius, 0, 0, -radius, radius, 0];
      const tip = Math.max(0, radius - Math.abs(border)) ** 2;
      const expected = border >= 0 ? tip : 2 * radius ** 2 - tip;
      for (const beyond of [box(border, -2000, 2000, 2000).flat(), box(-2000, border, 2000, 2000).flat()]) {
        expect(overlap(figureOf([diamond]), [beyond])).toBeCloseTo(expected, 5);
        expect(overlap(figureOf([beyond]), [diamond])).toBeCloseTo(expected, 5);
      }
    }),
  );
});

describe('a place picks its area', () => {
  const ellipse = { semiMajorAxis: 3000, semiMinorAxis: 100 };
  const band = { innerRadius: 1000, outerRadius: 2000, openingAngle: 60 };
  test.for([
    ['a point', point('50.5 6.99999'), 'west'],
    ['a point on the border', point('50.5 7'), 'east'],
    ['a point outside', point('49 7'), undefined],
    ['a circle whose centre is outside', shape('Circle', '49.999 6.5', { radius: 500 }), 'west'],
    ['a circle a metre from the border', shape('Circle', '50.5 6.999986', { radius: 5000 }), 'west'],
    ['a circle in a tie', shape('Circle', '50.5 7', { radius: 5000 }), 'east'],
    ['a circle without size', shape('Circle', '50.5 6.9', { radius: 0 }), 'west'],
    ['a circle wider than a country', shape('Circle', '50.5 6.9', { radius: 9e9 }), 'west'],
    ['a sphere', shape('Sphere', '49.999 7.5 80', { radius: 500 }), 'east'],
    ['an ellipse that points at the map', shape('Ellipse', '49.99 6.5', { ...ellipse, orientation: 0 }), 'west'],
    ['an ellipse along it', shape('Ellipse', '49.99 6.5', { ...ellipse, orientation: 90 }), undefined],
    ['an ellipsoid to the north-east', shape('Ellipsoid', '49.99 6.995 9', { ...ellipse, orientation: 45 }), 'east'],
    ['an arc that faces east from the west', shape('ArcBand', '50.5 6.995', { ...band, startAngle: 60 }), 'east'],
    ['an arc that faces west from the east', shape('ArcBand', '50.5 7.005', { ...band, startAngle: 240 }), 'west'],
    ['a clockwise triangle', polygon('50.4 6.9 50.6 6.9 50.5 7.2 50.4 6.9'), 'west'],
    [
      'a hollow polygon',
      polygon('50.4 6.9 50.4 7.3 50.41 7.3 50.41 6.99 50.59 6.99 50.59 7.3 50.6 7.3 50.6 6.9'),
      'west',
    ],
  ] as const)('%s', ([, location, expected]) => expect(chosen(atlasOf([HALVES]), location)).toBe(expected));

  test('a geo URI', () => {
    const [place] = placesOf({
      by: 'reference',
      verdict: 'provided',
      place: { shape: 'reference', uri: 'geo:50.5,6.9;u=30' },
    });
    expect(place).toEqual({ shape: 'circle', latitude: 50.5, longitude: 6.9, radius: 30 });
  });
});

test("a hole is not its area's, and the small areas of one connection count together", () => {
  const strips = [0, 1, 2, 3].map((n) => area({ to: 'island' }, box(6.4 + n / 20, 50.4, 6.45 + n / 20, 50.6)));
  const atlas = atlasOf([[area({ to: 'west' }, box(6, 50, 7, 51), box(6.4, 50.4, 6.6, 50.6)), ...strips]]);
  expect(chosen(atlas, point('50.5 6.5'))).toBe('island');
  expect(chosen(atlas, polygon('50.45 6.3 50.45 6.6 50.55 6.6 50.55 6.3'))).toBe('island');
  expect(flawsOf(atlas.layers, 0, 1)).toEqual([]);
});

test("an island that is listed among a polygon's holes, and the loop of a twisted border, are the area's", () => {
  const twisted = [[7, 50], [9, 53], [9, 48], [7, 51], [7, 50]]; // prettier-ignore
  const atlas = atlasOf([
    [area({ to: 'west' }, box(6, 50, 7, 51), box(5, 50, 5.1, 50.1)), area({ to: 'east' }, twisted)],
  ]);
  for (const [at, expected] of Object.entries({ '50.05 5.05': 'west', '50.5 7.1': 'east' })) {
    expect([chosen(atlas, point(at)), chosen(atlas, shape('Circle', at, { radius: 500 }))]).toEqual([
      expected,
      expected,
    ]);
  }
});

test("an overlap within one connection is a flaw, as it would count twice; a later map's is none", () => {
  const twice = atlasOf([[...HALVES, HALVES[0]!]]);
  expect(flawsOf(twice.layers, 0, 100)).toMatchObject([{ kind: 'overlap', areas: ['west', 'west'] }]);
  const later = atlasOf([HALVES], [[area({ to: 'island' }, box(6.5, 50, 7.5, 51))], { from: '2029-01-01' }]);
  expect(flawsOf(later.layers, Date.UTC(2030, 0), 100)).toEqual([]);
});

test('the gap around an enclave that is a little too small is only the sliver', () => {
  const around = area({ to: 'west' }, box(6, 50, 7, 51), box(6.4, 50.4, 6.6, 50.6));
  const { layers } = atlasOf([[around, area({ to: 'island' }, box(6.40001, 50.40001, 6.59999, 50.59999))]]);
  expect(flawsOf(layers, 0, 100)[0]!.squareMetres / 1000).toBeCloseTo(63, 0);
});

test('maps and areas have their dates of effect', () => {
  const lasting = { Effective: '2030-01-01T00:00:00Z', Expire: '2031-01-01T00:00:00Z' };
  const atlas = atlasOf(
    [HALVES, { until: '2040-01-01' }],
    [[area({ to: 'island', ...lasting }, box(7, 50, 7.5, 51))], { from: '2029-01-01' }],
  );
  const times = ['2029-12-31T23:59:59Z', '2030-01-01T00:00:00Z', '2031-01-01T00:00:00Z', '2039-12-31T23:00:00Z'];
  expect(times.map((time) => chosen(atlas, point('50.5 7.2'), Date.parse(time)))).toEqual([
    'east',
    'island',
    'east',
    undefined,
  ]);
});

test('a later map also decides a shape that reaches beyond it, as on a coast', () => {
  const atlas = atlasOf([HALVES], [[area({ to: 'island' }, box(7, 50, 7.5, 51))], { from: '2029-01-01' }]);
  const circles = ['50.01 7.2', '49.99 7.2', '50.5 7.49', '50.5 7.51'].map((at) =>
    shape('Circle', at, { radius: 5000 }),
  );
  expect(circles.map((circle) => chosen(atlas, circle, Date.UTC(2030, 0)))).toEqual([
    'island',
    'island',
    'island',
    'east',
  ]);
});

test('110 never takes the map of 112, but a more special service takes the general one', () => {
  const police = serviceOf({ kind: 'urn', urn: 'urn:service:sos' }, '110');
  expect(servicesFor(PROFILES.de, police)).toEqual(['urn:service:sos.police']);
  expect(servicesFor(PROFILES.us, police)).toEqual(['urn:service:sos.police', 'urn:service:sos']);
  const fire = serviceOf({ kind: 'urn', urn: 'urn:service:test.sos.fire' }, 'test');
  expect(servicesFor(PROFILES.de, fire)).toEqual(['urn:service:sos.fire', 'urn:service:sos']);
});

test('a gap is found whether areas enclose it or only face each other', () => {
  const flaws = (...boxes: number[][][]) =>
    flawsOf(atlasOf([boxes.map((each, n) => area({ to: ['east', 'west'][n % 2] }, each))]).layers, 0, 100).map(
      ({ kind, squareMetres }) => `${kind} ${(squareMetres / 1e6).toFixed(0)} km²`,
    );
  expect(flaws(box(6, 50, 7, 51), box(7, 50.2, 8, 50.4), box(7, 50.4, 8, 52))).toEqual([]);
  expect(flaws(box(6, 50, 7, 51), box(7.001, 50, 8, 51))).toEqual(['gap 8 km²']);
  expect(flaws(box(6, 50, 8, 50.5), box(6, 50.5, 7, 50.6), box(6, 50.6, 8, 51), box(7.1, 50.5, 8, 50.6))).toEqual([
    'gap 79 km²',
  ]);
});

test('outlines stay within their limit, and lose no area', () => {
  const round = Array.from({ length: 120_000 }, (_, n) => [
    10 + 4 * Math.sin(n / 19_099),
    51 + 3 * Math.cos(n / 19_099),
  ]);
  const { layers } = atlasOf([[area({ to: 'west' }, round), area({ to: 'island' }, box(5, 50, 5.00001, 50.00001))]]);
  const [large, tiny] = outlinesOf(layers, 0, () => true).map(({ polygons }) => polygons.flat(2).length);
  expect(large).toBeLessThanOrEqual(100_000);
  expect(large).toBeGreaterThan(25_000);
  expect(tiny).toBe(4);
});
