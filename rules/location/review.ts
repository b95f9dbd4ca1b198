// What is amiss in maps that can be used, in the words of `check`.
import type { ProfileName } from '../profiles/profile.ts';
import type { Layer } from './atlas.ts';
import type { Flaw } from './coverage.ts';
import { UNITS, type Box } from './polygons.ts';

/** In degrees, and wide. */
const COUNTRIES: Readonly<Record<ProfileName, Box>> = {
  de: [5, 47, 16, 56],
  pt: [-32, 29, -6, 43],
  ie: [-11, 51, -5, 56],
  us: [-180, 17, -64, 72],
};

/** How many of the coming changes of shape are looked at. */
const MAX_CHANGES = 4;

/** When a map or an area begins or ends. The last of an area's assignments spans its whole life. */
export function changesOf(layers: readonly Layer[], now: number): number[] {
  const periods = layers.flatMap(({ map }) => [map, ...map.schedules.flatMap((schedule) => schedule.slice(-1))]);
  const times = new Set(periods.flatMap(({ from, until }) => [from, until]));
  return [...times]
    .filter((at) => at > now && at < Infinity)
    .sort((a, b) => a - b)
    .slice(0, MAX_CHANGES);
}

export function describeFlaw({ kind, areas, squareMetres, near }: Flaw): string {
  const size =
    squareMetres < 1e6
      ? `${Number(squareMetres.toPrecision(3))} m²`
      : `${Number((squareMetres / 1e6).toPrecision(3))} km²`;
  if (kind === 'overlap') return `${areas.join(' and ')} overlap by ${size} near ${near}; correct the map`;
  const beside = areas.slice(0, 3).join(', ') + (areas.length > 3 ? ' and others' : '');
  return `there is a gap of about ${size} near ${near}, beside ${beside}; calls from it go to the default`;
}

export function swappedAxes({ map, polygons }: Layer, profile: ProfileName): string[] {
  const [west, south, east, north] = polygons.box;
  const [x, y] = [(west + east) / 2 / UNITS, (south + north) / 2 / UNITS];
  const country = COUNTRIES[profile];
  const within = (a: number, b: number): boolean =>
    a > country[0] && a < country[2] && b > country[1] && b < country[3];
  if (within(x, y) || !within(y, x)) return [];
  return [`${map.name}: it lies outside the country, as if latitude and longitude were swapped; longitude comes first`];
}
