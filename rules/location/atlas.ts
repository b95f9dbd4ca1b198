// From a caller's place to the connection whose area it is (TR Notruf 7.1.4; NENA i3 for larger shapes).
import type { Place } from '../profiles/facts/place.ts';
import { footprintOf, type Footprint } from './footprint.ts';
import { areaLabel, assignmentAt, inForce, type AreaMap, type LocationMap, type PlaceTable } from './maps.ts';
import { figureOf, overlap } from './overlap.ts';
import { memberOf, placeDigest } from './place-keys.ts';
import { Polygons, signedSize } from './polygons.ts';

export interface Match {
  readonly by: 'area' | 'address' | 'cell';
  /** Null for an area that has none. */
  readonly connection: string | null;
  readonly map: string;
  /** The area's key and name, or the table's line. */
  readonly area: string;
  /** How much of a larger shape lies in the areas of this connection, from 0 to 1. */
  readonly share: number | null;
}

export interface Layer {
  readonly map: AreaMap;
  readonly polygons: Polygons;
}

/** Shares that differ by less are a tie, as a map's corners are rounded. */
const SAME_SHARE = 1e-5;
const LEAST_SHARE = 1e-7;

const byName = (a: Match, b: Match): number => Number((a.connection ?? '') > (b.connection ?? '')) * 2 - 1;
const unassignedLast = (a: Match, b: Match): number => Number(a.connection === null) - Number(b.connection === null);

export class Atlas {
  readonly maps: readonly LocationMap[];
  readonly layers: readonly Layer[];
  readonly #tables: readonly PlaceTable[];

  constructor(maps: readonly LocationMap[]) {
    this.maps = maps;
    this.layers = maps.flatMap((map) => (map.kind === 'areas' ? { map, polygons: new Polygons(map.polygons) } : []));
    this.#tables = maps
      .filter((map) => map.kind === 'places')
      .sort((a, b) => Number(b.from > a.from) - Number(b.from < a.from));
  }

  /**
   * What the place meets at the time `at`, one for each connection, the best first. The maps of `services` are tried
   * in turn, and then those that name none.
   */
  matches(place: Place, services: readonly string[], at: number): Match[] {
    const footprint = footprintOf(place);
    let unassigned: Match[] = [];
    for (const wanted of [...services, undefined]) {
      const applies = (map: LocationMap): boolean => map.service === wanted && inForce(map, at);
      const layers = this.layers.filter(({ map }) => applies(map));
      const found = footprint ? inNewest(layers, footprint, at) : inTables(this.#tables.filter(applies), place, at);
      if (found[0]?.connection) return found;
      if (unassigned.length === 0) unassigned = found;
    }
    return unassigned;
  }
}

/**
 * A later map replaces the earlier ones where it covers the place. Their shares are never added, as the same ground would
 * count twice: the latest decides that has over half as much of the place as any has. The rest may lie at sea, or abroad.
 */
function inNewest(layers: readonly Layer[], footprint: Footprint, at: number): Match[] {
  const editions: { found: Match[]; covered: number }[] = [];
  for (const from of [...new Set(layers.map(({ map }) => map.from))].sort((a, b) => b - a)) {
    const found = inAreas(
      layers.filter(({ map }) => map.from === from),
      footprint,
      at,
    );
    const covered = Math.min(
      1,
      found.reduce((sum, { share }) => sum + (share ?? 1), 0),
    );
    editions.push({ found, covered });
    if (covered > 1 - SAME_SHARE) break;
  }
  const most = Math.max(...editions.map(({ covered }) => covered));
  return editions.find(({ covered }) => covered > most / 2)?.found ?? [];
}

function inAreas(layers: readonly Layer[], { x, y, ring }: Footprint, at: number): Match[] {
  const figure = ring && figureOf([ring]);
  const whole = ring ? Math.abs(signedSize(ring)) : 1;
  // An answering point's area is made of many records, so their shares add up.
  const sums = new Map<string | null, { total: number; most: number; map: AreaMap; area: number }>();
  for (const { map, polygons } of layers) {
    for (const polygon of figure ? polygons.near(figure.box) : polygons.at(x, y)) {
      const area = polygons.areaOf(polygon);
      const assignment = assignmentAt(map, area, at);
      if (!assignment) continue;
      const share = figure ? overlap(figure, polygons.ringsOf(polygon)) / whole : 1;
      if (share < LEAST_SHARE) continue;
      const before = sums.get(assignment.connection);
      const largest = before && before.most >= share ? before : { most: share, map, area };
      sums.set(assignment.connection, { ...largest, total: Math.min(1, (before?.total ?? 0) + share) });
    }
  }
  return Array.from(sums, ([connection, { total, map, area }]): Match => {
    return { by: 'area', connection, map: map.name, area: areaLabel(map, area), share: figure ? total : null };
  }).sort((a, b) => {
    const lead = (b.share ?? 1) - (a.share ?? 1);
    return unassignedLast(a, b) || (Math.abs(lead) > SAME_SHARE ? lead : byName(a, b));
  });
}

/** The first table that has a row for the place decides, by its most telling row. */
function inTables(tables: readonly PlaceTable[], place: Place, at: number): Match[] {
  for (const table of tables) {
    for (const members of table.patterns) {
      const values = members.map((member) => memberOf(place, member));
      const row = values.includes('') ? -1 : indexOf(table.digests, placeDigest(members, values));
      const connection = assignmentAt(table, row, at)?.connection;
      if (!connection) continue;
      const by = place.shape === 'address' ? 'address' : 'cell';
      return [{ by, connection, map: table.name, area: `line ${table.lines[row] ?? 0}`, share: null }];
    }
  }
  return [];
}

function indexOf(sorted: Float64Array, wanted: number): number {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] ?? 0) < wanted) low = middle + 1;
    else high = middle;
  }
  return sorted[low] === wanted ? low : -1;
}
