// How many calls are due in each hour of the week, learnt from the weeks before. No standard covers this. In doubt the
// estimate errs low, which delays an alarm; one that is too high would wake someone for nothing.
import { SLOTS, type LocalHour } from './calendar.ts';

export const HISTORY_HOURS = 6 * SLOTS;
/** Each hour of the week must have been seen twice, or a storm could not be told from a habit. */
export const LEARNING_DAYS = 14;
export const FEWEST_CALLS = 30;
const MOST_DISPERSION = 4;
/** A day of which fewer hours were listened to is not compared with whole ones. */
const WHOLE_DAY = 20;
/** No holidays bring so many hours without a call, where as many calls are usual in that time. */
const [LULL_HOURS, LULL_CALLS] = [96, 25];

export interface Baseline {
  /** Calls an hour, by slot. */
  readonly rates: Float32Array;
  /** Variance over mean: 1 for calls that come singly, more where one event brings several. */
  readonly dispersion: number;
  /** All calls of the history. */
  readonly calls: number;
}

/** The hours of a history, oldest first; undefined for one in which nobody listened. */
type Hours = readonly (LocalHour | undefined)[];

/** The places in a history's counts, in the groups that are compared. It is the same for all subjects. */
export interface HourGroups {
  readonly bySlot: readonly (readonly number[])[];
  readonly days: readonly { readonly weekday: number; readonly hours: readonly number[] }[];
}

export function groupHours(hours: Hours): HourGroups {
  const bySlot = Array.from({ length: SLOTS }, (): number[] => []);
  const days = new Map<number, { weekday: number; hours: number[] }>();
  hours.forEach((hour, index) => {
    if (!hour) return;
    bySlot[hour.slot]?.push(index);
    const day = days.get(hour.day) ?? { weekday: Math.floor(hour.slot / 24), hours: [] };
    days.set(hour.day, day);
    day.hours.push(index);
  });
  return { bySlot, days: [...days.values()] };
}

/**
 * Marks the hours before the subject's first call, and those of a long silence. The records cannot tell an outage from
 * a mirror that sent nothing, and neither shows what is due.
 */
function unheardHours(counts: Uint32Array): Uint8Array {
  const longest = Math.max(LULL_HOURS, (LULL_CALLS * counts.length) / sumOf(counts));
  const unheard = new Uint8Array(counts.length);
  let silentFrom = 0;
  for (let index = 0; index <= counts.length; index++) {
    if (counts[index] === 0) continue;
    if (silentFrom === 0 || index - silentFrom > longest) unheard.fill(1, silentFrom, index);
    silentFrom = index + 1;
  }
  return unheard;
}

export function daysLearnt(counts: Uint32Array, { bySlot }: HourGroups): number {
  const unheard = unheardHours(counts);
  let heard = 0;
  for (const hours of bySlot) for (const index of hours) if (!unheard[index]) heard++;
  return heard / 24;
}

/** `counts` has the calls of each hour. Undefined while too little is known. */
export function learnBaseline(counts: Uint32Array, groups: HourGroups): Baseline | undefined {
  const calls = sumOf(counts);
  if (calls < FEWEST_CALLS || Math.round(daysLearnt(counts, groups)) < LEARNING_DAYS) return undefined;
  const samples = ordinaryHours(counts, groups);
  const sums = samples.map(sumOf);
  const total = sumOf(sums);
  if (total < FEWEST_CALLS) return undefined;

  const rates = new Float32Array(SLOTS);
  const hourly = Array.from({ length: 24 }, (_, hour) => {
    const slots = WEEKDAYS.map((weekday) => weekday * 24 + hour);
    return sumOf(slots.map((slot) => sums[slot] ?? 0)) / (sumOf(slots.map((slot) => samples[slot]?.length ?? 0)) || 1);
  });
  // Few calls give an uncertain level.
  const caution = 1 - 1 / Math.sqrt(total);
  for (const weekday of WEEKDAYS) {
    const first = weekday * 24;
    const usual = sumOf(hourly.map((rate, hour) => rate * (samples[first + hour]?.length ?? 0)));
    const share = Math.min(1, atMost(sumOf(sums.slice(first, first + 24))) / (usual || 1));
    hourly.forEach((rate, hour) => {
      const [sum, seen] = [sums[first + hour] ?? 0, samples[first + hour]?.length ?? 0];
      // The same hour of all days is the better estimate, as far as this weekday's own calls agree with it.
      const agreed = Math.min(atMost(sum) / seen, Math.max(atLeast(sum) / seen, rate * share));
      rates[first + hour] = seen === 0 ? 0 : agreed * caution;
    });
  }
  return { rates, dispersion: dispersionOf(samples), calls };
}

const WEEKDAYS = [0, 1, 2, 3, 4, 5, 6];

/** The bounds of the mean behind a count, at two standard deviations. */
function atMost(count: number): number {
  return count + 2 * Math.sqrt(count) + 1;
}

function atLeast(count: number): number {
  return count - 2 * Math.sqrt(count);
}

/** The counts of each slot, without the days and the hours of storms and outages. */
function ordinaryHours(counts: Uint32Array, groups: HourGroups): number[][] {
  const unusual = unheardHours(counts);
  const days = groups.days
    .filter(({ hours }) => hours.length >= WHOLE_DAY && !hours.some((index) => unusual[index]))
    .map((day) => ({ ...day, calls: sumOf(day.hours.map((index) => counts[index] ?? 0)) }));
  const anyDay = median(days.map(({ calls }) => calls));
  for (const weekday of WEEKDAYS) {
    const alike = days.filter((day) => day.weekday === weekday);
    const usual = typical(
      alike.map(({ calls }) => calls),
      anyDay,
    );
    for (const { calls, hours } of alike) if (!isNear(calls, usual)) for (const index of hours) unusual[index] = 1;
  }

  const samples = groups.bySlot.map((hours) => {
    const kept: number[] = [];
    for (const index of hours) if (!unusual[index]) kept.push(counts[index] ?? 0);
    return kept;
  });
  const anyWeekday = Array.from({ length: 24 }, (_, hour) =>
    median(WEEKDAYS.map((weekday) => median(samples[weekday * 24 + hour] ?? []))),
  );
  return samples.map((kept, slot) => {
    const usual = typical(kept, anyWeekday[slot % 24] ?? 0);
    return kept.filter((count) => isNear(count, usual));
  });
}

function isNear(count: number, usual: number): boolean {
  return Math.abs(count - usual) <= usual / 4 + 3 * Math.sqrt(usual) + 4;
}

/** The median. Of two middle values it takes the one nearer to `hint`, so that a storm is not averaged in. */
function typical(values: number[], hint: number): number {
  const high = sorted(values)[values.length >> 1] ?? 0;
  const low = values[(values.length - 1) >> 1] ?? 0;
  return Math.abs(high - hint) < Math.abs(low - hint) ? high : low;
}

function median(values: number[]): number {
  return sorted(values)[(values.length - 1) >> 1] ?? 0;
}

/** In place, by insertion: the lists are short and many, and `sort` takes several times as long over them. */
function sorted(values: number[]): number[] {
  for (let next = 1; next < values.length; next++) {
    const value = values[next] ?? 0;
    let at = next;
    for (; at > 0 && (values[at - 1] ?? 0) > value; at--) values[at] = values[at - 1] ?? 0;
    values[at] = value;
  }
  return values;
}

function dispersionOf(samples: readonly (readonly number[])[]): number {
  let [squares, expected] = [0, 0];
  for (const counts of samples) {
    if (counts.length < 2) continue;
    const mean = sumOf(counts) / counts.length;
    for (const count of counts) squares += (count - mean) ** 2;
    expected += mean * (counts.length - 1);
  }
  return Math.min(MOST_DISPERSION, Math.max(1, squares / (expected || 1)));
}

function sumOf(values: Iterable<number>): number {
  let sum = 0;
  for (const value of values) sum += value;
  return sum;
}

/** On a holiday no more is due than on a Sunday. */
export function dueRate({ rates }: Baseline, slot: number, holiday: boolean): number {
  const rate = rates[slot] ?? 0;
  return holiday ? Math.min(rate, rates[slot % 24] ?? 0) : rate;
}
