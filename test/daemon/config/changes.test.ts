import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { applyChanges, loadChanges } from '../../../daemon/config/changes.ts';
import { loadConfig } from '../../../daemon/config/load.ts';
import { authority } from '../../support/certificates.ts';
import { Site } from '../../support/site.ts';

const koeln = { id: 'koeln', number: '221CC12', type: 1, uri: 'sip:127.0.0.2' };
const bonn = { id: 'bonn', number: '228CC12', type: 1, uri: 'sip:127.0.0.3;ttl=1' };
const essen = { id: 'essen', number: '201CC12', type: 1, uri: 'sip:127.0.0.4' };

test.for([
  ['nothing', { connections: [koeln, bonn] }, ['koeln', 'bonn']],
  ['the order, with one added', { connections: [essen, bonn, koeln] }, ['bonn', 'koeln']],
  ['a removal', { connections: [bonn] }, ['bonn']],
  ['a number', { connections: [koeln, { ...bonn, number: '228CC13' }] }, ['koeln']],
  ["a URI's parameter", { connections: [koeln, { ...bonn, uri: 'sip:127.0.0.3;ttl=2' }] }, ['koeln']],
  ['a timing that all inherit', { connections: [koeln, bonn], timings: { ringTimeout: '90s' } }, []],
] as const)('a reload that changes %s gives the whole file, and keeps what is the same', async ([, keys, kept]) => {
  const site = new Site({ connections: [koeln, bonn], timings: {} });
  const first = await loadChanges(site.file, undefined);
  const before = applyChanges(first, undefined).config;
  site.configure({ timings: {}, ...keys });
  const after = applyChanges(structuredClone(await loadChanges(site.file, first.marks)), before);
  expect(after).toEqual(loadConfig(site.file));
  expect(after.config.connections.filter((each) => before.connections.includes(each)).map(({ id }) => id)).toEqual(
    kept,
  );
});

test('a certificate that was renewed under the same name is a change', async () => {
  const ca = authority();
  const [{ files }, { pem }] = [ca.issue('DNS:carrier.test'), ca.issue('DNS:carrier.test')];
  const site = new Site({ connections: [koeln, { ...bonn, uri: 'sips:127.0.0.3', tls: files }] });
  const { marks } = await loadChanges(site.file, undefined);
  expect((await loadChanges(site.file, marks)).connections).toEqual([0, 1]);
  writeFileSync(files.cert, pem.cert);
  writeFileSync(files.key, pem.key);
  expect((await loadChanges(site.file, marks)).connections).toMatchObject([0, { id: 'bonn' }]);
});
