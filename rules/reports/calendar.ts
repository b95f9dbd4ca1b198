// Years, months and days in a zone, as spans of UTC milliseconds.
import { DateTime } from 'luxon';
import type { Span } from './intervals.ts';

export interface NamedSpan extends Span {
  /** `2026`, `2026-03` or `2026-03-31`. */
  readonly name: string;
}

const FORMATS = { year: 'yyyy', month: 'yyyy-MM', day: 'yyyy-MM-dd' } as const;
export type Unit = keyof typeof FORMATS;

export function periodAt(at: number, unit: Unit, zone: string): NamedSpan {
  const first = DateTime.fromMillis(at, { zone, locale: 'en-US' }).startOf(unit);
  return { name: first.toFormat(FORMATS[unit]), began: first.toMillis(), ended: first.endOf(unit).toMillis() + 1 };
}

export function periodNamed(name: string, unit: Unit, zone: string): NamedSpan {
  return periodAt(DateTime.fromISO(name, { zone }).toMillis(), unit, zone);
}

/** The whole periods that a span touches. */
export function periodsIn({ began, ended }: Span, unit: Unit, zone: string): NamedSpan[] {
  const periods: NamedSpan[] = [];
  for (let at = began; at < ended; at = periods.at(-1)?.ended ?? ended) periods.push(periodAt(at, unit, zone));
  return periods;
}

export function shiftDay(day: string, by: { days?: number; months?: number }): string {
  return DateTime.fromISO(day, { zone: 'UTC', locale: 'en-US' }).plus(by).toFormat(FORMATS.day);
}

/** `2026-03` from that, `2026-3`, `03/2026` or `03.2026`. */
export function parseMonth(text: string): string | undefined {
  const [, year, month] = /^(\d{4})-(\d\d?)$/.exec(text.trim().replace(/^(\d\d?)[./](\d{4})$/, '$2-$1')) ?? [];
  const valid = Number(year) >= 1970 && Number(month) >= 1 && Number(month) <= 12;
  return valid ? `${year ?? ''}-${(month ?? '').padStart(2, '0')}` : undefined;
}
