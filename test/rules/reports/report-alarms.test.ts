import { expect, test } from 'vitest';
import { annualDueAlarms, dueAlarms } from '../../../rules/reports/report-alarms.ts';

test('a complete TDM report is due up to its date', () => {
  const report = {
    month: '2026-03',
    dueDate: '2026-04-15',
    operators: [],
    daysWithoutRecords: [],
    unmatchedTrunks: [],
  };
  expect(dueAlarms(report, '2026-04-15')).toMatchObject([
    { subject: '2026-03', text: expect.stringMatching(/is due on 2026-04-15; .*send it/) },
  ]);
  expect(dueAlarms(report, '2026-04-16')).toEqual([]);
});

test("the past year's availability report is due throughout January, if there is one", () => {
  const archived = ['availability-2026-r1'];
  expect(annualDueAlarms('2027-01-31', archived)).toMatchObject([{ alarm: 'report-due', subject: '2026' }]);
  expect(annualDueAlarms('2027-02-01', archived)).toEqual([]);
  expect(annualDueAlarms('2028-01-01', archived)).toEqual([]);
});
