// The maps of a configuration: read on a thread, and then tied to its connections.
import { stat } from 'node:fs/promises';
import { Atlas } from '../../../../rules/location/atlas.ts';
import { areaLabel, lacksConnection, type LocationMap } from '../../../../rules/location/maps.ts';
import { memoize } from '../../../../rules/memoize.ts';
import { PROFILES } from '../../../../rules/profiles/index.ts';
import { connectionsNamed } from '../../../../rules/reports/connection-names.ts';
import type { AreasConfig } from '../../../config/areas.ts';
import type { Config } from '../../../config/config.ts';
import { TargetNames } from '../../../config/target-names.ts';
import { offThread } from '../../../runtime/off-thread.ts';
import type { ReadMap, readMaps } from './read.ts';
import { someOf } from './warnings.ts';

export interface LoadedMaps {
  /** Of the entries that could be read. */
  readonly atlas: Atlas;
  readonly problems: readonly string[];
  readonly warnings: readonly string[];
}

/** The entries that were read before, by their `stampOf`. */
export type KnownMaps = Map<string, ReadMap>;

/** An entry whose files have not changed is taken from `known`, which is left holding the entries of `config`. */
export async function loadMaps(config: Config, now: number, known: KnownMaps = new Map()): Promise<LoadedMaps> {
  const { areas, timeZone } = config;
  const stamps = await Promise.all(areas.map((entry) => stampOf(entry, timeZone)));
  const kept = stamps.map((stamp) => known.get(stamp));
  const changed = areas.filter((_, index) => !kept[index]);
  const reader = new URL('./read.js', import.meta.url);
  const fresh = changed.length > 0 ? await offThread<typeof readMaps>(reader, 'readMaps', [changed, timeZone]) : [];
  const read = kept.flatMap((each) => each ?? fresh.shift() ?? []);
  known.clear();
  read.forEach((result, index) => 'map' in result && known.set(stamps[index] ?? '', result));
  return withConnections(read, config, now);
}

/** Differs whenever the entry or one of its files does. */
async function stampOf(entry: AreasConfig, zone: string): Promise<string> {
  const { file = '', table = '' } = entry;
  const beside = ['dbf', 'prj', 'cpg', 'DBF', 'PRJ', 'CPG'].map((extension) => file.slice(0, -3) + extension);
  const states = [file, `${file}-wal`, ...beside, table].map((path) =>
    stat(path).then(
      ({ ino, size, mtimeMs, ctimeMs }) => [ino, size, mtimeMs, ctimeMs],
      () => null,
    ),
  );
  return JSON.stringify([entry, zone, await Promise.all(states)]);
}

export function withConnections(read: ReturnType<typeof readMaps>, config: Config, now: number): LoadedMaps {
  const find = connectionFinder(config);
  const [maps, problems, warnings]: [LocationMap[], string[], string[]] = [[], [], []];
  read.forEach((result, index) => {
    if ('problem' in result) return void problems.push(result.problem);
    const { file, table } = config.areas[index] ?? {};
    const source = table ?? file ?? '';
    const unknown = new Set<string>();
    const schedules = result.map.schedules.map((schedule) =>
      schedule.map((each) => {
        const connection = each.connection === null ? null : find(each.connection);
        if (connection === null && each.connection !== null && each.until > now) unknown.add(each.connection);
        return { ...each, connection };
      }),
    );
    const map = { ...result.map, schedules };
    const strangers = [...unknown].map(
      (name) => `${source}: "${name}" is no connection, or fits several; use a connection's id, name, number or uri`,
    );
    if (map.until > now && !schedules.flat().some(({ connection }) => connection !== null)) {
      const hint = strangers[0] ?? result.warnings[0];
      return void problems.push(`${source} gives nothing a connection${hint === undefined ? '' : `\n${hint}`}`);
    }
    maps.push(map);
    warnings.push(
      ...result.warnings,
      ...someOf(strangers, source, 'names are no connection'),
      ...someOf(unassigned(map, file ?? '', now), file ?? '', 'areas have no connection'),
    );
  });
  return { atlas: new Atlas(maps), problems, warnings };
}

function connectionFinder(config: Config): (name: string) => string | null {
  const targets = new TargetNames(config);
  let byName: ReturnType<typeof connectionsNamed> | undefined;
  return memoize((name: string) => {
    const id = targets.find(name) ?? config.directory.get(PROFILES[config.profile].key(name) ?? '');
    if (id !== undefined) return config.fallbacks.has(id as never) ? null : id;
    const [named, another] = (byName ??= connectionsNamed(config.connections))(name);
    return named && !another ? named.id : null;
  });
}

function unassigned(map: LocationMap, file: string, now: number): string[] {
  if (map.kind !== 'areas') return [];
  const ahead = { from: Math.max(now, map.from), until: map.until };
  const lacking = map.schedules.map((schedule) => lacksConnection(schedule, ahead));
  return [...map.keys.keys()]
    .filter((area) => lacking[map.scheduleOf[area] ?? 0])
    .map((area) => `${file}: ${areaLabel(map, area)} has no connection, so its calls go to the default`);
}
