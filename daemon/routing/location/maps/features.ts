// What every reader of a map file gives.
import { readFileSync, statSync } from 'node:fs';
import { CHUNK_BYTES, readBytes } from '../../../runtime/text-file.ts';

export interface Feature {
  readonly attributes: Readonly<Record<string, unknown>>;
  /** As in GeoJSON, and not yet checked. It throws a RangeError if the file's bytes are damaged. */
  readonly geometry: () => unknown;
}

export interface Features {
  /** The coordinate system, as WKT or as a code such as `EPSG:25832`. Undefined if the file does not say. */
  readonly crs: string | undefined;
  readonly features: readonly Feature[];
  /** Only the way in which a ring runs marks it as a hole. */
  readonly holesByWinding?: boolean;
}

/** It throws an error that gives the cause; the caller names the file. */
export type MapReader = (file: string, layer: string | undefined) => Features;

export const MAX_MAP_BYTES = 256 * 1024 * 1024;

/** A large file is read in one piece. The C allocator would keep the memory of many small ones. */
export function readMapFile(file: string): Buffer {
  const { size = 0 } = statSync(file, { throwIfNoEntry: false }) ?? {};
  return size < CHUNK_BYTES || size > MAX_MAP_BYTES ? readBytes(file, MAX_MAP_BYTES) : readFileSync(file);
}

/** A member of a value of unknown form. */
export function member(value: unknown, name: string): unknown {
  return typeof value === 'object' && value !== null ? (value as Record<string, unknown>)[name] : undefined;
}
