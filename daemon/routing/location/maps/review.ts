// What `check` says of the maps. Finding gaps and overlaps takes seconds, so the daemon leaves it to that command.
import { Failure } from '../../../../rules/failure.ts';
import { flawsOf } from '../../../../rules/location/coverage.ts';
import { inForce } from '../../../../rules/location/maps.ts';
import { changesOf, describeFlaw, swappedAxes } from '../../../../rules/location/review.ts';
import { localTime } from '../../../../rules/time.ts';
import type { Config } from '../../../config/config.ts';
import { loadMaps } from './load.ts';
import { someOf } from './warnings.ts';

/** Throws a Failure if a map cannot be used. */
export async function reviewMaps(config: Config, now: number): Promise<{ areas: number; warnings: string[] }> {
  const { atlas, problems, warnings } = await loadMaps(config, now);
  if (problems.length > 0) throw new Failure(problems.join('\n'));
  const { layers } = atlas;
  const found = [...warnings, ...layers.flatMap((layer) => swappedAxes(layer, config.profile))];
  for (const service of new Set(layers.map(({ map }) => map.service))) {
    const together = layers.filter(({ map }) => map.service === service);
    const entries = config.areas.filter((entry) => entry.file !== undefined && entry.service === service);
    const tolerance = Math.max(...entries.map((entry) => entry.tolerance));
    const told = new Set<string>();
    for (const at of [now, ...changesOf(together, now)]) {
      const current = together.filter(({ map }) => inForce(map, at));
      const files = [...new Set(current.map(({ map }) => map.name))].join(', ');
      const since = at === now ? '' : `from ${localTime(at, config.timeZone)}, `;
      const texts = flawsOf(current, at, tolerance)
        .map(describeFlaw)
        .filter((text) => !told.has(text) && told.add(text));
      found.push(
        ...someOf(
          texts.map((text) => `${files}: ${since}${text}`),
          files,
          'gaps and overlaps',
        ),
      );
    }
  }
  return { areas: layers.reduce((sum, { map }) => sum + map.keys.length, 0), warnings: found };
}
