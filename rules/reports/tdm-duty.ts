// The dates of ANACOM's section 3 and determination c.
import { periodNamed, periodsIn, shiftDay } from './calendar.ts';
import { pt } from '../profiles/pt.ts';

const WORKING_DAYS = 10;

/** The tenth working day after the month. */
export function dueDate(month: string, isHoliday: (day: string) => boolean): string {
  let day = shiftDay(shiftDay(`${month}-01`, { months: 1 }), { days: -1 });
  for (let left = WORKING_DAYS; left > 0;) {
    day = shiftDay(day, { days: 1 });
    if (new Date(day).getUTCDay() % 6 !== 0 && !isHoliday(day)) left--;
  }
  return day;
}

export interface Duty {
  readonly firstDay: string;
  readonly lastDay: string;
  /** The calendar months to report on: six, or seven if the first day is not a month's first. */
  readonly months: readonly string[];
  /** The day on which the Ministry and ANACOM must be told, to switch off on the earliest day. */
  readonly earliestNotice: string;
  readonly earliestSwitchOff: string;
}

export function dutyFrom(firstDay: string): Duty {
  const later = shiftDay(firstDay, { months: 6 });
  // Six months from 31 August run to the end of February.
  const earliestSwitchOff = later.slice(8) === firstDay.slice(8) ? later : shiftDay(later, { days: 1 });
  const start = (day: string): number => periodNamed(day, 'day', pt.timeZone).began;
  return {
    firstDay,
    lastDay: shiftDay(earliestSwitchOff, { days: -1 }),
    months: periodsIn({ began: start(firstDay), ended: start(earliestSwitchOff) }, 'month', pt.timeZone).map(
      ({ name }) => name,
    ),
    earliestNotice: shiftDay(earliestSwitchOff, { months: -1 }),
    earliestSwitchOff,
  };
}
