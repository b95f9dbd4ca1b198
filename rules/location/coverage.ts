// Where the areas that are in force together overlap or leave a gap. TR Notruf I2 allows neither.
import Flatbush from 'flatbush';
import { addTo } from '../grouping.ts';
import type { Layer } from './atlas.ts';
import { areaLabel, assignmentAt } from './maps.ts';
import { figureOf, overlap, type Figure } from './overlap.ts';
import { boxOf, metresPerUnit, signedSize, squareMetres, UNITS, type Box } from './polygons.ts';

export interface Flaw {
  readonly kind: 'overlap' | 'gap';
  /** Those that overlap, or some of those at the gap. */
  readonly areas: readonly string[];
  readonly squareMetres: number;
  /** Latitude and longitude of a point at or near it. */
  readonly near: string;
}

/** One polygon of an area that is in force. */
interface Piece {
  readonly label: string;
  readonly connection: string | null;
  /** When its map comes into force. */
  readonly from: number;
  readonly rings: readonly Int32Array[];
  readonly box: Box;
}

type Point = readonly [x: number, y: number];

/** Its piece lies on its left. */
interface Edge {
  readonly from: Point;
  readonly to: Point;
  readonly piece: Piece;
}

/** A corner this near to an edge lies on it: about a decimetre. */
const ON_EDGE = 10;
/** How far to look, in metres, for an area across open ground. */
const REACHES = [3, 10, 30, 100, 300, 1000];

const position = ([x, y]: Point): string => `${(y / UNITS).toFixed(5)} ${(x / UNITS).toFixed(5)}`;

/** Those larger than `tolerance` square metres, the largest first. */
export function flawsOf(layers: readonly Layer[], at: number, tolerance: number): Flaw[] {
  const known = layers.map(({ map, polygons }) =>
    Array.from({ length: polygons.count }, (_, polygon): Piece | undefined => {
      const area = polygons.areaOf(polygon);
      const assignment = assignmentAt(map, area, at);
      const rings = polygons.ringsOf(polygon);
      const label = areaLabel(map, area);
      const box = boxOf(rings[0] ?? []);
      return assignment && { label, connection: assignment.connection, from: map.from, rings, box };
    }),
  );
  const among = (find: (layer: Layer) => number[]): Piece[] =>
    layers.flatMap((layer, index) => find(layer).flatMap((polygon) => known[index]?.[polygon] ?? []));
  const pieces = known.flat().filter((piece) => piece !== undefined);
  const covering = ([x, y]: Point): Piece | undefined => among(({ polygons }) => polygons.at(x, y))[0];
  const near = (box: Box): Piece[] => among(({ polygons }) => polygons.near(box));

  const touching = new Set<string>();
  const open = unshared(splitAtCorners(unshared(edgesOf(pieces), touching)), touching);
  const holes = loopsOf(open).filter((loop) => signedSize(ringOf(loop)) < 0);
  const inHoles = new Set(holes.flat());
  const shore = open.filter((edge) => !inHoles.has(edge));
  return [
    ...overlaps(pieces, near),
    ...holes.flatMap((loop) => enclosedGap(loop, covering, near)),
    ...strips(shore, covering, touching),
  ]
    .filter((flaw) => flaw.squareMetres > tolerance)
    .sort((a, b) => b.squareMetres - a.squareMetres);
}

/** Areas of one connection too, as their common ground counts twice in a shape's shares. A later map may cover an earlier. */
function overlaps(pieces: readonly Piece[], near: (box: Box) => Piece[]): Flaw[] {
  const done = new Set<Piece>();
  const flaws: Flaw[] = [];
  for (const piece of pieces) {
    done.add(piece);
    let figure: Figure | undefined;
    for (const other of near(piece.box)) {
      if (done.has(other) || other.from !== piece.from) continue;
      const size = overlap((figure ??= figureOf(piece.rings)), other.rings);
      const middle = (low: 0 | 1, high: 2 | 3): number =>
        (Math.max(piece.box[low], other.box[low]) + Math.min(piece.box[high], other.box[high])) / 2;
      const [x, y] = [middle(0, 2), middle(1, 3)];
      const areas = [piece.label, other.label];
      flaws.push({ kind: 'overlap', areas, squareMetres: squareMetres(size, y), near: position([x, y]) });
    }
  }
  return flaws;
}

function* edgesOf(pieces: readonly Piece[]): Generator<Edge> {
  for (const piece of pieces) {
    for (const ring of piece.rings) {
      let from: Point = [ring[0] ?? 0, ring[1] ?? 0];
      for (let at = 2; at < ring.length; at += 2) {
        const to: Point = [ring[at] ?? 0, ring[at + 1] ?? 0];
        if (to[0] !== from[0] || to[1] !== from[1]) yield { from, to, piece };
        from = to;
      }
    }
  }
}

const keyOf = ([x, y]: Point): string => `${x} ${y}`;
const pairOf = (a: Piece, b: Piece): string => [a.label, b.label].sort().join('\n');

/** Neighbours run along their common border in opposite directions. What is left is the rim of all areas together. */
function unshared(edges: Iterable<Edge>, touching: Set<string>): Edge[] {
  const open = new Map<string, Edge[]>();
  let [last, lastOther]: (Piece | undefined)[] = [];
  for (const edge of edges) {
    const [from, to] = [keyOf(edge.from), keyOf(edge.to)];
    const twins = open.get(`${to} ${from}`);
    const twin = twins?.pop();
    if (twins?.length === 0) open.delete(`${to} ${from}`);
    if (!twin) addTo(open, `${from} ${to}`, edge);
    else if (edge.piece !== last || twin.piece !== lastOther) {
      touching.add(pairOf((last = edge.piece), (lastOther = twin.piece)));
    }
  }
  return [...open.values()].flat();
}

/** A corner of one area may lie in the middle of its neighbour's edge. */
function splitAtCorners(edges: readonly Edge[]): Edge[] {
  if (edges.length === 0) return [];
  const corners = new Flatbush(edges.length);
  for (const { from } of edges) corners.add(...from, ...from);
  corners.finish();
  return edges.flatMap(({ from, to, piece }) => {
    const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
    const length = Math.hypot(dx, dy);
    const along = ([x, y]: Point): number => ((x - from[0]) * dx + (y - from[1]) * dy) / length;
    const beside = ([x, y]: Point): number => Math.abs((x - from[0]) * dy - (y - from[1]) * dx) / length;
    const [west, south, east, north] = boxOf([...from, ...to]);
    const stops = corners
      .search(west - ON_EDGE, south - ON_EDGE, east + ON_EDGE, north + ON_EDGE)
      .map((index) => edges[index]?.from ?? from)
      .filter((corner) => beside(corner) <= ON_EDGE && along(corner) > 0.5 && along(corner) < length - 0.5)
      .sort((a, b) => along(a) - along(b));
    return [...stops, to]
      .map((stop, index) => ({ from: stops[index - 1] ?? from, to: stop, piece }))
      .filter((edge) => keyOf(edge.from) !== keyOf(edge.to));
  });
}

/** Joins edges end to end, and cuts a loop off whenever the way comes to a corner again. */
function loopsOf(edges: readonly Edge[]): Edge[][] {
  const leaving = new Map<string, Edge[]>();
  for (const edge of edges) addTo(leaving, keyOf(edge.from), edge);
  const loops: Edge[][] = [];
  for (const start of leaving.keys()) {
    const way: Edge[] = [];
    const passed = new Map<string, number>();
    let corner = start;
    for (let edge = leaving.get(corner)?.pop(); edge; edge = leaving.get(corner)?.pop()) {
      passed.set(corner, way.push(edge) - 1);
      corner = keyOf(edge.to);
      const loop = way.splice(passed.get(corner) ?? way.length);
      for (const { from } of loop) passed.delete(keyOf(from));
      if (loop.length > 0) loops.push(loop);
    }
  }
  return loops;
}

function ringOf(loop: readonly Edge[]): number[] {
  return [...loop, ...loop.slice(0, 1)].flatMap(({ from }) => from);
}

function metresOf({ from, to }: Edge): Point {
  const [east, north] = metresPerUnit(from[1]);
  return [(to[0] - from[0]) * east, (to[1] - from[1]) * north];
}

const lengthOf = (edge: Edge): number => Math.hypot(...metresOf(edge));

/** The point so many metres outside the middle of an edge. */
function outside(edge: Edge, metres: number): Point {
  const { from, to } = edge;
  const [east, north] = metresPerUnit(from[1]);
  const [dx, dy] = metresOf(edge);
  const scale = metres / Math.hypot(dx, dy);
  return [(from[0] + to[0]) / 2 + (dy * scale) / east, (from[1] + to[1]) / 2 - (dx * scale) / north];
}

/** A hole in the rim is no gap as far as areas with other corners fill it. */
function enclosedGap(
  loop: readonly Edge[],
  covering: (point: Point) => Piece | undefined,
  near: (box: Box) => Piece[],
): Flaw[] {
  const point = loop.map((edge) => outside(edge, 0.2)).find((each) => !covering(each));
  if (!point) return [];
  const areas = [...new Set(loop.map(({ piece }) => piece.label))];
  const hole = figureOf([ringOf(loop)]);
  const filled = near(hole.box).reduce((sum, { rings }) => sum + overlap(hole, rings), 0);
  const size = squareMetres(-signedSize(ringOf(loop)) - filled, point[1]);
  return [{ kind: 'gap', areas, squareMetres: size, near: position(point) }];
}

/** Open ground between two areas that face each other but touch nowhere. Its size is a rough one. */
function strips(rim: readonly Edge[], covering: (point: Point) => Piece | undefined, touching: Set<string>): Flaw[] {
  const found = new Map<string, Flaw>();
  for (const edge of rim) {
    const { piece } = edge;
    const point = outside(edge, 1);
    if (covering(point)) continue;
    const reach = REACHES.find((metres) => covering(outside(edge, metres)));
    const other = reach === undefined ? undefined : covering(outside(edge, reach));
    if (!other || other.connection === piece.connection || touching.has(pairOf(piece, other))) continue;
    let [open, covered] = [1, reach ?? 1];
    while (covered - open > 1) {
      const middle = (open + covered) / 2;
      if (covering(outside(edge, middle))) covered = middle;
      else open = middle;
    }
    // Both of its sides count it.
    const size = (found.get(pairOf(piece, other))?.squareMetres ?? 0) + (lengthOf(edge) * covered) / 2;
    const areas = [piece.label, other.label].sort();
    found.set(pairOf(piece, other), { kind: 'gap', areas, squareMetres: size, near: position(point) });
  }
  return [...found.values()];
}
