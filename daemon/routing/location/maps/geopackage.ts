// A GeoPackage (OGC 12-128): an SQLite file whose geometries are well-known binary behind a short header.
import { statSync } from 'node:fs';
import Database from 'better-sqlite3';
import { codeOf } from '../../../../rules/failure.ts';
import { MAX_MAP_BYTES, type Features } from './features.ts';

interface LayerRow {
  readonly name: string;
  readonly column: string;
  readonly type: string;
  readonly definition: string | null;
  readonly organization: string | null;
  readonly code: number | null;
}

const LAYERS = `
  SELECT table_name AS name, column_name AS "column", geometry_type_name AS type,
    definition, organization, organization_coordsys_id AS code
  FROM gpkg_geometry_columns LEFT JOIN gpkg_spatial_ref_sys USING (srs_id) ORDER BY table_name`;

/** The layer of answering points in NENA's GIS data model. */
const NENA_LAYER = 'psappolygon';

export function readGeoPackage(file: string, wanted: string | undefined): Features {
  if (statSync(file).size > MAX_MAP_BYTES) throw new Error(`it is larger than ${MAX_MAP_BYTES >> 20} MB`);
  const db = new Database(file, { readonly: true, fileMustExist: true });
  try {
    const { name, column, definition, organization, code } = chosen(db.prepare<[], LayerRow>(LAYERS).all(), wanted);
    const rows = db.prepare<[], Record<string, unknown>>(`SELECT * FROM "${name.replaceAll('"', '""')}"`).all();
    const coded = organization?.toUpperCase() === 'EPSG' ? `EPSG:${code ?? ''}` : undefined;
    return {
      crs: definition?.includes('[') ? definition : coded,
      features: rows.map(({ [column]: blob, ...attributes }) => ({ attributes, geometry: () => geometryOf(blob) })),
    };
  } catch (error) {
    if (!codeOf(error)?.startsWith('SQLITE')) throw error;
    throw new Error(`it is no GeoPackage, or a damaged one (${(error as Error).message})`, { cause: error });
  } finally {
    db.close();
  }
}

function chosen(layers: readonly LayerRow[], wanted: string | undefined): LayerRow {
  const areas = layers.filter(({ type }) => !/point|line/i.test(type));
  const named = areas.find(({ name }) => name.toLowerCase() === (wanted?.toLowerCase() ?? NENA_LAYER));
  const layer = named ?? (wanted === undefined && areas.length === 1 ? areas[0] : undefined);
  if (layer) return layer;
  if (areas.length === 0) throw new Error('it has no layer of polygons');
  const fault = wanted === undefined ? 'it has several layers' : `it has no layer "${wanted}"`;
  throw new Error(`${fault}; set layer to one of: ${areas.map(({ name }) => name).join(', ')}`);
}

/** By bits 1 to 3 of the header's flags (2.1.3.1.1). */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
/** The types of well-known binary. The four between a polygon and the first curve are lists of geometries. */
const [POINT, LINE, POLYGON, FIRST_CURVE] = [1, 2, 3, 8];

function geometryOf(blob: unknown): unknown {
  if (!Buffer.isBuffer(blob)) return null;
  const envelope = ENVELOPE_BYTES[(blob.readUInt8(3) >> 1) & 7];
  if (blob.toString('latin1', 0, 2) !== 'GP' || envelope === undefined) throw new RangeError('no geometry');
  const view = new DataView(blob.buffer, blob.byteOffset, blob.length);
  let at = 8 + envelope;
  const next = (bytes: number): number => (at += bytes) - bytes;

  function geometry(): object {
    const little = view.getUint8(next(1)) === 1;
    const code = view.getUint32(next(4), little);
    const type = code % 1000;
    if (type >= FIRST_CURVE) throw new Error('it has curves; straighten them, as with ogr2ogr -nlt CONVERT_TO_LINEAR');
    // The thousands say whether a corner has a height, a measure or both.
    const more = [0, 8, 8, 16][Math.floor(code / 1000)] ?? 0;
    const several = (read: () => unknown): unknown[] => {
      const items: unknown[] = [];
      for (let left = view.getUint32(next(4), little); left > 0; left--) items.push(read());
      return items;
    };
    const corner = (): number[] => [view.getFloat64(next(8), little), view.getFloat64(next(8 + more), little)];
    if (type === POINT) return { type: 'Point', coordinates: corner() };
    if (type === LINE) return { type: 'LineString', coordinates: several(corner) };
    if (type === POLYGON) return { type: 'Polygon', coordinates: several(() => several(corner)) };
    return { type: 'GeometryCollection', geometries: several(geometry) };
  }
  return geometry();
}
