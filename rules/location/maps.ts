// Maps of areas, and tables of addresses or cells, as they are held in memory.
import type { PackedPolygons } from './polygons.ts';

/** In UTC, with infinities for no limit. `until` is the first moment outside it. */
export interface Period {
  readonly from: number;
  readonly until: number;
}

export interface Assignment extends Period {
  /** Null for an area that exists in this period, but has no connection. */
  readonly connection: string | null;
}

/** Whom an area belongs to over time, the latest `from` first. */
export type Schedule = readonly Assignment[];

interface Source extends Period {
  /** The file, without its folder. */
  readonly name: string;
  /** Undefined if it is for every emergency call. */
  readonly service: string | undefined;
  /** Each distinct one once, since thousands of areas share a few hundred. */
  readonly schedules: readonly Schedule[];
  /** For each area or row, its index in `schedules`. */
  readonly scheduleOf: Int32Array;
}

export interface AreaMap extends Source {
  readonly kind: 'areas';
  readonly polygons: PackedPolygons;
  readonly keys: readonly string[];
  /** Empty where the file gives none. */
  readonly names: readonly string[];
}

export interface PlaceTable extends Source {
  readonly kind: 'places';
  /** Each set of members that some row fills in, the largest first. */
  readonly patterns: readonly (readonly string[])[];
  /** The `placeDigest` of each row, in rising order. */
  readonly digests: Float64Array;
  readonly lines: Int32Array;
}

export type LocationMap = AreaMap | PlaceTable;

export function inForce({ from, until }: Period, at: number): boolean {
  return from <= at && at < until;
}

/** Undefined if the area does not exist then. */
export function assignmentAt({ schedules, scheduleOf }: Source, index: number, at: number): Assignment | undefined {
  return schedules[scheduleOf[index] ?? -1]?.find((each) => inForce(each, at));
}

/** Whether the area exists without a connection at some time in `period`. */
export function lacksConnection(schedule: Schedule, period: Period): boolean {
  return [period.from, ...schedule.flatMap(({ from, until }) => [from, until])].some(
    (at) => inForce(period, at) && schedule.find((each) => inForce(each, at))?.connection === null,
  );
}

/** An area as people are told of it. */
export function areaLabel({ keys, names }: AreaMap, area: number): string {
  const [key = '', name] = [keys[area], names[area]];
  return name && name !== key ? `${key} (${name})` : key;
}

/** One form for the spellings of a key. A spreadsheet drops the zeros in front of a number, so they do not count. */
export function plainKey(value: string): string {
  const text = value.normalize('NFKC').trim().replace(/\s+/g, ' ').toLowerCase();
  return text.replace(/^'?0*(?=\d)/, '').replace(/^(\d+)[.,]0$/, '$1');
}
