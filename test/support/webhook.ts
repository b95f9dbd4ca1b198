import { once } from 'node:events';
import http, { type IncomingHttpHeaders, type RequestListener } from 'node:http';
import https from 'node:https';
import { text } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import type { Notice } from '../../rules/alerting/notice.ts';
import { loopback } from './loopback.ts';
import { until } from './until.ts';

/** A webhook receiver on loopback. Set `answer` to choose its status; undefined leaves the request hanging. */
export async function webhook(tls?: { cert: string; key: string }, host = loopback()) {
  const requests: { notice: Notice; body: string; headers: IncomingHttpHeaders; status: number | undefined }[] = [];
  const listener: RequestListener = async (request, response) => {
    const body = await text(request).catch(() => undefined);
    if (body === undefined) return;
    const notice = JSON.parse(body);
    const status = hook.answer(notice);
    requests.push({ notice, body, headers: request.headers, status });
    if (status) response.writeHead(status).end();
  };
  const server = tls ? https.createServer(tls, listener) : http.createServer(listener);
  const hook = {
    config: { kind: 'webhook', url: `${tls ? 'https' : 'http'}://${host}:8080/hook` },
    requests,
    answer: (() => 204) as (notice: Notice) => number | undefined,
    taken: (alarm?: string) =>
      requests.flatMap(({ notice, status }) => (status === 204 && (!alarm || notice.alarm === alarm) ? [notice] : [])),
    takes: (event: string, alarm: string) => until(() => hook.taken(alarm).find((notice) => notice.event === event)),
  };
  await once(server.listen(8080, host), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return hook;
}
