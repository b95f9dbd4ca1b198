import { expect, test } from 'vitest';
import { locationDocument } from '../../../rules/reports/documents/location.ts';
import { locationReport } from '../../../rules/reports/location.ts';

let serial = 0;
function call(
  at: string,
  location: string,
  { hash = String(serial++), trunk = 'x', service = '112', origin = 'D123' as string | null, access = 'mobile' } = {},
) {
  return [Date.parse(at), hash, trunk, service, origin, access, access === 'mobile' ? '4g' : null, location];
}

function report(calls, now = '2027-02-01') {
  const trunks = [{ match: 'A-*', operator: 'Alfa', interface: 'ip' as const }];
  return locationReport({ year: 2026, now: Date.parse(now), operator: null, timeZone: 'Europe/Berlin', trunks, calls });
}

test('calls are counted once, in the local year, by operator and access, without test calls', () => {
  const found = report([
    call('2025-12-31T22:59:59Z', 'missing', { hash: 'last year' }),
    call('2025-12-31T23:00:00Z', 'missing', { hash: 'last year' }),
    call('2025-12-31T23:00:00Z', 'provided'),
    call('2026-03-01T10:00:00Z', 'error', { hash: 'again' }),
    call('2026-03-01T10:00:01Z', 'error', { hash: 'again' }),
    call('2026-03-02T10:00:00Z', 'provided', { hash: 'again' }),
    call('2026-03-02T11:00:00Z', 'missing', { service: 'test' }),
    call('2026-03-02T12:00:00Z', 'wifi', { access: 'wifi' }),
    call('2026-03-02T13:00:00Z', 'provided', { origin: null, trunk: 'A-1', access: 'fixed' }),
    call('2026-03-02T14:00:00Z', 'missing', { origin: null, access: 'unknown' }),
  ]);
  expect(found.counts.map(({ operator, access, calls, percent }) => [operator, access, calls, percent])).toEqual([
    ['Alfa', 'fixed', 1, 0],
    ['D123', 'mobile', 3, 33.3334],
    ['D123', 'wifi', 1, 100],
    [null, 'unknown', 1, 100],
  ]);
  expect(found).toMatchObject({
    running: false,
    testCalls: 1,
    total: { calls: 6, withoutLocation: 3, percent: 50, missing: 1, error: 1, wifi: 1 },
  });
  expect(found.technologies[1]).toMatchObject({ access: 'mobile', technology: '4g', calls: 3 });
  expect(found.months.slice(0, 3).map(({ percent }) => percent)).toEqual([0, null, 60]);
  expect(found.daysWithoutRecords).toHaveLength(362);
});

test('a year without records has no share, and says so', () => {
  const found = report([], '2026-01-10T12:00Z');
  expect(found).toMatchObject({ running: true, lastDay: '2026-01-10', total: { calls: 0, percent: null } });
  expect(locationDocument(found, 'en').warnings.join()).toContain('there is no share');
});
