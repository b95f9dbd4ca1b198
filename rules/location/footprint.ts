// The ground that a caller's place covers (RFC 5491 5.2; TR Notruf N3-A). Heights play no part.
import { isReal, type Place, type Position } from '../profiles/facts/place.ts';
import { boxOf, metresPerUnit, signedSize, squareMetres, UNITS, type Ring } from './polygons.ts';

export interface Footprint {
  /** The point; or, for a larger shape, its middle. */
  readonly x: number;
  readonly y: number;
  /** Undefined for a point, and for a shape that is taken as one. */
  readonly ring: Ring | undefined;
}

const CORNERS_OF_A_CIRCLE = 64;
/** RFC 5491 5.2.2 asks for no more than 15. */
export const MAX_CORNERS = 256;
/** A wider shape covers whole areas, of which the largest would win, and would take long to measure. */
const MAX_METRES_ACROSS = 200_000;

/** A length or an angle of a place; NaN if it has none. */
export function measure(place: Place, name: string): number {
  const value = place[name];
  return typeof value === 'number' ? value : NaN;
}

export function cornersOf({ points }: Place): readonly Position[] | undefined {
  return typeof points === 'object' ? points : undefined;
}

export function centreOf(place: Place): Position {
  return { latitude: measure(place, 'latitude'), longitude: measure(place, 'longitude') };
}

const inUnits = ({ latitude, longitude }: Position): [number, number] => [
  Math.round(longitude * UNITS),
  Math.round(latitude * UNITS),
];

/** Undefined for a place without a real position. A shape whose measures are of no use still has its centre. */
export function footprintOf(place: Place): Footprint | undefined {
  const corners = cornersOf(place);
  if (corners) {
    if (corners.length === 0 || !corners.every(isReal)) return undefined;
    const [west, south, east, north] = boxOf(corners.flatMap(inUnits));
    return enclosed((west + east) / 2, (south + north) / 2, corners.length > MAX_CORNERS ? [] : corners.map(inUnits));
  }
  if (!isReal(centreOf(place))) return undefined;
  const [x, y] = inUnits(centreOf(place));
  const [east, north] = metresPerUnit(y);
  return enclosed(
    x,
    y,
    outline(place).map(([right, up]) => [x + right / east, y + up / north]),
  );
}

type Offset = readonly [east: number, north: number];

function enclosed(x: number, y: number, corners: readonly Offset[]): Footprint {
  const ring: number[] = [];
  for (const corner of [...corners, ...corners.slice(0, 1)]) ring.push(corner[0], corner[1]);
  const [west, south, east, north] = boxOf(ring);
  const [perX, perY] = metresPerUnit(y);
  const across = Math.max((east - west) * perX, (north - south) * perY);
  const hasSize = squareMetres(Math.abs(signedSize(ring)), y) >= 1;
  return { x, y, ring: hasSize && across <= MAX_METRES_ACROSS ? ring : undefined };
}

/** In metres from the centre. Angles run clockwise from north. */
function outline(place: Place): Offset[] {
  const of = (name: string): number => measure(place, name);
  switch (place.shape) {
    case 'circle':
    case 'sphere':
      return arc(of('radius'), 0, 360);
    case 'ellipse':
    case 'ellipsoid': {
      const [sin, cos] = bearing(of('orientation') || 0);
      // A network rounds a narrow ellipse's minor axis to nothing.
      const [major, minor] = [of('semiMajorAxis'), Math.max(1, of('semiMinorAxis'))];
      return arc(1, 0, 360).map(([across, along]) => [
        along * major * sin + across * minor * cos,
        along * major * cos - across * minor * sin,
      ]);
    }
    case 'arc': {
      const [start, opening] = [of('startAngle'), Math.min(360, of('openingAngle'))];
      const inner = of('innerRadius') || 0;
      const outer = Math.max(of('outerRadius'), inner + 1);
      return opening > 0 ? [...arc(outer, start, opening), ...arc(inner, start, opening).reverse()] : [];
    }
    default:
      return [];
  }
}

function bearing(degrees: number): Offset {
  return [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];
}

function arc(radius: number, start: number, opening: number): Offset[] {
  const steps = Math.ceil((CORNERS_OF_A_CIRCLE * opening) / 360);
  return Array.from({ length: steps + 1 }, (_, step) => {
    const [east, north] = bearing(start + (opening * step) / steps);
    return [radius * east, radius * north];
  });
}
