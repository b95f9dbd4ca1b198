import type { OpenAlarm } from '../monitoring/alarms.ts';

/**
 * How long until an alarm is repeated, or undefined for never. Repeats fall on whole periods after the raise, so a
 * restart neither brings one forward nor puts one off.
 */
export function untilRepeat(
  { severity, acknowledged, since }: Pick<OpenAlarm, 'severity' | 'acknowledged' | 'since'>,
  utc: number,
  every: number,
): number | undefined {
  if (severity !== 'critical' || acknowledged || every === 0) return undefined;
  return every - (Math.max(0, utc - since) % every);
}
