// The console in Chromium, against the built daemon.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ALARM_SEVERITIES } from '../../rules/monitoring/alarms.ts';
import { takesCalls } from '../support/answering.ts';
import { httpPair, httpSite } from '../support/http.ts';
import { RHINELAND, writeFiles } from '../support/location.ts';
import { loopback } from '../support/loopback.ts';
import { BONN, KOELN, pair } from '../support/pair.ts';
import { scratchDir } from '../support/processes.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { FAST } from '../support/site.ts';
import { until } from '../support/until.ts';
import { expectAccessible, MARKUP, open, PHONE, tabTo } from './console-browser.ts';

test('the overview follows an outage, its acknowledgement and its recovery', async () => {
  const { koeln, site, client, url } = await httpPair({ timings: { ...FAST, answersToRecover: 6 } });
  const page = await open(await client('operator'));
  await page.getByRole('heading', { name: 'All 2 connections working' }).waitFor();
  expect(page.url()).toBe(`${url}/`);

  koeln.mute();
  const { since } = await site.becomes('koeln-112', 'unavailable');
  const row = page.getByRole('row', { name: /^Down koeln-112/ });
  const text = await row.innerText();
  expect(text).toContain(new Date(since).toLocaleTimeString('de-DE', { timeZone: 'Europe/Berlin' }));
  expect(text).toMatch(/→ bonn-112[^]*0 of 6/);
  expect(await page.title()).toContain('1 of 2 connections out of service');
  await expectAccessible(page);

  await tabTo(page, 'Acknowledge');
  await page.keyboard.press('Enter');
  await page.locator('.alarms').getByText('Acknowledged by the-operator').waitFor();
  expect((await site.status()).alarms.filter(({ acknowledged }) => acknowledged)).toMatchObject([
    { alarm: 'connection-unavailable' },
  ]);

  koeln.answer();
  await page.getByRole('heading', { name: 'All 2 connections working' }).waitFor();
  await page.getByText('No alarm is open.').first().waitFor();
});

test('recovery is counted answer by answer', async () => {
  const { koeln, site, client } = await httpPair({ timings: { ...FAST, answersToRecover: 1000 } });
  const page = await open(await client('viewer'));
  koeln.mute();
  await site.becomes('koeln-112', 'unavailable');
  koeln.answer();
  const counts = new Set<string>();
  await until(
    async () =>
      counts.add(
        await page
          .getByRole('row', { name: /^Recovering/ })
          .getByText('of 1000')
          .innerText(),
      ).size === 3,
  );
  expect(await page.getByRole('button', { name: 'Acknowledge' }).count()).toBe(0);
});

test('on a phone and by keyboard, an answering point switches its redirect; names and reasons stay text', async () => {
  const { connections } = await pair();
  const { site, client } = await httpSite({ connections: [{ ...connections[0], name: MARKUP }, connections[1]] });
  await site.becomes('koeln-112', 'available');
  const page = await open(await client('answering-point', ['koeln-112']), { viewport: PHONE });
  await page.getByRole('heading', { name: MARKUP }).waitFor();
  await tabTo(page, 'Details and history');
  await page.keyboard.press('Enter');
  for (const name of [/^The year/, /^Round trips of path main/]) await page.getByRole('img', { name }).waitFor();
  expect(await page.getByRole('meter', { name: 'Downtime left' }).count()).toBe(1);

  await tabTo(page, 'Redirect calls…');
  await page.keyboard.press('Enter');
  await page.getByRole('dialog').waitFor();
  // A second Enter cancels.
  await page.keyboard.press('Enter');
  await page.locator('dialog').waitFor({ state: 'detached' });
  expect((await site.connection('koeln-112')).request).toBeNull();
  await page.keyboard.press('Enter');
  await page.getByLabel('Reason').fill(`${MARKUP}!`);
  await expectAccessible(page);
  await page.keyboard.press('Enter');
  await page.getByRole('cell', { name: `${MARKUP}!` }).waitFor();
  expect((await site.connection('koeln-112')).request).toMatchObject({
    by: 'the-answering-point',
    reason: `${MARKUP}!`,
  });
  await page.getByRole('button', { name: 'End redirect…' }).waitFor();
  expect(await page.locator('img').count()).toBe(0);
  await expectAccessible(page);

  // The focus has stayed on the button, which has changed under it.
  await page.keyboard.press('Enter');
  await tabTo(page, 'End the redirect');
  await page.keyboard.press('Enter');
  await until(async () => (await site.connection('koeln-112')).request === null);
});

test('it says when the daemon hangs or is gone, and comes back by itself', async () => {
  const { site, client } = await httpPair();
  const api = await client('viewer');
  const page = await open(api);
  const working = page.getByRole('heading', { name: 'All 2 connections working' });
  const lost = page.getByRole('alert').getByText('No contact with notrufd since');
  await working.waitFor();

  site.daemon.child.kill('SIGSTOP');
  await lost.waitFor();
  expect([await working.count(), await page.title()]).toEqual([0, 'NO CONTACT · notrufd']);
  expect(await page.locator('main .working a').count()).toBe(0);
  expect(await page.getByRole('row', { name: /^Unknown/ }).count()).toBe(2);
  await site.stop('SIGKILL');
  await site.start();
  await working.waitFor();
  expect(await lost.count()).toBe(0);

  // Streams that end in good order, but never bring the whole state again, are no contact either.
  const status = { ...(await api.get('/v1/status')).json, removed: [], cleared: [] };
  let streams = 0;
  await page.route('**/v1/status/stream', (route) => {
    const body = `data: ${JSON.stringify({ ...status, complete: streams++ === 0 })}\n\n`;
    // A stream of less than a second would count as broken.
    setTimeout(() => route.fulfill({ body }).catch(() => undefined), 1100);
  });
  await page.reload();
  await working.waitFor();
  await page.clock.setSystemTime(Date.now() + 60_000);
  await lost.waitFor();
});

test('a hidden tab gives up its stream, claims nothing meanwhile, and catches up', async () => {
  const api = await (await httpPair()).client('operator');
  const page = await open(api);
  const hide = (value: boolean) =>
    page.evaluate(`Object.defineProperty(document, 'hidden', { value: ${value}, configurable: true });
                   document.dispatchEvent(new Event('visibilitychange'))`);
  await page.getByRole('heading', { name: 'All 2 connections working' }).waitFor();
  await Promise.all([page.waitForEvent('requestfailed'), hide(true)]);
  await page.getByRole('heading', { name: 'State not known' }).waitFor();
  await api.send('PUT', '/v1/connections/koeln-112/redirect');
  await hide(false);
  await page.getByRole('heading', { name: '1 of 2 connections redirected on request' }).waitFor();
});

test('one signs in with a token, downloads a report, and is signed out when the token is revoked', async () => {
  const { site, client, url } = await httpPair();
  const { token } = await client('viewer');
  const page = await open({ url, token: undefined });
  await page.getByLabel('Token').fill('wrong');
  await page.keyboard.press('Enter');
  await page.getByText('The token is not valid').waitFor();
  await expectAccessible(page);
  await page.getByLabel('Token').fill(` ${token} `);
  await page.keyboard.press('Enter');

  await page.getByRole('link', { name: 'Reports' }).click();
  await page.getByLabel('Connection ids').fill('bonn-112');
  await page.getByLabel('Format').first().selectOption('json');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download' }).first().click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^availability.*\.json$/);
  expect(JSON.parse(readFileSync(await download.path(), 'utf8')).connections).toMatchObject([{ id: 'bonn-112' }]);
  await expectAccessible(page);

  await site.cli('token', 'revoke', 'the-viewer');
  await page.getByText('Signed out: the token has expired or been revoked.').waitFor();
  expect(await page.evaluate('sessionStorage.length + localStorage.length')).toBe(0);
});

test('among 1,000 connections the worst comes first, and a search finds any', async () => {
  const { koeln, bonn } = await pair();
  koeln.mute();
  const connections = Array.from({ length: 1000 }, (_, n) => ({
    id: `c${n}`,
    name: `Kreis Köln ${n}`,
    number: `${3000 + n}CC1`,
    type: 1,
    uri: n === 500 || n === 999 ? koeln.uri : bonn.uri,
    substitute: n === 999 ? undefined : 'c0',
  }));
  connections[0]!.substitute = 'c1';
  const { client } = await httpSite({ connections, timings: { probeInterval: '10m', recheckInterval: '10m' } });
  const [operator, gateway] = [await client('operator'), await client('switch')];
  const page = await open(operator);
  await operator.send('PUT', '/v1/connections/c3/redirect');
  for (const id of ['c500', 'c999']) await gateway.send('POST', `/v1/connections/${id}/silent-invites`);
  await page.getByRole('heading', { name: '2 of 1,000 connections out of service' }).waitFor();

  const rows = await page.locator('tbody tr:nth-child(-n+3)').allInnerTexts();
  expect(rows).toEqual(
    [/^NO TARGET\s+Kreis Köln 999[^]*Nobody/, /^DOWN\s+Kreis Köln 500/, /^ON REQUEST\s+Kreis Köln 3\b/].map((each) =>
      expect.stringMatching(each),
    ),
  );
  await page.keyboard.type('/koln c742');
  await page.getByText('1 of 1,000 connections match').waitFor();
  expect(await page.locator('.troubles, .sound').getByRole('link', { name: 'Kreis' }).allInnerTexts()).toEqual([
    'Kreis Köln 742',
  ]);
});

test('an open dialogue cannot be confirmed once contact is lost', async () => {
  const { site, client, url } = await httpPair();
  const page = await open(await client('operator'));
  await page.getByRole('link', { name: 'koeln-112' }).click();
  await page.getByRole('button', { name: 'Redirect calls…' }).click();
  await page.keyboard.type('drill');
  const methods = new Set<string>();
  page.on('request', (request) => request.url().startsWith(url) && methods.add(request.method()));
  await site.stop('SIGKILL');
  await page.getByRole('button', { name: 'Redirect the calls' }).waitFor({ state: 'hidden' });
  await page.keyboard.press('Enter');
  await page.getByText('so nothing was changed').waitFor();
  expect(methods).not.toContain('PUT');
});

test('a wall screen keeps its token through a 429, and can download the location report', async () => {
  const page = await open(await (await httpPair()).client('viewer'));
  await page.getByRole('link', { name: 'Reports' }).click();
  await page.route('**/v1/token', (route) => route.fulfill({ status: 429, json: { message: 'too many requests' } }));
  await page.reload();
  await page.getByText('Too many requests.').waitFor();
  await page.unroute('**/v1/token');
  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('button', { name: 'Download' }).nth(1).click(),
  ]);
  expect(download.suggestedFilename()).toMatch(/^location/);
});

test('an answering point whose substitute is down is not told that its calls are redirected', async () => {
  const { site, client, bonn } = await httpPair();
  bonn.mute();
  await site.becomes('bonn-112', 'unavailable');
  const page = await open(await client('answering-point', ['koeln-112']));
  await page.getByRole('button', { name: 'Redirect our calls' }).click();
  await page.getByRole('button', { name: 'Redirect the calls' }).click();
  await page.getByText('its calls still go to its own line').waitFor();
  await page.getByText('No other answering point can take them.').waitFor();
  await until(async () => (await page.title()).startsWith('Calls still come to us'));
});

const headingOf = (page, name: string | RegExp) => page.getByRole('heading', { name }).first();
const press = (page, name: string) => page.getByRole('button', { name, exact: true }).first().click();

test('with 100 connections down, a phone shows one incident and reaches the alarms at once, in each language', async () => {
  const { koeln, bonn } = await pair();
  koeln.mute();
  const connections = Array.from({ length: 100 }, (_, n) => ({
    ...{ id: `c${n}`, number: `${3000 + n}CC1`, type: 1, uri: koeln.uri, site: 'nord' },
    substitute: n < 20 ? undefined : 'bonn',
  }));
  const { site, client } = await httpSite({
    connections: [...connections, { id: 'bonn', name: 'Bonn', number: '228CC12', type: 1, uri: bonn.uri }],
    timings: { ...FAST, probeInterval: '500ms', probeTimeout: '450ms', recheckInterval: '5s' },
  });
  const operator = await client('operator');
  for (const [locale, lost, redirected] of [
    ['de-AT', 'Notrufe für 20 Anschlüsse erreichen keine', 'Notrufe für 80 Anschlüsse gehen an Bonn'],
    ['pt-BR', 'para 20 ligações não chegam', 'para 80 ligações seguem para Bonn'],
  ]) {
    const page = await open(operator, { viewport: PHONE, locale });
    await headingOf(page, lost!).waitFor();
    await page.getByText(redirected!).waitFor();
    expect(await page.getAttribute('html', 'lang')).toMatch(locale!.slice(0, 2));
    await page.close();
  }

  const page = await open(operator, { viewport: PHONE, locale: 'fr' });
  const topOf = async (name: string | RegExp) => (await headingOf(page, name).boundingBox())!.y;
  expect(await topOf('Emergency calls for 20 connections reach no working')).toBeLessThan(PHONE.height);
  // A busy machine may give the daemon an incident of its own.
  const incident = page.locator('.incidents li', { hasText: 'Site nord' });
  expect(await incident.count()).toBe(1);
  await page.getByRole('button', { name: /^Needs attention/ }).click();
  expect((await page.getByRole('button', { name: /^Alarms/ }).boundingBox())!.y).toBeGreaterThanOrEqual(0);
  await page.getByRole('button', { name: /^Alarms/ }).click();
  expect(await topOf(/^Alarms/)).toSatisfy((y) => y > 0 && y < PHONE.height / 2);
  await expectAccessible(page);

  await press(incident, 'Acknowledge incident');
  await incident.getByText('Acknowledged by the-operator').waitFor();
  const { alarms } = await site.status();
  expect(alarms.filter(({ connection, acknowledged }) => connection?.startsWith('c') && acknowledged)).toHaveLength(
    120,
  );

  const [report] = await Promise.all([page.waitForEvent('download'), press(incident, 'Report')]);
  expect(report.suggestedFilename()).toMatch(/^incident.*\.pdf$/);

  const titled = await page.evaluate(
    `import('/console/words/alarms.js').then((words) => Object.keys(words.ALARM_TITLES))`,
  );
  expect(titled).toEqual(expect.arrayContaining(Object.keys(ALARM_SEVERITIES)));
});

test('two dispatchers see by name where the calls have gone, and one switch brings them back', async () => {
  const { connections } = await pair();
  const named = connections.map((each, n) => ({ ...each, name: ['Leitstelle Köln', 'Leitstelle Bonn'][n] }));
  const { client } = await httpSite({ connections: named });
  const koeln = await open(await client('answering-point', ['koeln-112'], 'koeln'), { viewport: PHONE, locale: 'de' });
  const bonn = await open(await client('answering-point', ['bonn-112'], 'bonn'), { locale: 'pt' });
  const answers = (page, ...wanted: string[]) =>
    until(async () => String(await page.locator('.answers dd').allTextContents()) === String(wanted));
  await headingOf(koeln, 'Wir sind erreichbar').waitFor();

  await press(koeln, 'Unsere Notrufe umleiten');
  await press(koeln, 'Anrufe umleiten');
  await answers(koeln, 'Leitstelle Bonn', 'Keine');
  await answers(bonn, 'Nós', 'Leitstelle Kölnalém das nossas');
  await expectAccessible(koeln);

  await press(koeln, 'Unsere Notrufe zurückholen');
  await press(koeln, 'Umleitung beenden');
  await answers(koeln, 'Wir selbst', 'Nur unsere eigenen');
  await answers(bonn, 'Nós', 'Só as nossas');
});

test('a connection whose calls fail is not working until that is cleared; its calls can be traced and tested', async () => {
  const { koeln, bonn, connections } = await pair();
  takesCalls(koeln, 503);
  takesCalls(bonn, 180, 200);
  const proxy = { host: loopback(), port: 5060 };
  const { site, client } = await httpSite({
    connections: [{ ...connections[0], testCall: { user: '+492211234567' } }, connections[1]],
    sip: { listen: [{ uri: `sip:${proxy.host}:5060`, role: 'proxy' }] },
  });
  const caller = await sipPeer();
  await caller.call(proxy, BONN);
  for (const n of [1, 2, 3])
    await caller.call(proxy, KOELN, [`From: <sip:+491510${n}@caller.invalid>;tag=c`, `Call-ID: call-${n}`]);
  await site.becomes('koeln-112', 'available');

  const page = await open(await client('operator'));
  await page.getByText('The usual traffic is still being learnt').waitFor();
  await page
    .getByRole('row', { name: /^Calls failing koeln-112/ })
    .getByRole('link')
    .first()
    .click();
  await until(
    async () => (await page.getByRole('row', { name: 'Saved by a substitute rejected (503)' }).count()) === 3,
  );
  expect(await page.getByText('Working', { exact: true }).count()).toBe(0);

  await press(page, 'Place a test call…');
  await press(page, 'Place the test call');
  await page.locator('.test-call').getByText('The call did not get through.').waitFor();
  await press(page, 'Calls work again…');
  await page.keyboard.type('rang them\n');
  await until(async () => (await site.connection('koeln-112')).calls.failingSince === null);
  await page.locator('.standing').getByText('Degraded').waitFor();

  await page.getByRole('link', { name: 'Calls', exact: true }).click();
  await page.getByText('5 calls, newest first').waitFor();
  await page.getByLabel('Only failures').check();
  await press(page, 'Search');
  await page.getByText('4 calls, newest first').waitFor();
  await page.getByLabel('Call-ID').fill('call-2');
  await press(page, 'Search');
  await page.getByText('1 call, newest first').waitFor();
  expect(await page.getByRole('list', { name: 'Attempts' }).innerText()).toMatch(
    /koeln-112[^]*rejected \(503\)[^]*bonn-112[^]*answered/i,
  );
  await expectAccessible(page);
  await page.getByLabel('Until').fill('2020-01-01T03:12');
  await press(page, 'Search');
  await page.getByText('No call matches.').waitFor();
});

test('a person signed in by a proxy plans maintenance, forces it, sees it on the map and ends it', async () => {
  const { connections } = await pair();
  const dir = scratchDir();
  writeFiles(dir, {
    'areas.geojson': RHINELAND,
    'areas.csv': 'AGS;connection\n05315000;koeln-112\n05314000;bonn-112\n',
  });
  const { site, url } = await httpSite({
    connections: connections.map((each) => ({ ...each, site: 'rheinland' })),
    areas: [{ file: `${dir}/areas.geojson`, key: ['AGS'], table: `${dir}/areas.csv` }],
    http: {
      trustedProxies: ['127.0.0.0/8'],
      signIn: { signOutUrl: '/out', groups: [{ group: 'noc', role: 'operator' }] },
    },
  });
  const extraHTTPHeaders = { 'x-forwarded-user': 'anna', 'x-forwarded-groups': 'noc' };
  const page = await open({ url, token: undefined }, { extraHTTPHeaders });
  await page.getByText('No outcomes of calls are seen').waitFor();
  expect(await page.getByRole('link', { name: 'Sign out' }).getAttribute('href')).toBe('/out');

  await page.getByRole('link', { name: 'Maintenance' }).click();
  await press(page, 'Plan maintenance…');
  await page.getByLabel('Site').selectOption('rheinland');
  await page.getByLabel('Until').fill(new Date(Date.now() + 86_400_000).toISOString().slice(0, 16));
  await page.getByLabel('Reason').fill(MARKUP);
  await press(page, 'Plan the window');
  await page.getByLabel('Plan it all the same').check();
  await expectAccessible(page);
  expect((await site.connection('koeln-112')).maintenance).toEqual([]);
  await press(page, 'Plan the window');
  await page.getByRole('row', { name: /^Under way.*rheinland.*forced/ }).waitFor();
  expect((await site.connection('bonn-112')).maintenance).toMatchObject([{ by: 'anna', reason: MARKUP }]);

  await page.getByRole('link', { name: 'Map' }).click();
  await page.getByRole('img', { name: '2 of 2 areas affected' }).waitFor();
  expect(await page.locator('.land path[fill*=hatch-maintenance]').count()).toBe(2);
  await expectAccessible(page);
  await page.goBack();
  await press(page, 'End now…');
  await press(page, 'End the window');
  await page.getByText('No maintenance is planned.').waitFor();
  await page.goForward();
  await page.getByRole('img', { name: '0 of 2 areas affected' }).waitFor();
  await page.locator('.land path').last().click();
  await headingOf(page, 'bonn-112').waitFor();

  await page.context().setExtraHTTPHeaders({});
  await page.evaluate(`document.dispatchEvent(new Event('visibilitychange'))`);
  await page.getByRole('button', { name: 'Sign in again' }).waitFor();
});
