// An ESRI shapefile: the .shp, and the .dbf, .prj and .cpg beside it. The libraries that read it match holes to outer
// rings by their bounding boxes alone, and drop the rings that they cannot match.
import { isUtf8 } from 'node:buffer';
import { existsSync } from 'node:fs';
import { basename } from 'node:path';
import iconv from 'iconv-lite';
import { decodeText } from '../../../runtime/text-file.ts';
import { readMapFile, type Feature, type Features } from './features.ts';

const FILE_CODE = 9994;
const SHP_HEADER_BYTES = 100;
/** Plain, with heights, and with measures. Those come after the corners. */
const POLYGON_TYPES = [5, 15, 25];
/** A .dbf's header has this many bytes, and as many for each field. */
const DESCRIPTOR_BYTES = 32;
const END_OF_FIELDS = 0x0d;
const DELETED = 0x2a;

export function readShapefile(file: string): Features {
  const beside = (extension: string): Buffer | undefined => {
    const found = [extension, extension.toUpperCase()].map((each) => file.slice(0, -3) + each).find(existsSync);
    return found === undefined ? undefined : readMapFile(found);
  };
  const shapes = shapesOf(readMapFile(file));
  const dbf = beside('dbf');
  if (!dbf) throw new Error(`${basename(file).slice(0, -3)}dbf, which has the areas' keys, is not beside it`);
  const [cpg, prj] = ['cpg', 'prj'].map(beside).map((bytes) => bytes && decodeText(bytes).trim());
  const records = recordsOf(dbf, cpg);
  if (shapes.length !== records.length) {
    throw new Error(`it has ${shapes.length} shapes, but its .dbf has ${records.length} records; export it again`);
  }
  const features = shapes.flatMap((shape, index) => {
    const attributes = records[index];
    return attributes ? { attributes, geometry: () => geometryOf(shape) } : [];
  });
  return { crs: prj || undefined, features, holesByWinding: true };
}

function shapesOf(shp: Buffer): Buffer[] {
  if (shp.length < SHP_HEADER_BYTES || shp.readInt32BE(0) !== FILE_CODE) throw new Error('it is no shapefile');
  const end = 2 * shp.readUInt32BE(24);
  if (shp.length < end) throw new Error('it is cut short; fetch it again');
  const shapes: Buffer[] = [];
  for (let at = SHP_HEADER_BYTES; at + 8 <= end;) {
    shapes.push(shp.subarray(at + 8, (at += 8 + 2 * shp.readUInt32BE(at + 4))));
  }
  return shapes;
}

function geometryOf(shape: Buffer): unknown {
  const type = shape.length === 0 ? 0 : shape.readInt32LE(0);
  if (!POLYGON_TYPES.includes(type)) return type === 0 ? null : { type: 'point or line' };
  const [parts, corners] = [shape.readUInt32LE(36), shape.readUInt32LE(40)];
  const offsetOf = (part: number): number =>
    44 + 4 * parts + 16 * (part < parts ? shape.readUInt32LE(44 + 4 * part) : corners);
  const coordinates: number[][][] = [];
  for (let part = 0; part < parts; part++) {
    const [ring, end]: [number[][], number] = [[], offsetOf(part + 1)];
    if (end < offsetOf(part)) throw new RangeError('its parts are out of order');
    for (let at = offsetOf(part); at < end; at += 16) ring.push([shape.readDoubleLE(at), shape.readDoubleLE(at + 8)]);
    coordinates.push(ring);
  }
  return { type: 'Polygon', coordinates };
}

/** Undefined for a record that is marked as deleted. */
function recordsOf(dbf: Buffer, cpg = ''): (Feature['attributes'] | undefined)[] {
  const [count, start, size] =
    dbf.length < DESCRIPTOR_BYTES ? [0, 0, 0] : [dbf.readUInt32LE(4), dbf.readUInt16LE(8), dbf.readUInt16LE(10)];
  if (size === 0 || dbf.length < start + count * size) throw new Error('its .dbf is cut short; fetch it again');
  const page = `cp${/(?<!\d)\d{3,4}$/.exec(cpg)?.[0] ?? ''}`;
  const text = (at: number, length: number): string => {
    const [bytes, encoding] = [dbf.subarray(at, at + length), iconv.encodingExists(page) ? page : 'cp1252'];
    // A .cpg is often missing or wrong, and other text is hardly ever valid UTF-8 by chance.
    return (isUtf8(bytes) ? bytes.toString() : iconv.decode(bytes, encoding)).replace(/\0.*/s, '').trim();
  };
  const fields: { name: string; type: string; offset: number; length: number }[] = [];
  let offset = 1;
  for (let at = DESCRIPTOR_BYTES; at + DESCRIPTOR_BYTES <= start && dbf[at] !== END_OF_FIELDS; at += DESCRIPTOR_BYTES) {
    const length = dbf.readUInt8(at + 16);
    fields.push({ name: text(at, 11), type: text(at + 11, 1), offset, length });
    offset += length;
  }
  if (offset > size) throw new Error('its .dbf is damaged; fetch it again');
  return Array.from({ length: count }, (_, index) => {
    const at = start + index * size;
    if (dbf[at] === DELETED) return undefined;
    return Object.fromEntries(
      fields.map((each) => [each.name, valueOf(each.type, text(at + each.offset, each.length))]),
    );
  });
}

/** Programs write a missing date as zeros, or as a day long ago. */
function valueOf(type: string, text: string): string | number {
  if (type === 'D') return Number(text) >= 1901_00_00 ? text.replace(/^(\d{4})(\d\d)/, '$1-$2-') : '';
  return (type === 'N' || type === 'F') && /\D/.test(text) ? Number(text) : text;
}
