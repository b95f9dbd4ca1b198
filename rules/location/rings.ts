// Which of a shape's rings are holes, and in which. Files state that wrongly too often to be believed.
import { figureOf, overlap, type Figure } from './overlap.ts';
import { boxOf, signedSize, type Box, type Ring } from './polygons.ts';

interface Placed {
  readonly ring: Ring;
  readonly size: number;
  readonly box: Box;
  figure?: Figure;
  /** Set for an outer ring: itself and its holes. */
  polygon?: Ring[];
}

/**
 * Polygons, each as its outer ring and its holes. A ring is a hole if the smallest ring around it is an outer one; with
 * `byWinding`, as in a shapefile, only if it also runs the other way. Rings without a size are left out.
 */
export function nestRings(rings: readonly Ring[], byWinding: boolean): Ring[][] {
  const largestFirst = rings
    .map((ring): Placed => ({ ring, size: signedSize(ring), box: boxOf(ring) }))
    .filter(({ size }) => size !== 0)
    .sort((a, b) => Math.abs(b.size) - Math.abs(a.size));
  const placed: Placed[] = [];
  for (const inner of largestFirst) {
    const around = placed.findLast((outer) => surrounds(outer, inner));
    if (around?.polygon && !(byWinding && around.size * inner.size > 0)) around.polygon.push(inner.ring);
    else inner.polygon = [inner.ring];
    placed.push(inner);
  }
  return placed.map(({ polygon }) => polygon).filter((polygon) => polygon !== undefined);
}

/** By the larger part of `inner`, since a hole may touch its outer ring. */
function surrounds(outer: Placed, { ring, size, box }: Placed): boolean {
  if (box[0] > outer.box[2] || box[1] > outer.box[3] || box[2] < outer.box[0] || box[3] < outer.box[1]) return false;
  return overlap((outer.figure ??= figureOf([outer.ring])), [ring]) > Math.abs(size) / 2;
}
