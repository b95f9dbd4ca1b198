import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import iconv from 'iconv-lite';
import { expect, test } from 'vitest';
import { applyChanges, loadChanges } from '../../../daemon/config/changes.ts';
import { loadConfig } from '../../../daemon/config/load.ts';
import { workbook } from '../../support/archives.ts';
import { scratchDir } from '../../support/processes.ts';

const HEADER = ['Leitstelle', 'Notrufcodierung', 'Typ', 'SIP-URI', 'Ersatz', 'Standort', 'E-Mail', 'Vertrag'];
const rows = (count) =>
  Array.from({ length: count }, (_, n) => [
    `Leitstelle ${n}`,
    `0${2000 + n} CC 12`,
    2,
    `sip:112@192.0.2.1:${6000 + n}`,
    '',
    'Nord',
    '',
    4711,
  ]);
const csv = (table) => table.map((row) => row.join(';')).join('\r\n');

function site(table, entry = '{ file: t }', more = '') {
  const dir = scratchDir();
  const file = join(dir, 'n.yaml');
  const save = (content) => writeFileSync(join(dir, 't'), content);
  save(table);
  writeFileSync(file, `profile: de\nconnectionTables: [${entry}]\n${more}`);
  const mistakes = () => {
    try {
      return loadConfig(file).warnings.map((line) => line.replaceAll(`${dir}/`, ''));
    } catch (error) {
      return error.message.replaceAll(`${dir}/`, '').split('\n');
    }
  };
  return { file, save, mistakes, connections: () => loadConfig(file).config.connections };
}

test.each([
  ['CSV', csv],
  ['a workbook', (table) => workbook({ Liste: table })],
])("300 connections come from a carrier's list as %s", (_, save) => {
  const list = rows(300);
  list[0].splice(
    2,
    5,
    'Typ 3',
    '112@192.0.2.1',
    'leitstelle 7',
    'Süd',
    '"Lage <a@example.net>, b@example.net"'.slice(1, -1),
  );
  [list[1][4], list[2][4], list[3][4]] = ['+49 2000-cc-12', 'own', '-'];
  const own = 'connections: [{ id: own, type: 1, uri: "sip:192.0.2.9", substitute: 2001CC12 }]';
  const connections = site(save([['Notrufanschlüsse, Stand 2026'], [], HEADER, ...list]), undefined, own).connections();
  expect(connections).toHaveLength(301);
  expect(connections[1]).toMatchObject({
    ...{ id: '2000CC12', number: '2000CC12', name: 'Leitstelle 0', type: 3, site: 'Süd' },
    ...{ contacts: ['a@example.net', 'b@example.net'], labels: { Vertrag: '4711' } },
  });
  expect(connections.slice(1, 5).map(({ substitute }) => substitute)).toEqual([
    '2007CC12',
    '2000CC12',
    'own',
    undefined,
  ]);
});

test('a column map, defaults, further keys, a second path and merged cells are read', () => {
  const table = [
    ['id', 'Kennziffer', 'Endereço SIP', 'Zweitweg', 'Local', 'Gateway', 'target', 'alsoFrom', 'timings.ringTimeout'],
    ['a', '221CC12', '192.0.2.1', '192.0.2.2', 'Nord', 'GW 7', [0.9995, '0.00%'], '192.0.2.8/29, 192.0.2.7', '30s'],
    ['b', '228CC12', '192.0.2.3'],
  ];
  const book = workbook({ A: table }, { after: '<mergeCells><mergeCell ref="E2:E3"/></mergeCells>' });
  expect(
    site(book, '{ file: t, columns: { number: Kennziffer, labels: Gateway }, defaults: { type: 2 } }').connections(),
  ).toMatchObject([
    {
      id: 'a',
      type: 2,
      paths: [{ name: 'main' }, { name: 'standby' }],
      target: 99.95,
      labels: { Gateway: 'GW 7' },
      alsoFrom: { length: 2 },
      timings: { ringTimeout: 30_000 },
    },
    { id: 'b', number: '228CC12', site: 'Nord' },
  ]);
});

test('mistakes are named by sheet, row and column, and one that repeats is said once', () => {
  const list = rows(300).map((row, n) => row.with(2, 'Gold').with(6, `Raum ${n}`));
  list[4][4] = 'Atlantis';
  expect(site(workbook({ Nord: [HEADER, ...list] })).mistakes()).toEqual([
    expect.stringMatching(
      /^t, sheet "Nord", row 2, column C \(Typ\): error: type is "Gold".*likewise in 299 more rows: 3, 4/,
    ),
    expect.stringMatching(/^t, sheet "Nord", row 2, column G \(E-Mail\): .*likewise in 299 more rows/),
    expect.stringMatching(/^t, sheet "Nord", row 6, column E \(Ersatz\): error: unknown substitute "Atlantis"/),
  ]);
});

test.each([
  [[HEADER, ...rows(2), rows(1)[0]], /^t:4, column 2 \(Notrufcodierung\): error: duplicate number 2000CC12.* in t:2/],
  [[HEADER, rows(1)[0].with(1, '112')], /^t:2, column 2 .*must be an emergency code/],
  [
    [HEADER, ...rows(3).map((row, n) => (n < 2 ? row.with(0, 'Bonn') : row.with(4, 'Bonn')))],
    /"Bonn" can mean 2000CC12 or 2001CC12/,
  ],
  [[HEADER], /^n.yaml:2: error: t has no connection/],
  [[HEADER.with(3, 'Wohin'), ...rows(1)], /must name the columns uri, or `columns`/],
  [[HEADER.with(4, 'Ersaz'), ...rows(1)], /^t:1, column 5 \(Ersaz\): warning: .*columns.substitute/],
])('a mistake in a table is said in one line (%#)', (table, message) => {
  expect(site(csv(table)).mistakes()).toEqual([expect.stringMatching(message)]);
});

test('a reload reads the table again, and keeps the connections that are the same', async () => {
  const { file, save } = site(csv([HEADER, ...rows(2)]));
  const first = await loadChanges(file, undefined);
  const before = applyChanges(first, undefined).config;
  save(csv([HEADER, ...rows(3).reverse()]));
  const after = applyChanges(await loadChanges(file, first.marks), before).config;
  expect(after.connections.map((each) => before.connections.indexOf(each))).toEqual([-1, 1, 0]);
});

test('headings, notes and totals among the rows are passed over, and said once', () => {
  const [first, second] = rows(2);
  const { mistakes, connections } = site(
    csv([HEADER, ['Bayern'], first, second, ['Summe', '', 2], ['Stand: 1.3.2026']]),
  );
  expect(connections()).toHaveLength(2);
  expect(mistakes()).toEqual([expect.stringMatching(/^t:2: warning: this row is passed over.*2 more rows: 5, 6/)]);
  expect(site(csv([HEADER, ['Bayern']])).mistakes()).toEqual([expect.stringContaining('has no connection')]);
  expect(site(csv([HEADER, first, ['', '0221 CC 12']])).mistakes()[0]).toMatch(/^t:3.*error/);
});

test('a wrong or repeated code is named in the same run as the other mistakes', () => {
  const list = rows(6);
  list[0][1] = '02000 CC';
  list[1][2] = 'IV';
  list[2][1] = list[1][1];
  list[3][4] = list[1][1];
  list[4][3] = '';
  expect(site(csv([HEADER, ...list])).mistakes()).toEqual([
    expect.stringMatching(/^t:2, column 2 .*must be an emergency code/),
    expect.stringMatching(/^t:3, column 3 .*"IV"/),
    expect.stringMatching(/^t:4, column 2 .*duplicate number 2001CC12.* t:3/),
    expect.stringMatching(/^t:6.*has no address/),
  ]);
});

test('a name in another code page is warned of, and its connection is kept', () => {
  const list = rows(2).map((row, n) => (n === 1 ? row.with(0, 'Москва') : row));
  const { mistakes, connections } = site(iconv.encode(csv([HEADER, ...list]), 'windows-1251'));
  expect(mistakes().join('\n')).toMatch(/t:3: warning: .* save it as UTF-8/);
  expect(connections()).toHaveLength(2);
});
