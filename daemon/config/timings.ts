import type { z } from 'zod';
import { TIMING_CLAUSES, type Timings } from '../../rules/monitoring/timings.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import { formatDuration } from '../../rules/time.ts';
import type { KeyPath } from './document.ts';
import { duration, integer, section } from './fields.ts';
import type { Findings } from './findings.ts';

const HOUR = 3_600_000;

export const timingsSection = section({
  probeInterval: duration(10, HOUR),
  probeTimeout: duration(10, HOUR),
  missesToFail: integer(1, 1000),
  recheckInterval: duration(10, HOUR),
  answersToRecover: integer(1, 1000),
  stableFor: duration(0, 24 * HOUR),
  inviteTimeout: duration(10, HOUR),
  ringTimeout: duration(10, 24 * HOUR),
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
