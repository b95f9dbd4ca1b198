import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import readXlsxFile from 'read-excel-file/node';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { importCdr } from '../../../daemon/reports/imports/cdr.ts';
import { importOutages } from '../../../daemon/reports/imports/outages.ts';
import { makeReport } from '../../../daemon/reports/make.ts';
import { settingsOf } from '../../../daemon/reports/settings.ts';
import { CALLS, Carrier, OUTAGES } from '../../support/carrier.ts';

const now = Date.parse('2026-10-30');
const YEAR = { kind: 'availability', year: 2024 };
const MONTH = { kind: 'tdm', month: '2026-03' };

async function maker(profile = 'de', outages = OUTAGES, prefix = '') {
  const site = new Carrier({
    profile,
    timeZone: 'Europe/Berlin',
    reports: { operator: 'Müller & Irmãos', migratedOn: '2026-02-01' },
  });
  site.put('notrufd.yaml', readFileSync(site.file, 'utf8').replace('id: bonn', `id: ${prefix}bonn`));
  const settings = settingsOf(loadConfig(site.file).config);
  const options = { author: null, now, covers: '2024-01-01..2024-12-31' };
  await importOutages(settings, { ...options, files: [site.put('o', outages.replaceAll('bonn', `${prefix}bonn`))] });
  await importCdr(settings, 'gw', { ...options, files: [site.put('c', CALLS)] });
  return async (subject, format, more = {}) =>
    Buffer.from((await makeReport(settings, { ...subject, format, ...more }, now)).bytes);
}

const pdfText = (input) => execFileSync('pdftotext', ['-layout', '-', '-'], { input, encoding: 'utf8' });

test('the PDF is in German for the de profile, with operator, period, method, chart and page numbers', async () => {
  const text = pdfText(await (await maker())(YEAR, 'pdf'));
  expect(text).toMatch(/Netzbetreiber +Müller & Irmãos\nZeitraum +01.01.2024 00:00:00 bis 01.01.2025 00:00:00/);
  expect(text).toMatch(/köln +1 +> 98,5 % +99,9772 % +131:45:35 +2:00:00 +0:00:00 +erfüllt/);
  for (const part of ['Verfahren', 'Ausfallzeit im Jahresverlauf', 'Störung, Süd', 'Seite 1 von '])
    expect(text).toContain(part);
});

test('the PDF is in Portuguese for the pt profile, or in English when asked', async () => {
  const make = await maker('pt');
  const text = pdfText(await make(MONTH, 'pdf'));
  for (const part of ['março de 2026', '15/04/2026', 'relatório 2 de 6', 'Rascunho', 'Évora', 'Página 1 de'])
    expect(text).toContain(part);
  expect(pdfText(await make(MONTH, 'pdf', { lang: 'en' }))).toMatch(/Earliest switch-off +2026-08-01/);
});

test('a PDF of many pages loses no outage and no word of a long note', async () => {
  const note = Array.from({ length: 250 }, (_, n) => `w${n}x`).join(' ');
  const rows = Array.from(
    { length: 120 },
    (_, n) => `bonn,${1710000000 + n * 600},${1710000060 + n * 600},c${n}x,${n === 60 ? note : ''}\n`,
  );
  const text = pdfText(await (await maker('de', OUTAGES + rows.join('')))(YEAR, 'pdf'));
  expect([text.match(/c\d+x/g).length, text.match(/w\d+x/g).length]).toEqual([120, 250]);
  const pages = text.split('\f').length - 1;
  expect(text).toContain(`Seite ${pages} von ${pages}`);
});

test('long names and times with offsets break no figure and no title', async () => {
  const rows = 'bonn,2024-10-27 02:10+02:00,2024-10-27 02:10+01:00\n';
  const text = pdfText(await (await maker('de', OUTAGES + rows, 'leitstelle-'.repeat(5)))(YEAR, 'pdf'));
  expect(text).toMatch(/99,9885 % +43:55:11 +1:00:30 /);
  expect(text).toMatch(/27.10.2024 02:10:00 \+02:00 .* 27.10.2024 02:10:00 \+01:00 +1:00:00/);
  expect(text).not.toMatch(/Ausfallzei\b|Verfügbarkei\b/);
});

test("users' text never becomes a formula or a terminal's escape", async () => {
  const make = await maker('de', `${OUTAGES}bonn,2024-06-01,2024-06-02,a;=2+2,\x1b[2J-1`);
  const cells = parse(await make(YEAR, 'csv'), { bom: true }).flat();
  expect(cells).toEqual(expect.arrayContaining(["'=1+1", "'@SUM(A1)", "a;'=2+2"]));
  expect(cells.filter((cell) => /^[=+@-]/.test(cell))).toEqual([]);
  const sheets = await readXlsxFile(await make(YEAR, 'xlsx'));
  expect(sheets.find(({ sheet }) => sheet === 'Ausfälle').data[2]).toEqual(
    expect.arrayContaining(['=1+1', 30, new Date('2024-05-02T10:00Z')]),
  );
  expect(String(await make(YEAR, 'text'))).toContain('\\u001b[2J');
});

test('every format has the same figures', async () => {
  const make = await maker();
  const { downSeconds } = JSON.parse(await make(YEAR, 'json')).connections[0];
  const [row] = parse(await make(YEAR, 'csv', { table: 'connections' }), { bom: true, columns: true });
  const [titles, cells] = (await readXlsxFile(await make(YEAR, 'xlsx', { lang: 'en' })))[1].data;
  expect([downSeconds, Number(row['Downtime (s)']), cells[titles.indexOf('Downtime (s)')]]).toEqual([7200, 7200, 7200]);
  expect(String(await make(YEAR, 'text'))).toMatch(/köln .* 99\.9772 % .* 2:00:00 .* met/);
  for (const lang of ['de', 'pt', 'en']) {
    for (const subject of [YEAR, MONTH])
      expect((await readXlsxFile(await make(subject, 'xlsx', { lang }))).length).toBe(subject === YEAR ? 7 : 6);
  }
});

test.each([
  [{ ...YEAR, year: 2027 }, /2027 has not begun/],
  [{ ...YEAR, connections: ['bon'] }, /did you mean "bonn"/],
  [{ ...MONTH, month: '2026-13' }, /is not a month/],
  [{ ...MONTH, table: 'x' }, /use one of: counts, operators/],
])('%j is refused', async (subject, message) => {
  await expect((await maker())(subject, 'csv')).rejects.toThrow(message);
});

test.each(['de', 'pt', 'en'])(
  "every sheet has its table's whole heading as its name, or a short form (%s)",
  async (lang) => {
    const make = await maker();
    const LONG = {
      'Verbleibende Ausfallzeit': 'Verbleibende Ausfallzeit im Jahr',
      'Indisponibilidade restante': 'Indisponibilidade restante no ano',
      'Nicht überwacht und importiert': 'Nicht überwachte und importierte Zeit',
      'Sem monitorização e importado': 'Tempo não monitorizado e importado',
      'Nach Anschlussart und Technik': 'Nach Anschlussart und Technologie',
      'Maßnahmen und Prognose': 'Maßnahmen und Wahrscheinlichkeit',
    };
    for (const subject of [{ ...YEAR, year: 2026 }, MONTH, { kind: 'location', year: 2026 }]) {
      const [, ...sheets] = await readXlsxFile(await make(subject, 'xlsx', { lang }));
      const lines = String(await make(subject, 'text', { lang })).split('\n');
      expect(sheets.map(({ sheet }) => sheet).filter((name) => !lines.includes(LONG[name] ?? name))).toEqual([]);
    }
  },
);
