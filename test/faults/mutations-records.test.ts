// Files in which every other row is damaged. The rows between them must be imported as if they stood alone.
// The rows are constructed from the documented layouts.
import fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../daemon/config/load.ts';
import { gatherAvailability, gatherTdm } from '../../daemon/reports/gather.ts';
import { importCdr } from '../../daemon/reports/imports/cdr.ts';
import { importOutages } from '../../daemon/reports/imports/outages.ts';
import { settingsOf } from '../../daemon/reports/settings.ts';
import { Failure } from '../../rules/failure.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { undoImport } from '../../state/reports/imports.ts';
import { Carrier, GW, TRUNKS } from '../support/carrier.ts';
import { mutated } from '../support/mutations.ts';
import { FULL, LIMIT, SEED } from './scale.ts';

/** For each of five kinds of file. */
const [FILES, ROWS] = FULL ? [200, 1000] : [4, 250];
const now = Date.parse('2026-10-30');
const JANUARY = Date.parse('2026-01-05T00:00:00Z');
const JULY = Date.parse('2026-07-05T10:20:30Z');

const clock = (at) => new Date(at).toISOString().slice(0, 19).replace('T', ' ');
const CALLS = {
  csv: (at, n) => `c${n},${clock(at)},912345678,112210,${n % 2 ? 'TDM-A-É' : '"TDM-A-É"'}`,
  asterisk: (at, n) =>
    `"","912345678","112210","in","""Zé"" <912345678>","TDM-A-É","SIP/out-01","Dial","SIP/out,30","${clock(at)}","","${clock(at)}",9,0,"BUSY","DOCUMENTATION","1772445600.${n}"`,
  freeswitch: (at, n) =>
    `"Zé","912345678","112210","TDM-A-É","${clock(at)}","","${clock(at)}","9","0","NO_ANSWER","u${n}","","","PCMA","PCMA"`,
  kamailio: (at, n) => `INVITE|f|t|c${n}|200|OK|${at / 1000}|912345678|gw|TDM-A-É|112210|psap|host`,
};
const CAUSES = ['"Störung, Süd"', 'Rack 19"', '"zwei\nZeilen"', ''];
const outage = (at, n) => `köln,${clock(at)},${clock(at + 30_000)},${CAUSES[n % 4]},Ticket ${n}`;

function office(gw) {
  const site = new Carrier({ cdr: { sources: { gw }, trunks: TRUNKS } });
  const db = openDatabase(site.stateDir);
  onTestFinished(() => void db.close());
  return { site, db, now, settings: settingsOf(loadConfig(site.file).config) };
}

const times = Array.from({ length: ROWS }, (_, n) => JANUARY + n * 60_000);

/** Imports each file, and gives `check` the time to look at it before it is undone. */
async function eachFile({ site, db }, header, row, take, check) {
  const damage = mutated(...[0, 1, 2, 3].map((n) => Buffer.from(row(JULY, 900_000 + n))));
  let skipped = 0;
  for (let file = 0; file < FILES; file++) {
    const damaged = fc.sample(damage, { seed: SEED + file, numRuns: ROWS });
    const rows = times.flatMap((at, n) => [damaged[n], Buffer.from(`\n${row(at, n)}\n`)]);
    const lines = Buffer.concat([Buffer.from(header), ...rows])
      .toString('latin1')
      .split(/\r{0,2}\n|\r/);
    let result;
    while (!result) {
      const files = [site.put('f', Buffer.from(lines.join('\n'), 'latin1'))];
      result = await take({ files, skipBad: true, author: null, now }).catch((error) => {
        // Such a date rightly stops the whole file. Its line is taken out, as its owner would.
        const line = error instanceof Failure && /f:(\d+): .* may have the month before the day/.exec(error.message);
        if (!line) throw error;
        lines[line[1] - 1] = '';
      });
    }
    skipped += result.skipped;
    await check();
    undoImport(db, result.id);
  }
  expect(skipped).toBeGreaterThan((FILES * ROWS) / 10);
}

/** Damage can move a row to any time, so more rows than the untouched ones may be there. */
function missing(expected, found) {
  const have = new Set(found.map(String));
  return expected.filter((row) => !have.has(String(row)));
}

test.each(Object.keys(CALLS))('a damaged %s record costs no other', LIMIT, async (format) => {
  const context = office(format === 'csv' ? GW : { format, timeZone: 'UTC' });
  const stored = context.db.prepare('SELECT at, trunk, called FROM imported_calls').raw();
  const expected = times.map((at) => [at, 'TDM-A-É', '112210']);
  const header = format === 'csv' ? 'id,start,a,b,tg\n' : '';
  await eachFile(
    context,
    header,
    CALLS[format],
    (options) => importCdr(context.settings, 'gw', options),
    async () => {
      expect(missing(expected, stored.all())).toEqual([]);
      expect((await gatherTdm(context, '2026-01')).total).toBeGreaterThanOrEqual(ROWS);
      await gatherTdm(context, '2026-07');
    },
  );
});

test('a damaged outage costs no other, and the year is then never called met', LIMIT, async () => {
  const context = office(GW);
  const stored = context.db.prepare('SELECT connection, began, ended, cause, note FROM imported_outages').raw();
  const causes = ['Störung, Süd', 'Rack 19"', 'zwei\nZeilen', ''];
  const expected = times.map((at, n) => ['köln', at, at + 30_000, causes[n % 4], `Ticket ${n}`]);
  const flags = { covers: '2026-01-01..2026-12-31', timeZone: 'UTC' };
  const take = (options) => importOutages(context.settings, { ...options, ...flags });
  await eachFile(context, 'connection,began,ended,cause,note\n', outage, take, () => {
    expect(missing(expected, stored.all())).toEqual([]);
    expect(gatherAvailability(context, 2026).connections.map(({ verdict }) => verdict)).not.toContain('met');
  });
});
