import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { jsonParts } from '../../../daemon/reports/formats/json.ts';
import { gatherAvailability } from '../../../daemon/reports/gather.ts';
import { settingsOf } from '../../../daemon/reports/settings.ts';
import { availabilityDocument } from '../../../rules/reports/documents/availability.ts';
import { insertEvent } from '../../../state/events.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { execute } from '../../../state/storage/statement.ts';
import { saveWatched } from '../../../state/watched.ts';
import { Carrier } from '../../support/carrier.ts';

const NEW_YEAR = Date.parse('2025-01-01T00:00:00+01:00');
const HOUR = 3_600_000;

/** An outage of 100 s in each hour, the 1,500th of them over New Year. They fill several pages of the journal. */
function journalled(cause = '"unavailable"', hours = 2500) {
  const site = new Carrier();
  const db = openDatabase(site.stateDir);
  onTestFinished(() => void db.close());
  const record = (at, kind, detail = {}) =>
    execute(db, insertEvent({ at, kind, connection: 'köln', cause, author: null, detail }));
  const first = NEW_YEAR - 1500 * HOUR;
  db.transaction(() => {
    record(first, 'added', { type: 3 });
    record(first, 'available', { firstAnswerAt: first });
    for (let hour = Math.max(1, 1501 - hours); hour <= Math.min(2500, 1500 + hours); hour++) {
      const began = first + hour * HOUR - 40_000;
      record(began + 30_000, 'unavailable', { firstMissAt: began });
      record(began + 30_000, 'redirect-on', { to: hour % 2 === 0 ? 'bonn' : null });
      record(began + 100_000, 'available', { firstAnswerAt: began + 50_000 });
      record(began + 110_000, 'stable');
      record(began + 110_000, 'redirect-off');
    }
    execute(db, saveWatched('all', { began: first, ended: NEW_YEAR + 9000 * HOUR }));
  })();
  const context = { db, settings: settingsOf(loadConfig(site.file).config), now: NEW_YEAR + 9000 * HOUR };
  return (year, only?) => gatherAvailability(context, year, only);
}

test('a long journal loses no outage, and the one over New Year is in both years', () => {
  const report = journalled();
  const [before] = report(2024).connections;
  const [after] = report(2025, ['köln']).connections;
  expect([before.outages.length, before.downSeconds]).toEqual([1500, 1499 * 100 + 40]);
  expect([after.outages.length, after.downSeconds, after.unmonitoredSeconds]).toEqual([1001, 1000 * 100 + 60, 0]);
  expect(after.outages.slice(0, 2)).toMatchObject([
    { firstMissAt: '2024-12-31T22:59:20.000Z', seconds: 60, cause: '"unavailable"', redirects: [{ to: 'bonn' }] },
    { firstAnswerAt: '2025-01-01T00:00:10.000Z', seconds: 100, redirects: [{ to: null }] },
  ]);
});

test('JSON in parts is the same as JSON in one', () => {
  const figures = { ...journalled()(2025), revision: undefined, nodes: [] };
  expect([...jsonParts(figures)].join('')).toBe(`${JSON.stringify(figures)}\n`);
});

test.each([
  ['an INVITE of 2048 bytes got no response within 10 s', '10', '10'],
  ['an INVITE, still connecting, got no response within 6.3 s', '6.3', '6,3'],
])('the cause "%s" is said in the language of the report', (cause, english, german) => {
  const report = journalled(cause, 2)(2025);
  const row = (lang) =>
    availabilityDocument(report, lang).sections.find(({ table }) => table?.name === 'outages').table.rows[0];
  expect(row('de')).toContain(`ein Notruf blieb ohne Antwort: keine Antwort binnen ${german} s`);
  expect(row('en')).toContain(`a call got no response: no response within ${english} s`);
});
