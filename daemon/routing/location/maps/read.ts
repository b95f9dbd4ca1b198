// Reads the entries of `areas`. The daemon runs this on a thread, whose memory goes with it.
import { basename, extname } from 'node:path';
import { Failure, messageOf } from '../../../../rules/failure.ts';
import {
  plainKey,
  type AreaMap,
  type LocationMap,
  type Period,
  type PlaceTable,
  type Schedule,
} from '../../../../rules/location/maps.ts';
import { byPrecision, placeDigest, plainMember } from '../../../../rules/location/place-keys.ts';
import { packPolygons, type Polygon } from '../../../../rules/location/polygons.ts';
import { parseTime, timeReader } from '../../../../rules/time.ts';
import type { AreasConfig, MAP_EXTENSIONS } from '../../../config/areas.ts';
import { cannotRead } from '../../../runtime/text-file.ts';
import { packSchedules, readAssignments } from './assignments.ts';
import { conversionFrom } from './crs.ts';
import type { Feature, MapReader } from './features.ts';
import { readGeoJson } from './geojson.ts';
import { polygonsOf } from './geometry.ts';
import { readGeoPackage } from './geopackage.ts';
import { readShapefile } from './shapefile.ts';
import { someOf } from './warnings.ts';

const READERS: Readonly<Record<string, MapReader>> = {
  '.shp': readShapefile,
  '.geojson': readGeoJson,
  '.json': readGeoJson,
  '.gpkg': readGeoPackage,
} satisfies Record<(typeof MAP_EXTENSIONS)[number], MapReader>;

/** In VG250, in NENA's GIS model, and elsewhere. */
const NAME_ATTRIBUTES = ['GEN', 'DsplayName', 'name'];

/** Its connections are still as the file writes them. */
export interface ReadMap<Kind = LocationMap> {
  readonly map: Kind;
  readonly warnings: readonly string[];
}

/** One entry's failure does not cost the others. */
export function readMaps(entries: readonly AreasConfig[], zone: string): (ReadMap | { readonly problem: string })[] {
  return entries.map((entry) => {
    const { file, table = '' } = entry;
    try {
      return file === undefined ? readPlaces({ ...entry, table }, zone) : readAreas({ ...entry, file }, zone);
    } catch (error) {
      return { problem: messageOf(error instanceof Failure ? error : cannotRead(file ?? table, error)) };
    }
  });
}

function periodOf({ from, until }: AreasConfig, zone: string): Period {
  const time = (text: string | undefined, otherwise: number): number => {
    const read = text === undefined ? undefined : parseTime(text, zone);
    return read && 'at' in read ? read.at : otherwise;
  };
  return { from: time(from, -Infinity), until: time(until, Infinity) };
}

function readPlaces(entry: AreasConfig & { readonly table: string }, zone: string): ReadMap<PlaceTable> {
  const patterns = new Map<string, string[]>();
  const { rows, warnings } = readAssignments(entry, zone, (cells) => {
    const values = entry.key.map((member, index) => plainMember(member, cells[index] ?? ''));
    const members = entry.key.filter((_, index) => values[index] !== '');
    if (members.length > 0) patterns.set(members.join(), members);
    return String(placeDigest(members, values.filter(Boolean)));
  });
  const digests = Float64Array.from(rows.keys(), Number).sort();
  const sorted = Array.from(digests, (digest) => rows.get(String(digest)) ?? []);
  const map: PlaceTable = {
    ...{ kind: 'places', name: basename(entry.table), service: entry.service, ...periodOf(entry, zone) },
    ...packSchedules(sorted),
    patterns: [...patterns.values()].sort(byPrecision),
    digests,
    lines: Int32Array.from(sorted, (each) => each.at(-1)?.line ?? 0),
  };
  return { map, warnings };
}

function readAreas(entry: AreasConfig & { readonly file: string }, zone: string): ReadMap<AreaMap> {
  const { file, table } = entry;
  const {
    crs: stated,
    features = [],
    holesByWinding,
  } = READERS[extname(file).toLowerCase()]?.(file, entry.layer) ?? {};
  if (features.length === 0) throw new Error('it has no areas');
  const crs = entry.crs ?? stated;
  if (crs === undefined) {
    throw new Error('it does not state its coordinate system; add its .prj, or set crs, such as EPSG:25832');
  }
  const conversion = conversionFrom(crs);
  const { optional, required } = attributesOf(features);
  const keyParts = entry.key.map(required);
  const nameOf = entry.name === undefined ? NAME_ATTRIBUTES.map(optional).find(Boolean) : required(entry.name);
  const [effective, expire] = ['Effective', 'Expire'].map(optional);
  const identity = (key: readonly string[]): string => key.map(plainKey).join('\n');
  const assigned = table === undefined ? undefined : readAssignments({ ...entry, table }, zone, identity);
  const readTime = timeReader(zone);

  const [keys, names, shapeless]: [string[], string[], string[]] = [[], [], []];
  const [polygons, schedules]: [Polygon[], Schedule[]] = [[], []];
  const unused = new Map(assigned?.rows);
  features.forEach((feature, area) => {
    const key = keyParts.map((part) => part(feature));
    const label = key.join('/') || `record ${area + 1}`;
    const time = (text: string | undefined, otherwise: number): number => {
      const read = text ? readTime(text) : { at: otherwise };
      if ('problem' in read) throw new Error(read.problem);
      return read.at;
    };
    try {
      const parts = polygonsOf(feature.geometry(), conversion, holesByWinding);
      for (const rings of parts) polygons.push({ area, rings });
      if (parts.length === 0) shapeless.push(`${file}: ${label} has no shape, so no call reaches it`);
      const own = { from: time(effective?.(feature), -Infinity), until: time(expire?.(feature), Infinity) };
      const rows = (assigned?.rows.get(identity(key)) ?? []).map(({ from, until, connection }) => {
        return { from: Math.max(from, own.from), until: Math.min(until, own.until), connection };
      });
      schedules.push([...rows, { ...own, connection: assigned ? null : key[0] || null }]);
    } catch (error) {
      const fault = error instanceof RangeError ? 'its shape is damaged; fetch the file again' : messageOf(error);
      throw new Error(`record ${area + 1} (${label}): ${fault}`, { cause: error });
    }
    unused.delete(identity(key));
    keys.push(label);
    names.push(nameOf?.(feature) ?? '');
  });
  if (polygons.length === 0) throw new Error('none of its records has a shape');

  const strays = [...unused.values()]
    .flat()
    .map(({ where, key }) => `${where}: ${basename(file)} has no area ${key.join('/')}; correct or remove the row`);
  const map: AreaMap = {
    ...{ kind: 'areas', name: basename(file), service: entry.service, ...periodOf(entry, zone) },
    ...packSchedules(schedules),
    polygons: packPolygons(polygons),
    keys,
    names,
  };
  const warnings = [
    ...(assigned?.warnings ?? []),
    ...someOf(shapeless, file, 'areas have no shape'),
    ...someOf(strays, table ?? file, 'rows have no area'),
  ];
  return { map, warnings };
}

type Attribute = (feature: Feature) => string;

/** Names are found in any letter case. */
function attributesOf(features: readonly Feature[]): {
  optional: (name: string) => Attribute | undefined;
  required: (name: string) => Attribute;
} {
  const known = new Set<string>();
  for (const { attributes } of features) {
    for (const name in attributes) if (attributes[name] !== undefined) known.add(name);
  }
  const optional = (name: string): Attribute | undefined => {
    const found = known.has(name) ? name : [...known].find((each) => each.toLowerCase() === name.toLowerCase());
    return found === undefined ? undefined : ({ attributes }) => attributeText(attributes[found]);
  };
  const required = (name: string): Attribute => {
    const found = optional(name);
    if (found) return found;
    throw new Error(`it has no attribute "${name}"; use one of: ${[...known].slice(0, 40).join(', ')}`);
  };
  return { optional, required };
}

function attributeText(value: unknown): string {
  if (typeof value === 'string') return value.trim().normalize();
  return typeof value === 'number' && !Number.isNaN(value) ? String(value) : '';
}
