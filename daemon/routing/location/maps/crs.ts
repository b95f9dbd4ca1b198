// From a map's coordinate system to WGS 84. proj4 takes a datum that it does not know for WGS 84, which puts German
// Gauss-Krüger maps 150 m off, so only the datums listed here pass, and those whose file states the shift.
import proj4 from 'proj4';

export interface Conversion {
  /** Its coordinates are lengths, not degrees. */
  readonly projected: boolean;
  toDegrees(x: number, y: number): readonly number[];
}

/** EPSG's transformation 1777, which is within 3 m. */
const DHDN = '+ellps=bessel +towgs84=598.1,73.7,418.2,0.202,0.045,-2.455,6.7';
/** EPSG's transformations 1641 and 1954. */
const IRISH = '+ellps=mod_airy +towgs84=482.5,-130.6,564.6,-1.042,-0.214,-0.631,8.15';
/** ETRS89 and NAD83 lie within 2 m of WGS 84. */
const MODERN = '+datum=WGS84';

/** By their names in WKT, without separators. GDAL calls any that it does not know "... using towgs84", with its shift. */
const DATUMS: readonly (readonly [RegExp, string])[] = [
  [/(?<!to)wgs(19)?84|worldgeodeticsystem1984|etrs(19)?89|europeanterrestrialreferencesystem1989|irenet95/, MODERN],
  [/nad(19)?83|northamerican(datum)?1983|ptra08|autonomousregionsofportugal2008|80ellipsoidusingtowgs840+$/, MODERN],
  [/deutscheshauptdreiecksnetz|dhdn|potsdam|rauenberg/, DHDN],
  [/tm65|tm75|geodeticdatumof1965|ireland1965/, IRISH],
];

/** proj4 takes these, and is kilometres off: one in any form, the other in WKT 2. */
const MISREAD = /Equidistant.Cylindrical|Plate.Carree|METHOD\s*\[\s*"Hotine/i;

const transverse = (meridian: number, scale: number, east: number, rest: string): string =>
  `+proj=tmerc +lon_0=${meridian} +k=${scale} +x_0=${east} ${rest}`;

const GRS80 = '+ellps=GRS80 +towgs84=0,0,0';

/** For a file that gives only a code. */
function definitionOf(code: number): string | undefined {
  const within = (first: number, last: number): boolean => code >= first && code <= last;
  const utm = (zone: number): string => `+proj=utm +zone=${zone} ${GRS80}`;
  const gaussKrueger = (zone: number): string => transverse(3 * zone, 1, (zone + 0.5) * 1e6, DHDN);
  if ([4326, 4258, 4269, 4979, 6318].includes(code)) return `+proj=longlat ${MODERN}`;
  if (within(31_466, 31_469)) return gaussKrueger(code - 31_464);
  if (within(5676, 5679)) return gaussKrueger(code - 5674);
  if (within(25_828, 25_838) || within(26_901, 26_923) || within(32_601, 32_660)) return utm(code % 100);
  if (within(3040, 3049)) return utm(code - 3012);
  if (within(29_902, 29_903)) return transverse(-8, 1.000_035, 200_000, `+lat_0=53.5 +y_0=250000 ${IRISH}`);
  return {
    2157: transverse(-8, 0.99982, 600_000, `+lat_0=53.5 +y_0=750000 ${GRS80}`),
    3763: transverse(-8.133_108_333_333, 1, 0, `+lat_0=39.668258333333 ${GRS80}`),
    3857: 'EPSG:3857',
    4314: `+proj=longlat ${DHDN}`,
    4647: transverse(9, 0.9996, 32_500_000, GRS80),
    5650: transverse(15, 0.9996, 33_500_000, GRS80),
  }[code];
}

/** `crs` is WKT, or a code in one of its spellings. Throws an error that names a system that cannot be converted. */
export function conversionFrom(crs: string): Conversion {
  const wkt = crs.includes('[');
  const name = (wkt ? /"([^"]*)"/.exec(crs)?.[1] : undefined) ?? crs.slice(0, 80);
  const refusal = (why: string): Error =>
    new Error(`its coordinate system ${name} ${why}; convert it, as with ogr2ogr -t_srs EPSG:4326`);
  const code = /CRS:?84$/i.test(crs) ? 4326 : Number(/EPSG\b.*?(\d+)$/i.exec(crs)?.[1]);
  const definition = wkt ? crs : definitionOf(code);
  if (definition === undefined || MISREAD.test(definition)) throw refusal('is not one that we can convert');

  let source: Projection;
  try {
    source = projection(definition);
  } catch {
    throw refusal('cannot be read, or has a projection that we cannot convert');
  }
  if (wkt) {
    const datum = /(?:DATUM|ENSEMBLE)\s*\[\s*"([^"]*)"/i.exec(crs)?.[1] ?? '';
    const plain = datum.toLowerCase().replace(/[^a-z\d]/g, '');
    const shift = DATUMS.find(([pattern]) => pattern.test(plain))?.[1];
    // A shift of nothing is what some programs write when they know none.
    const stated = /TOWGS84\s*\[[^\]]*[1-9]/i.test(crs);
    if (!stated && shift === undefined) throw refusal(`has the datum "${datum}", whose shift to WGS 84 we do not know`);
    if (!stated && shift !== MODERN) {
      const { datum: shifted, datumCode } = projection(`+proj=longlat ${shift ?? ''}`);
      Object.assign(source, { datum: shifted, datumCode });
    }
  }
  const converter = proj4(source, projection('EPSG:4326'));
  return { projected: source.projName !== 'longlat', toDegrees: (x, y) => converter.forward([x, y]) };
}

type Projection = InstanceType<typeof proj4.Proj> & { projName?: string; datum?: unknown; datumCode?: unknown };

function projection(definition: string): Projection {
  return new proj4.Proj(definition);
}
