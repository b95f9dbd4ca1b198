// How much two polygons have in common, without building their intersection.
//
// A polygon is the signed sum of the strips west of its edges: plus for an edge that runs north, minus for one that
// runs south. So the overlap of two is the signed sum, over all pairs of edges, of the strip that is west of both.
import { boxOf, type Box, type Ring } from './polygons.ts';

interface Edge {
  readonly south: number;
  readonly north: number;
  /** At its southern end, from the figure's western limit. */
  readonly x: number;
  readonly slope: number;
  readonly sign: number;
}

/** A polygon that is prepared for being laid over many others. Its edges are sorted into bands of latitude. */
export interface Figure {
  readonly box: Box;
  readonly bandHeight: number;
  readonly bands: readonly (readonly Edge[])[];
}

const MAX_BANDS = 1024;

/** The outer ring, then the holes, which run the other way. */
export function figureOf(rings: readonly Ring[]): Figure {
  const outer = rings[0] ?? [];
  const box = boxOf(outer);
  const count = Math.min(MAX_BANDS, Math.ceil(outer.length / 8));
  const bandHeight = (box[3] - box[1]) / count;
  const bands = Array.from({ length: count }, (): Edge[] => []);
  for (const ring of rings) {
    forEachEdge(ring, box, (edge) => {
      const first = Math.max(0, Math.floor(edge.south / bandHeight));
      for (let band = first; band < count && band * bandHeight < edge.north; band++) bands[band]?.push(edge);
    });
  }
  return { box, bandHeight, bands };
}

/** In square units. `rings` are as for `figureOf`. */
export function overlap({ box, bandHeight, bands }: Figure, rings: readonly Ring[]): number {
  let sum = 0;
  for (const ring of rings) {
    forEachEdge(ring, box, (edge) => {
      const first = Math.max(0, Math.floor(edge.south / bandHeight));
      for (let band = first; band < bands.length && band * bandHeight < edge.north; band++) {
        const south = Math.max(edge.south, band * bandHeight);
        const north = Math.min(edge.north, (band + 1) * bandHeight);
        for (const other of bands[band] ?? []) sum += westOfBoth(edge, other, south, north);
      }
    });
  }
  return Math.abs(sum);
}

/** Leaves out the edges that add nothing within the box, and measures from its south-western corner. */
function forEachEdge(ring: Ring, [west, south, , north]: Box, take: (edge: Edge) => void): void {
  for (let at = 2; at < ring.length; at += 2) {
    const y0 = ring[at - 1] ?? 0;
    const y1 = ring[at + 1] ?? 0;
    if (y0 === y1 || (y0 <= south && y1 <= south) || (y0 >= north && y1 >= north)) continue;
    const x0 = (ring[at - 2] ?? 0) - west;
    const x1 = (ring[at] ?? 0) - west;
    if (x0 < 0 && x1 < 0) continue;
    const slope = (x1 - x0) / (y1 - y0);
    if (y0 < y1) take({ south: y0 - south, north: y1 - south, x: x0, slope, sign: 1 });
    else take({ south: y1 - south, north: y0 - south, x: x1, slope, sign: -1 });
  }
}

function westOfBoth(a: Edge, b: Edge, from: number, to: number): number {
  const south = Math.max(from, b.south);
  const height = Math.min(to, b.north) - south;
  if (height <= 0) return 0;
  const a0 = a.x + a.slope * (south - a.south);
  const b0 = b.x + b.slope * (south - b.south);
  const a1 = a0 + a.slope * height;
  const b1 = b0 + b.slope * height;
  const d0 = a0 - b0;
  const d1 = a1 - b1;
  // The lesser of two is their mean less half their distance. Where the edges cross, that distance makes two triangles.
  const distance = d0 * d1 >= 0 ? Math.abs(d0 + d1) : (d0 * d0 + d1 * d1) / Math.abs(d0 - d1);
  return (a.sign * b.sign * height * (a0 + a1 + b0 + b1 - distance)) / 4;
}
