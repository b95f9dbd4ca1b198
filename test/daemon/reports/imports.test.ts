import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import { describe, expect, onTestFinished, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { gatherAvailability, gatherTdm } from '../../../daemon/reports/gather.ts';
import { importCdr } from '../../../daemon/reports/imports/cdr.ts';
import { importOutages } from '../../../daemon/reports/imports/outages.ts';
import { settingsOf } from '../../../daemon/reports/settings.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { undoImport } from '../../../state/reports/imports.ts';
import { CALLS, Carrier, GW, OUTAGES, TRUNKS } from '../../support/carrier.ts';

const now = Date.parse('2026-10-30');

function office(gw = GW) {
  const site = new Carrier({ cdr: { sources: { gw }, trunks: TRUNKS } });
  const settings = settingsOf(loadConfig(site.file).config);
  const db = openDatabase(site.stateDir);
  onTestFinished(() => void db.close());
  const options = (content, more) => ({ files: [site.put('f', content)], skipBad: false, author: null, now, ...more });
  return {
    db,
    stored: () => Buffer.concat(readdirSync(site.stateDir).map((name) => readFileSync(join(site.stateDir, name)))),
    outages: (content, more = {}) =>
      importOutages(settings, options(content, { covers: '2024-01-01..2024-12-31', ...more })),
    calls: (content, more = {}) => importCdr(settings, 'gw', options(content, more)),
    year: () => gatherAvailability({ db, settings, now }, 2024).connections,
    month: (month = '2026-03') => gatherTdm({ db, settings, now }, month),
  };
}

const delimited = (mark) => (text) => text.replace(/,(?! )/g, mark);
const SAVED = {
  clean: (text) => text,
  'Windows-1252': (text) => iconv.encode(text.replaceAll('\n', '\r\n'), 'windows-1252'),
  'one letter in another encoding': (text) =>
    Buffer.from(Buffer.from(text).toString('latin1').replace('\xc3\xbc', '\xfc'), 'latin1'),
  'UTF-16 with a mark': (text) => iconv.encode(delimited('\t')(text), 'utf-16le', { addBOM: true }),
  'UTF-16 without': (text) => iconv.encode(text, 'utf-16be'),
  'UTF-8 with a mark': (text) => `\uFEFF${text}`,
  'decomposed accents': (text) => text.normalize('NFD'),
  semicolons: (text) => `sep=;\n${delimited(';')(text)}`,
  'a title and empty rows': (text) => `Export, Stand 01.04.2026\n,,,\n${text.replaceAll('\n', '\n\n,,,,\n')}`,
  'carriage returns, and none at the end': (text) => text.trim().replaceAll('\n', '\r'),
  'capitals in names': (text) =>
    text.replace(/^.*|^bonn/gm, (line, at) => (at ? line.replace('bonn', 'BONN') : line.toUpperCase())),
  'days first with dots': (text) => text.replace(/(\d{4})-(\d\d)-(\d\d)/g, '$3.$2.$1'),
  'days first with slashes': (text) => text.replace(/(\d{4})-(\d\d)-(\d\d)/g, '$3/$2/$1'),
  'joined to itself': (text) => `${text}\uFEFF${text}`,
  'joined to itself in capitals': (text) => text + text.replace(/^.*/, (header) => header.toUpperCase()),
  'sorted with its header': (text) => text.trim().split('\n').sort().join('\n'),
  'a title that names a period': (text) => `Period,2024-01-01 00:00,2024-12-31 23:59\n${text}`,
  'a mark before Windows-1252': (text) => Buffer.concat([Buffer.from('\uFEFF'), iconv.encode(text, 'windows-1252')]),
  'numbers kept as text': (text) => text.replace(/,(112\d*),/g, ',="$1",'),
  gzip: (text) => gzipSync(text),
};

test.each(Object.entries(SAVED))('files saved as people do give the same result: %s', async (_, save) => {
  const { outages, calls, year, month } = office();
  await outages(save(OUTAGES));
  await calls(save(CALLS));
  expect(year()).toMatchObject([
    {
      id: 'köln',
      downSeconds: 7200,
      importedSeconds: 366 * 86_400,
      verdict: 'met',
      outages: [{ cause: 'Störung, Süd' }],
    },
    { id: 'bonn', downSeconds: 30, unmonitoredSeconds: 0, outages: [{ source: 'import', notes: ['@SUM(A1)'] }] },
  ]);
  expect(await month()).toMatchObject({
    ...{ total: 2, dueDate: '2026-04-15', daysWithoutRecords: { length: 28 } },
    counts: [{ service: '112' }, { service: '117' }],
    unmatchedTrunks: [{ trunk: 'Évora', calls: 1 }],
  });
});

test('text in another code page is refused where it would be kept, and only there', async () => {
  const { outages, calls, month } = office();
  const cyrillic = (text) => iconv.encode(text, 'windows-1251');
  const cause = /:2: .* other code page; save it as UTF-8/;
  await expect(
    outages(cyrillic('connection,began,ended,cause\nbonn,2024-05-02 10:00,2024-05-02 11:00,обрыв')),
  ).rejects.toThrow(cause);
  await expect(outages(cyrillic('Линия,Начало,Конец\n'), { columns: ['began=Начало'] })).rejects.toThrow('code page');
  await expect(calls(cyrillic('id,start,a,b,tg\nc1,2026-03-02 10:00:00,9,112,Москва'))).rejects.toThrow(cause);
  await calls(cyrillic('id,start,a,b,tg,name\nc1,2026-03-02 10:00:00,9,112,TDM-A-1,Иванов'));
  expect((await month()).total).toBe(1);
});

test('a letter that straddles two chunks, far into a file, is read right', async () => {
  const { calls, month } = office();
  const rows = Array.from({ length: 5000 }, (_, n) => `c${n},1772445600,9,112,${'É'.repeat(40)}\r\n`);
  await calls(`id,start,a,b,tg\r\n${rows.join('')}`);
  expect((await month()).unmatchedTrunks).toEqual([{ trunk: 'É'.repeat(40), calls: 5000 }]);
});

test.each([
  ['2026-01', '2026-02-13'],
  ['2025-11', '2025-12-16'],
  ['2025-12', '2026-01-15'],
  ['2026-05', '2026-06-16'],
  ['2024-01', '2024-02-14'],
  ['2026-03', '2026-04-15'],
  ['2023-03', '2023-04-17'],
  ['2025-03', '2025-04-14'],
  ['2025-04', '2025-05-15'],
])('the report for %s is due on %s: holidays count, Carnival does not', async (month, dueDate) => {
  expect((await office().month(month)).dueDate).toBe(dueDate);
});

describe('outages', () => {
  test.each([
    ['köln,2024-10-27 02:30,2024-10-27 04:00', /f:4: began: 2024-10-27 02:30 comes twice/],
    ['köln,2024-06-02 10:00,2024-06-01 10:00', /f:4: the outage ends .* before it begins/],
    ['bon,2024-06-01 10:00,2024-06-01 11:00', /f:4: unknown connection "bon"; did you mean "bonn"/],
    ['bonn,2025-06-01 10:00,', /f:4: the outage has no end, and begins after --covers/],
    ['bonn,2024-06-01 10:00,2034-06-01 10:00', /f:4: the outage ends in the future/],
    ['bonn,2024-06-01 10:00,2024-06-01 11:00,a,b,c', /f:4: the row has 6 cells/],
    ['bonn,2024-06-01 10:00,2024-06-01 11:00,"cut', /f:4: a quote is opened/],
    ['bonn,2024-06-01,2024-06-01', /f:4: .* has no time of day/],
    ['\0\0\0', /f:4: the line has zero bytes/],
  ])('%s stops the import, unless bad lines are skipped', async (line, message) => {
    const { outages, year } = office();
    await expect(outages(OUTAGES + line)).rejects.toThrow(message);
    expect(year().map(({ importedSeconds }) => importedSeconds)).toEqual([0, 0]);
    expect(await outages(OUTAGES + line, { skipBad: true })).toMatchObject({ lines: 2, skipped: 1 });
    expect(year()[0].downSeconds).toBe(7200);
  });

  test.each([
    ['', /is empty/],
    ['connection,began\n', /f:1: the header lacks "ended"/],
    ['connection,began,ENDED,Ended\n', /has "ended" twice/],
    ['PK\x03\x04....', /damaged or cut short/],
    [gzipSync(OUTAGES).subarray(0, 60), /cut short/],
    [`${OUTAGES}bonn,06/01/2024 10:00,06/13/2024 10:00`, /f:4: ended: .* month before the day/],
    [`${OUTAGES}bonn,06-01-2024 10:00,06-13-2024 10:00`, /f:4: ended: .* month before the day/],
    [`${OUTAGES}connection,ended,began`, /f:4: a second header has other columns/],
  ])('a file that cannot be trusted is refused even with --skip-bad (%#)', async (content, message) => {
    await expect(office().outages(content, { skipBad: true })).rejects.toThrow(message);
  });

  const DAY = 86_400;
  // All of 2024 but the outages that were read.
  const [KOELN, BONN] = [366 * DAY - 7200, 366 * DAY - 30];
  test.each([
    ['bonn,2024-10-27 02:30,2024-10-27 04:00', 0, 9000, 'met'],
    ['bonn,2024-10-27 01:00,2024-10-27 02:30', 0, 9000, 'met'],
    ['bonn,2024-06-01 10:00,2024-06-04 10:00,a,b,c', 0, 3 * DAY, 'undetermined'],
    ['bon,2024-06-01 10:00,2024-06-04 10:00', 3 * DAY, 3 * DAY, 'undetermined'],
    ['bonn,2024-12-01 00:00,?', 0, 31 * DAY, 'undetermined'],
    ['"bonn","2024-12-01 00:00","2024-12-02', 0, 31 * DAY, 'undetermined'],
    ['bonn,?,2024-01-11 00:00', 0, 10 * DAY, 'undetermined'],
    ['bonn,2024-06-02 10:00,2024-06-01 10:00', 0, BONN, 'undetermined'],
    ['bonn,2024-06-01 10:00,2024-06-01 11:00,cutköln,2024-07-01 10:00,2024-08-01 10:00', KOELN, BONN, 'undetermined'],
    ['bo', KOELN, BONN, 'undetermined'],
  ])(
    'the time in which the skipped %s may lie is not up, until it is corrected',
    async (line, koeln, bonn, verdict) => {
      const { outages, year } = office();
      expect((await outages(OUTAGES + line, { skipBad: true })).notices).toEqual([
        expect.stringMatching(/unmonitored/),
      ]);
      expect(year()).toMatchObject([
        { unmonitoredSeconds: koeln, downSeconds: 7200 },
        { unmonitoredSeconds: bonn, downSeconds: 30, verdict },
      ]);
      await outages(OUTAGES);
      expect(year()[1]).toMatchObject({ unmonitoredSeconds: 0, downSeconds: 30 });
    },
  );

  test('two stray quotes do not swallow the outages between them', async () => {
    const lines = ['"cut', 'plain', 'rack 19"'].map(
      (cause, n) => `bonn,2024-06-0${n + 1} 10:00,2024-06-0${n + 1} 11:00,${cause}`,
    );
    const { outages } = office();
    expect(await outages(OUTAGES + lines.join('\n'), { skipBad: true })).toMatchObject({ lines: 4, skipped: 1 });
    expect(await outages(`${OUTAGES}${lines[0]}\nbonn, again"`)).toMatchObject({ lines: 3 });
  });

  test('cover only the days and the connections named, and can be undone', async () => {
    const { outages, year, db } = office();
    const { id } = await outages('began,ended\n1719835200,1719835260', {
      covers: '01.07.2024..02.07.2024',
      connections: ['bonn'],
    });
    expect(year()).toMatchObject([
      { importedSeconds: 0 },
      { importedSeconds: 172_800, downSeconds: 60, verdict: 'undetermined' },
    ]);
    undoImport(db, id);
    expect(year()[1]).toMatchObject({ importedSeconds: 0, downSeconds: 0 });
  });
});

describe('call records', () => {
  // Constructed from the switches' documented layouts.
  const asterisk = (caller, channel, time, ...more) =>
    `"","${caller}","112210","in","""Zé, ""M"""" <${caller}>","${channel}","SIP/out-01","Dial","SIP/out,30","${time}","","${time}",9,0,"NO ANSWER","DOCUMENTATION"${more.map((each) => `,"${each}"`).join('')}\n`;
  const freeswitch = (id, end) =>
    `"Zé","912345678","112210","TDM-A-1","2026-03-02 10:00:00","","2026-03-02 10:00:09","9","0","NO_ANSWER","${id}",""${end}\n`;
  const kamailio = (method, id, time) => `${method}|f|t|${id}|200|"OK|${time}|912345678|gw|TDM-A-1|112210|psap|host\n`;
  const TIME = '2026-03-02 10:00:00';

  test.each([
    [
      'asterisk',
      asterisk(912345678, 'SIP/TDM-A-1-0000002a', TIME, '1772445600.1').repeat(2) +
        asterisk(912345678, 'PJSIP/TDM-A-2-0000002b', TIME, '1772445600.2'),
    ],
    [
      'asterisk',
      asterisk(912345678, 'SIP/TDM-A-1-0000002a', TIME, 'user field') +
        asterisk(912345679, 'SIP/TDM-A-1-0000002b', TIME, 'user field'),
    ],
    ['asterisk', asterisk(912345678, 'SIP/TDM-A-1-0000002a', TIME) + asterisk(912345678, 'SIP/TDM-A-1-0000002b', TIME)],
    ['freeswitch', freeswitch('u1', ', ""').replace('Zé', 'Zé\nM') + freeswitch('u2', ', ""')],
    [
      'kamailio',
      ['x', 'y']
        .map((id) =>
          kamailio('INVITE', id, 1772445600)
            .replace('"', '')
            .replace(/[^|\n]+/g, '"$&"'),
        )
        .join(''),
    ],
    ['freeswitch', freeswitch('u1', ',"","PCMA","PCMA"') + freeswitch('u2', ', ""')],
    [
      'kamailio',
      kamailio('INVITE', 'x', 1772445600) +
        kamailio('INVITE', 'x', 1772445630) +
        kamailio('BYE', 'z', 1772445660) +
        kamailio('INVITE', 'y', 1772445600),
    ],
  ])('%s: two calls are two, however often they are imported, and no caller is stored (%#)', async (format, text) => {
    const { calls, month, stored } = office({ format });
    await calls(text);
    expect((await calls(`Export\n\n${text}`)).fresh).toBe(0);
    expect((await month()).counts).toEqual([{ operator: 'Alfa Comunicações', service: '112', calls: 2 }]);
    expect(stored().includes('91234567')).toBe(false);
  });

  test("a channel that is named by the caller's number loses it", async () => {
    const { calls, month } = office({ format: 'asterisk' });
    await calls(
      asterisk(912345678, 'DAHDI/i1/912345678-2a', TIME) + asterisk('+351912345678', 'SIP/912345678-0000002b', TIME),
    );
    expect((await month()).unmatchedTrunks.map(({ trunk }) => trunk)).toEqual(['DAHDI/i1', 'SIP/(caller)']);
  });

  test("a record of Asterisk's that is cut short does not hide the next", async () => {
    const [first, next] = [1, 2].map((n) => asterisk(912345678, 'SIP/TDM-A-1-0000002a', TIME, `1772445600.${n}`));
    await expect(office({ format: 'asterisk' }).calls(first.slice(0, -3) + next)).rejects.toThrow(/f:1: .* at most 21/);
  });

  test("a record of Kamailio's that is cut short does not hide the next", async () => {
    const next = kamailio('INVITE', 'x', 1772445600);
    await expect(office({ format: 'kamailio' }).calls(`BY${next}`)).rejects.toThrow(/f:1: .* no SIP method/);
  });

  test.each(['7', '0', '-', 'NULL', '\\N'])('two callers with the identifier %s are two calls', async (id) => {
    const { calls, month } = office();
    const rows = ['912345678', '+351912345678', '213456789'].map(
      (from, n) => `${id},2026-03-02 10:0${n >> 1},${from},112,TDM-A-1\n`,
    );
    await calls(`id,start,a,b,tg\n${rows[0]}${id === '7' ? rows[1] : rows[0]}${rows[2]}`);
    expect((await month()).total).toBe(2);
  });

  test("a caller's number in the place of the time is no Unix time", async () => {
    await expect(office().calls(`${CALLS}x,912345678,9,112,TDM-A-1`)).rejects.toThrow(/f:7: time: "#{9}" is not/);
  });

  test('a column map goes by number, with a row filter and a time format', async () => {
    const columns = { id: 2, time: 3, called: 4 };
    const { calls, month } = office({
      format: 'csv',
      columns,
      trunk: 'TDM-A-9',
      timeFormat: 'MM/dd/yy HH:mm',
      only: { column: 1, is: 'stop' },
    });
    await calls('type;id;time;to\nSTART;a;03/02/26 10:00;112\nSTOP;b;03/02/26 10:00;112\n');
    expect(await month()).toMatchObject({ total: 1, details: [{ trunk: 'TDM-A-9' }], days: { 1: { calls: 1 } } });
  });

  test('the repeated hour stops only an emergency call, until the source says which is meant', async () => {
    const local = { ...GW, timeZone: 'Europe/Lisbon' };
    const file = (called) => `id,start,a,b,tg\nx,2026-10-25 01:30:00,9,${called},TDM-A-1`;
    expect((await office(local).calls(file(213456789))).lines).toBe(1);
    await expect(office(local).calls(file(112))).rejects.toThrow(/f:2: time: .* comes twice .* repeatedHour/);
    expect((await office({ ...local, repeatedHour: 'first' }).calls(file(112))).emergency).toBe(1);
  });

  test("a bad last line takes back what was written, and its message holds no caller's number", async () => {
    const { calls, month, db } = office();
    await calls(CALLS);
    const rows = Array.from({ length: 3500 }, (_, n) => `n${n},${1772400000 + n * 60},9,112,TDM-A-1\n`);
    await expect(calls(`${CALLS}${rows.join('')}x,+351912345678,9,112,T`)).rejects.toThrow(/f:3507: time: "\+#{12}"/);
    expect((await month()).total).toBe(2);
    expect(db.prepare('SELECT count(*) FROM imported_calls').pluck().get()).toBe(4);
  });

  test.each([
    ['+351 912 345 678', '"+### ### ### ###" is not a time; write it as 2026-03-31 18:00'],
    ['(21) 345-6789', '"(##) ###-####" is not'],
    ['Zé <sip:912345678@192.0.2.1:5060>', '"Zé <sip:#########@'],
    ['2026-03-32 10:00', '"2026-03-32 10:00" is not'],
    ['03/31/2026', '03/31/2026 may have the month before the day; write it as 2026-03-31 18:00'],
  ])("of %s in the place of the time, the message hides what can be a caller's number", async (time, message) => {
    await expect(office().calls(`${CALLS}x,${time},9,112,T`)).rejects.toThrow(message);
  });

  test('a file that grows and is imported again stores no hour anew, and its bad line counts once', async () => {
    const { calls, month, db } = office();
    const file = (hours) =>
      `id,start,a,b,tg\nx,never,9,112,TDM-A-1\n` +
      Array.from({ length: hours }, (_, n) => `n${n},${1772409600 + n * 3600},9,112,TDM-A-1\n`).join('');
    const imports = [];
    for (const hours of [48, 72, 96]) imports.push(await calls(file(hours), { skipBad: true }));
    expect(db.prepare('SELECT count(*) FROM imported_hours').pluck().get()).toBeLessThanOrEqual(96 + 2);
    const summary = ({ total, skippedLines, daysWithoutRecords }) => [total, skippedLines, daysWithoutRecords.length];
    expect(summary(await month())).toEqual([96, 1, 27]);
    undoImport(db, imports[2].id);
    expect(summary(await month())).toEqual([72, 1, 28]);
    await calls(file(72).replace(/x,never.*\n/, ''));
    expect(summary(await month())).toEqual([72, 0, 28]);
  });

  test('files that share a name or an hour keep their own bad lines and their own records', async () => {
    const { calls, month, db } = office();
    const file = (time) => `id,start,a,b,tg\nx,never,9,112,TDM-A-1\ny,2026-03-02 ${time},9,213456789,TDM-A-1\n`;
    const first = await calls(file('10:10'), { skipBad: true });
    await calls(file('10:40'), { skipBad: true });
    expect((await month()).skippedLines).toBe(2);
    undoImport(db, first.id);
    expect((await month()).daysWithoutRecords).not.toContain('2026-03-02');
  });

  test('an import that a later one rests on is undone only after it', async () => {
    const { calls, month, db } = office();
    const [first, second] = [await calls(CALLS), await calls(`${CALLS}c6,2026-03-20 10:00,9,112,TDM-A-1`)];
    expect([(await month()).total, second.fresh]).toEqual([3, 1]);
    expect(() => undoImport(db, first.id)).toThrow(`first undo ${second.id}`);
    undoImport(db, second.id);
    expect((await month()).total).toBe(2);
  });
});

test('in an American zone, --covers takes no day that may have the month first', async () => {
  const site = new Carrier({ timeZone: 'America/Chicago' });
  const options = { files: [site.put('f', 'connection,began,ended')], author: null, now };
  const importing = (covers) => importOutages(settingsOf(loadConfig(site.file).config), { ...options, covers });
  await expect(importing('01/01/2024..06/01/2024')).rejects.toThrow('06/01/2024 may have the month before the day');
  await expect(importing('01/01/2024..2024-06-01')).resolves.toMatchObject({ connections: 2 });
});

test.each([
  [{ cdr: { sources: { gw: { format: 'csv', columns: { time: 1, trunk: 2 } } } } }, /does not say where "called" is/],
  [{ cdr: { sources: { gw: { format: 'asterisk', timeFormat: 'HH:mm' } } } }, /must be a time format with year/],
  [{ cdr: { sources: { gw: { format: 'asterisk', timeFormat: 'yyyy-MM-dd HH:mm:SS' } } } }, /ss seconds/],
  [{ reports: { inService: [{ connection: 'bon' }] } }, /did you mean "bonn"/],
  [
    {
      reports: {
        inService: [
          { connection: 'bonn', until: '2024-05-01' },
          { connection: 'bonn', from: '2024-05-01' },
        ],
      },
    },
    /overlaps/,
  ],
])('a mistake in the configuration is named (%#)', (config, message) => {
  expect(() => loadConfig(new Carrier(config).file)).toThrow(message);
});
