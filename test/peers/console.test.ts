// The console in Chromium, against the built daemon.
import { existsSync, readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium, type Browser, type Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { httpPair, httpSite, type Client } from '../support/http.ts';
import { pair } from '../support/pair.ts';
import { FAST } from '../support/site.ts';
import { until } from '../support/until.ts';

const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];
const MARKUP = '<img src=x onerror=alert(1)>';

let browser: Browser;
beforeAll(async () => {
  const executablePath = process.env
    .PATH!.split(delimiter)
    .map((dir) => join(dir, 'chromium'))
    .find(existsSync);
  browser = await chromium.launch({ executablePath, args: QUIET });
});
afterAll(() => browser.close());

/** The test fails if the page throws, breaks its content policy, or asks another host for anything. */
async function open({ url, token }: Pick<Client, 'url' | 'token'>, viewport = { width: 1600, height: 900 }) {
  const page = await browser.newPage({ viewport, timezoneId: 'America/New_York' });
  page.setDefaultTimeout(45_000);
  const faults: string[] = [];
  page.on('pageerror', (error) => faults.push(error.message));
  page.on('console', (message) => /Content Security|Trusted/.test(message.text()) && faults.push(message.text()));
  page.on('request', (request) => request.url().replace('blob:', '').startsWith(url) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.close();
    expect(faults).toEqual([]);
  });
  await page.goto(token === undefined ? url : `${url}/#token=${token}`);
  return page;
}

async function expectAccessible(page: Page) {
  await page.evaluate(axe.source);
  const { violations } = await page.evaluate<axe.AxeResults>('axe.run({ preload: false })');
  expect(violations.map(({ id, nodes }) => `${id}: ${nodes[0]?.html}`)).toEqual([]);
  expect(await page.evaluate('document.documentElement.scrollWidth - innerWidth')).toBeLessThanOrEqual(0);
}

async function tabTo(page: Page, text: string) {
  await until(async () => {
    await page.keyboard.press('Tab');
    return (await page.evaluate('document.activeElement.textContent')) === text;
  });
}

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
  await page.getByText('Acknowledged by the-operator').waitFor();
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
  const page = await open(await client('answering-point', ['koeln-112']), { width: 360, height: 740 });
  await page.getByRole('heading', { name: '1 connection working' }).waitFor();
  await tabTo(page, MARKUP);
  await page.keyboard.press('Enter');
  for (const name of [/^The year/, /^Round trips of path main/]) await page.getByRole('img', { name }).waitFor();
  expect(await page.getByRole('meter', { name: 'Downtime left' }).count()).toBe(1);

  await tabTo(page, 'Redirect calls…');
  await page.keyboard.press('Enter');
  await page.keyboard.press('Enter');
  await expectAccessible(page);
  expect((await site.connection('koeln-112')).request).toBeNull();
  await page.keyboard.type(`${MARKUP}!`);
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
  await page.keyboard.type('back\n');
  await until(async () => (await site.connection('koeln-112')).request === null);
});

test('it says when the daemon hangs or is gone, and comes back by itself', async () => {
  const { site, client } = await httpPair();
  const page = await open(await client('viewer'));
  const working = page.getByRole('heading', { name: 'All 2 connections working' });
  const lost = page.getByRole('alert').getByText('No contact with notrufd since');
  await working.waitFor();

  site.daemon.child.kill('SIGSTOP');
  await lost.waitFor();
  expect([await working.count(), await page.title()]).toEqual([0, 'NO CONTACT · notrufd']);
  await site.stop('SIGKILL');
  await site.start();
  await working.waitFor();
  expect(await lost.count()).toBe(0);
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
  await page.getByText('Signed out: the token has been revoked.').waitFor();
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
  await page.getByText('1 of 1000 connections match').waitFor();
  expect(await page.getByRole('link', { name: 'Kreis' }).allInnerTexts()).toEqual(['Kreis Köln 742']);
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
  await page.getByText('so nothing was switched').waitFor();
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
  await page.getByRole('link', { name: 'koeln-112' }).first().click();
  await page.getByRole('button', { name: 'Redirect calls…' }).click();
  await page.keyboard.type('evacuation\n');
  await page.getByText('its calls still go to its own line').waitFor();
  await page.getByText('request-overridden:').waitFor();
  await until(async () => (await page.title()).startsWith('1 of 1 connection not redirected in spite of a request'));
});
