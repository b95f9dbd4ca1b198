import { expect, test } from 'vitest';
import { SECRET, StandIn } from '../peers/drachtio.ts';
import { httpSite } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';
import { pair } from '../support/pair.ts';
import { until } from '../support/until.ts';

test('while the engine is lost, status, stream and metrics call no connection available', async () => {
  const host = loopback();
  const server = new StandIn(host);
  await server.start();
  const { connections } = await pair();
  const { site, client } = await httpSite({ connections, engine: 'drachtio', drachtio: { host, secret: SECRET } });
  await site.becomes('koeln-112', 'available');
  const point = await client('answering-point', ['koeln-112']);
  const stream = await point.follow('/v1/status/stream');
  const streamed = () =>
    stream
      .messages()
      .flatMap((message) => message.connections)
      .at(-1)?.state;
  await until(() => streamed() === 'available');

  server.sipThreadHangs = true;
  expect(await site.becomes('koeln-112', 'unknown')).toMatchObject({
    cause: expect.stringContaining('not known'),
    paths: [{ state: 'unknown', quality: { rttMs: null } }],
  });
  await until(() => streamed() === 'unknown');
  const { text } = await (await client('viewer')).get('/metrics');
  expect(text).toContain('notrufd_connections{state="unknown"} 2');
  expect(text).not.toMatch(/^notrufd_(connection_available|path_available|path_round_trip_seconds)/m);

  server.sipThreadHangs = false;
  await until(() => streamed() === 'available');
});
