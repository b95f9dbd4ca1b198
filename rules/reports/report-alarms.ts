// When the reports' figures call for an alarm.
import type { Condition } from '../monitoring/alarms.ts';
import type { AvailabilityReport } from './availability.ts';
import { clockDuration } from './documents/cell-text.ts';
import { lacksWords, type TdmReport } from './tdm.ts';

export type Raised = Condition & { readonly text: string };

const WHAT_TO_DO = 'take it from the archive, send it, and acknowledge this alarm';
const LEVELS = [50, 80, 100] as const;

/** Measured downtime only, against what the whole year allows. */
export function allowanceAlarms({ year, connections }: AvailabilityReport): Raised[] {
  return connections.flatMap(({ id, allowance, downSeconds }) => {
    if (!allowance) return [];
    // One second more than is allowed misses the target.
    const reached = LEVELS.filter((level) => downSeconds * 100 >= level * (allowance.allowedSeconds + 1));
    const used = `${clockDuration(downSeconds)} of ${clockDuration(allowance.allowedSeconds)} h`;
    return reached.map((level) => ({
      alarm: `allowance-${level}` as const,
      connection: id,
      text: `${id} has used ${level} % of the downtime allowed in ${year} (${used})`,
    }));
  });
}

/** How much more downtime it takes for the first of its connections to reach the lowest level. */
export function secondsToAllowanceAlarm({ connections }: AvailabilityReport): number {
  return connections.reduce((least, { allowance, downSeconds }) => {
    const left = allowance ? (LEVELS[0] * allowance.allowedSeconds) / 100 - downSeconds : Infinity;
    return Math.max(0, Math.min(least, left));
  }, Infinity);
}

/**
 * A month that has ended, up to its due date: we cannot know when its report has been sent. After that it alarms only
 * for what can still be mended, and not for records that are lost for good.
 */
export function dueAlarms(report: TdmReport, today: string): Raised[] {
  const { month, dueDate, daysWithoutRecords, unmatchedTrunks } = report;
  const lacking = report.operators.filter(lacksWords).map(({ operator }) => operator);
  const open = today <= dueDate;
  const faults = [
    lacking.length > 0 && `measures or likelihood are missing for ${lacking.join(', ')} (\`notrufd note tdm\`)`,
    open && daysWithoutRecords.length > 0 && `there are no records for ${daysWithoutRecords.length} of its days`,
    open && unmatchedTrunks.length > 0 && `cdr.trunks has no rule for ${unmatchedTrunks.length} of its trunks`,
  ].filter((fault) => fault !== false);
  if (!open && faults.length === 0) return [];
  const rest = faults.length > 0 ? `, but ${faults.join(', and ')}` : `; ${WHAT_TO_DO}`;
  return [{ alarm: 'report-due', subject: month, text: `the TDM report for ${month} is due on ${dueDate}${rest}` }];
}

/** TR Notruf 6.1 names no day, so the past year's report is due throughout January (our choice), if there is one. */
export function annualDueAlarms(today: string, archived: readonly string[]): Raised[] {
  const year = String(Number(today.slice(0, 4)) - 1);
  if (today.slice(5, 7) !== '01' || !archived.some((name) => name.startsWith(`availability-${year}-r`))) return [];
  return [{ alarm: 'report-due', subject: year, text: `the availability report for ${year} is due; ${WHAT_TO_DO}` }];
}
