// Times and durations as people write them.
import { DateTime } from 'luxon';

const UNIT_MS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** `400ms`, `1.5s`, `30 s` or `1h30m` in milliseconds; undefined for anything else. */
export function parseDuration(text: string): number | undefined {
  let total = 0;
  const rest = text
    .toLowerCase()
    .replace(/(\d+(?:\.\d+)?) ?(ms|s|m|h|d)(?:(?<=m)in)? ?/gy, (_, n: string, unit: string) => {
      total += Number(n) * (UNIT_MS[unit] ?? NaN);
      return '';
    });
  return text !== '' && rest === '' ? Math.round(total) : undefined;
}

export function formatDuration(ms: number): string {
  const [unit, size] = Object.entries(UNIT_MS).findLast(([, size]) => ms >= size && ms % size === 0) ?? ['s', 1000];
  return `${ms / size}${unit}`;
}

export type ParsedTime = { readonly at: number } | { readonly problem: string };

const ISO = /^(\d{4})-(\d\d)-(\d\d)(?:[T ](\d\d):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?)? ?(Z|[+-]\d\d(?::?\d\d)?)?$/i;

/** An ISO 8601 day or time. Without an offset it is in `zone`, where it must exist and be unambiguous. */
export function parseTime(text: string, zone: string): ParsedTime {
  const match = ISO.exec(text.trim());
  const time = DateTime.fromISO(text.trim().replace(' ', 'T').replace(' ', ''), { zone });
  if (!match || !time.isValid) return { problem: `"${text}" is not a time; write it as 2026-03-31 18:00` };
  if (match[7] !== undefined) return { at: time.toMillis() };
  if (match[4] !== undefined && time.hour !== Number(match[4]) % 24) {
    return { problem: `${text} does not exist in ${zone}: the clocks go forward then` };
  }
  const offsets = time.getPossibleOffsets().map((each) => each.toFormat('ZZ'));
  if (offsets.length > 1) return { problem: `${text} comes twice in ${zone}; add ${offsets.join(' or ')}` };
  return { at: time.toMillis() };
}

/** The form of every time in JSON. */
export function isoTime(at: number): string {
  return new Date(at).toISOString();
}

export function localTime(at: number, zone: string): string {
  return DateTime.fromMillis(at, { zone }).toFormat('yyyy-MM-dd HH:mm:ss');
}
