import type { z } from 'zod';
import { TIMING_CLAUSES, type Timings } from '../../rules/monitoring/timings.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import { HOUR_MS } from '../../rules/time-units.ts';
import { formatDuration } from '../../rules/time.ts';
import type { KeyPath } from './document.ts';
import { duration, integer, section } from './fields.ts';
import type { Findings } from './findings.ts';

export const timingsSection = section({
  probeInterval: duration(10, HOUR_MS),
  probeTimeout: duration(10, HOUR_MS),
  missesToFail: integer(1, 1000),
  recheckInterval: duration(10, HOUR_MS),
  answersToRecover: integer(1, 1000),
  stableFor: duration(0, 24 * HOUR_MS),
  inviteTimeout: duration(10, HOUR_MS),
  ringTimeout: duration(10, 24 * HOUR_MS),
}).partial();

type Given = z.output<typeof timingsSection>;

/** Lays the timings given at `path` over `base`, and warns of those that depart from the standard. */
export function overlayTimings(
  base: Timings,
  given: Given | undefined,
  profile: Profile,
  path: KeyPath,
  findings: Findings,
): Timings {
  if (!given) return base;
  const timings = { ...base };
  for (const key of Object.keys(base) as (keyof Timings)[]) {
    const value = given[key];
    if (value === undefined) continue;
    timings[key] = value;
    const clause = profile.timingClauses[key] ?? TIMING_CLAUSES[key];
    if (clause === undefined || value === profile.timings[key]) continue;
    const show = key === 'missesToFail' || key === 'answersToRecover' ? String : formatDuration;
    findings.warning(
      [...path, key],
      `${key} is ${show(value)}, which departs from ${clause}; set it to ${show(profile.timings[key])} to conform`,
    );
  }
  return timings;
}
