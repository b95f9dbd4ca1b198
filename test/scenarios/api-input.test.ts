// What clients really send, and what they are told.
import { execFileSync } from 'node:child_process';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { Client, httpPair, httpSite } from '../support/http.ts';
import { pair } from '../support/pair.ts';
import { launch } from '../support/processes.ts';
import { NOTRUFD } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

test('a body gives the same reason however a script or an editor encoded it', async () => {
  const { site, url, client } = await httpPair();
  const headers = { ...(await client('operator')).headers, 'content-type': 'application/json' };
  const json = '{"reason": "Störung"}\r\n';
  const bodies = [Buffer.from(`\ufeff${json}`), Buffer.from(json, 'latin1'), Buffer.from(`\ufeff${json}`, 'utf16le')];
  for (const body of bodies) {
    const response = await fetch(`${url}/v1/connections/koeln-112/redirect`, { method: 'PUT', headers, body });
    expect(response.status, await response.text()).toBe(200);
    expect((await site.connection('koeln-112')).request?.reason).toBe('Störung');
  }
});

test('a request that never reaches a route is refused in the same form as any other', async () => {
  const { hostname, port } = new URL((await httpSite()).url);
  const answer = async (request: string) => {
    const socket = connect(Number(port), hostname);
    socket.write(request);
    return JSON.parse((await text(socket)).split('\r\n\r\n')[1]!);
  };
  expect(await answer('hello\r\n\r\n')).toMatchObject({
    error: 'bad-request',
    message: expect.stringContaining('not HTTP'),
  });
  expect(await answer(`GET / HTTP/1.1\r\nCookie: ${'a'.repeat(17_000)}\r\n\r\n`)).toMatchObject({
    error: 'request-header-fields-too-large',
    message: expect.stringContaining('16 KiB'),
  });
});

test('the longest id, in any script, can be asked for', async () => {
  const id = 'ü'.repeat(64);
  const { connections } = await pair();
  const { client } = await httpSite({ connections: [{ ...connections[0], id, substitute: undefined }] });
  const api = await client('viewer');
  for (const form of ['NFC', 'NFD']) {
    expect((await api.get(`/v1/connections/${encodeURIComponent(id.normalize(form))}`)).json).toMatchObject({ id });
  }
});

test('it is ready again as soon as the disk works, though a flapping alarm stays open', async () => {
  const { site, url } = await httpSite({ alarms: { flapping: { raises: 2 } } });
  const ready = async () => (await new Client(url).get('/readyz')).status;
  const limit = (size: string) => execFileSync('prlimit', [`--pid=${site.daemon.child.pid}`, `--fsize=${size}:`]);
  for (let round = 0; round < 2; round++) {
    limit('0');
    await site.reload();
    await until(async () => (await ready()) === 503);
    limit('unlimited');
    await until(async () => (await ready()) === 200, 20_000);
  }
  expect((await site.status()).alarms.find(({ alarm }) => alarm === 'storage-failing')?.flapping).toBe(true);
});

test('events --follow shows each new event of its connection once', async () => {
  const { site } = await httpPair();
  const args = ['events', '--follow', '--json', '--connection', 'koeln-112', '--limit', '1', '-c', site.file];
  const { output } = launch(process.execPath, [NOTRUFD, ...args]);
  await until(() => output.stdout);
  for (const id of ['koeln-112', 'bonn-112']) await site.cli('redirect', 'on', id);
  await site.cli('redirect', 'off', 'koeln-112');
  await until(() => output.stdout.includes('redirect-off') && output.stdout.endsWith('\n'));
  const lines = output.stdout.trim().split('\n');
  const shown = lines.map((line) => JSON.parse(line));
  const all = (await site.events('--connection', 'koeln-112')).filter(({ seq }) => seq >= shown[0].seq);
  expect(shown).toEqual(all.slice(0, shown.length));
  expect(shown.filter(({ kind }) => kind.startsWith('request-'))).toHaveLength(2);
});

test('a token or a test alarm needs an author', async () => {
  const { site } = await httpSite({ alerts: [(await webhook()).config] });
  for (const command of ['token create a --role viewer', 'test-alarm']) {
    expect(await site.cli(...command.split(' '), '--by', ' ')).toMatchObject({
      code: 1,
      stderr: expect.stringContaining('who asks'),
    });
  }
});
