// A feature's geometry, checked and converted to the rings that a map holds.
import { UNITS, type Ring } from '../../../../rules/location/polygons.ts';
import { nestRings } from '../../../../rules/location/rings.ts';
import type { Conversion } from './crs.ts';
import { member } from './features.ts';

/** A straight line in a projection is a curve in degrees. Over this length they part by a decimetre. */
const LONGEST_EDGE = 2000;
const MAX_STEPS = 500;

function listOf(value: unknown): unknown[] {
  if (Array.isArray(value)) return value;
  throw new Error('its coordinates are not those of a polygon');
}

/** Each as its outer ring and its holes. Empty for a feature without a geometry, or without any size. */
export function polygonsOf(geometry: unknown, conversion: Conversion, holesByWinding = false): Ring[][] {
  if (geometry === null || geometry === undefined) return [];
  const type = member(geometry, 'type');
  if (type === 'GeometryCollection') {
    return listOf(member(geometry, 'geometries'))
      .filter((each) => !/Point|LineString/.test(String(member(each, 'type'))))
      .flatMap((each) => polygonsOf(each, conversion));
  }
  if (type !== 'Polygon' && type !== 'MultiPolygon') {
    throw new Error(`it is ${typeof type === 'string' ? `a ${type.slice(0, 40)}` : 'of no type'}, not a polygon`);
  }
  const coordinates = listOf(member(geometry, 'coordinates'));
  return (type === 'Polygon' ? [coordinates] : coordinates).flatMap((polygon) => {
    const rings = listOf(polygon).map((ring) => ringOf(listOf(ring), conversion));
    return nestRings(rings, holesByWinding);
  });
}

function ringOf(corners: readonly unknown[], conversion: Conversion): Ring {
  const ring: number[] = [];
  const add = (x: number, y: number): void => {
    const [longitude = NaN, latitude = NaN] = conversion.toDegrees(x, y);
    if (!(Math.abs(longitude) <= 180.001 && Math.abs(latitude) <= 90)) {
      const fix = 'longitude comes first, and a map that is not in degrees needs its system as crs, such as EPSG:25832';
      throw new Error(`its corner ${x} ${y} is not on the earth; ${fix}`);
    }
    // Its inside would become a band around the earth.
    if (conversion.projected && Math.abs(longitude - (ring.at(-2) ?? NaN) / UNITS) > 180) {
      throw new Error('it crosses longitude 180; cut it there, as with ogr2ogr -t_srs EPSG:4326 -wrapdateline');
    }
    ring.push(Math.round(longitude * UNITS), Math.round(latitude * UNITS));
  };
  let last: readonly [number, number] | undefined;
  for (const corner of corners.concat(corners.slice(0, 1))) {
    const [x, y] = listOf(corner);
    if (typeof x !== 'number' || typeof y !== 'number' || !Number.isFinite(x + y)) {
      throw new Error('one of its corners is not a pair of numbers');
    }
    const [x0, y0] = last ?? [x, y];
    if (last && x === x0 && y === y0) continue;
    const steps = conversion.projected ? Math.min(MAX_STEPS, Math.ceil(Math.hypot(x - x0, y - y0) / LONGEST_EDGE)) : 1;
    for (let step = 1; step < steps; step++) add(x0 + ((x - x0) * step) / steps, y0 + ((y - y0) * step) / steps);
    add(x, y);
    last = [x, y];
  }
  return ring;
}
