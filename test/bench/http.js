// How long a call waits while the API is busy with a large fleet.
// Usage: node test/bench/http.js [connections]
import { execFileSync, spawn } from 'node:child_process';
import console from 'node:console';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { get } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { performance } from 'node:perf_hooks';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath, URL } from 'node:url';

const COUNT = Number(process.argv[2] ?? 10_000);
const HOST = '127.81.12.1';
const ROUND_MS = 5000;
const NOTRUFD = fileURLToPath(new URL('../../bin/notrufd.js', import.meta.url));

const dir = mkdtempSync(join(tmpdir(), 'notrufd-bench-'));
const file = join(dir, 'notrufd.yaml');
const connections = Array.from({ length: COUNT }, (_, n) => ({
  id: `c${n}`,
  number: `${10_000 + n}CC1`,
  type: 1,
  uri: `sip:${HOST}:5070`,
}));
const sip = { listen: [{ uri: `sip:${HOST}:5062`, role: 'redirect' }], trusted: ['127.0.0.0/8'] };
writeFileSync(
  file,
  JSON.stringify({ profile: 'de', stateDir: 'state', sip, http: { listen: `${HOST}:8112` }, connections }, null, 1),
);

const answerer = createSocket('udp4').bind(5070, HOST);
const probed = { count: 0 };
answerer.on('message', (request, from) => {
  probed.count++;
  const echoed = String(request).match(/^(via|from|to|call-id|cseq):.*\r\n/gim);
  answerer.send(`SIP/2.0 200 OK\r\n${echoed.join('')}Content-Length: 0\r\n\r\n`, from.port, from.address);
});

const caller = createSocket('udp4').bind(5080, HOST);
let calls = 0;
async function call() {
  const id = `bench${++calls}x`;
  const headers = [
    `Via: SIP/2.0/UDP ${HOST}:5080;branch=z9hG4bK${id}`,
    'From: <sip:a@b>;tag=1',
    'To: <tel:01982100001>',
    `Call-ID: ${id}`,
    'Max-Forwards: 70',
    'Content-Length: 0',
  ];
  const send = (method) =>
    caller.send(
      [`${method} tel:01982100001 SIP/2.0`, ...headers, `CSeq: 1 ${method}`, '', ''].join('\r\n'),
      5062,
      HOST,
    );
  const began = performance.now();
  send('INVITE');
  let response = '';
  while (!response.includes(id) || response.startsWith('SIP/2.0 1'))
    response = String((await once(caller, 'message'))[0]);
  if (!response.startsWith('SIP/2.0 302')) throw new Error(`the call was not redirected: ${response}`);
  send('ACK');
  return performance.now() - began;
}

const token = String(
  execFileSync(process.execPath, [NOTRUFD, 'token', 'create', 'bench', '--role', 'viewer', '-c', file]),
).trim();
const daemon = spawn(process.execPath, [NOTRUFD, 'run', '-c', file], { stdio: 'ignore' });

/** Reads to the end of an answer, or until a stream has brought the whole status. */
async function read(path) {
  const began = performance.now();
  const [response] = await once(
    get(`http://${HOST}:8112${path}`, { headers: { authorization: `Bearer ${token}` } }),
    'response',
  );
  if (response.statusCode !== 200) throw new Error(`${path} gave ${response.statusCode}`);
  let bytes = 0;
  for await (const chunk of response) {
    bytes += chunk.length;
    if (chunk.includes('"complete":true', -32)) break;
  }
  return { bytes, ms: performance.now() - began };
}

async function round(path) {
  const end = performance.now() + ROUND_MS;
  const [waits, answers] = [[], []];
  const repeat = async (work) => {
    while (performance.now() < end) await work();
  };
  await Promise.all([
    repeat(async () => waits.push(await call()) && sleep(2)),
    path && repeat(async () => answers.push(await read(path))),
  ]);
  const at = (values, share) =>
    Number(values.toSorted((a, b) => a - b)[Math.floor(share * (values.length - 1))].toFixed(1));
  return {
    'asked without pause': path ?? 'nothing',
    'call p50 ms': at(waits, 0.5),
    'call p99 ms': at(waits, 0.99),
    'call max ms': at(waits, 1),
    ...(path && {
      'answer p50 ms': at(
        answers.map(({ ms }) => ms),
        0.5,
      ),
      MB: Number((answers[0].bytes / 1e6).toFixed(1)),
    }),
  };
}

try {
  while (probed.count < COUNT && daemon.exitCode === null) await sleep(200);
  if (daemon.exitCode !== null) throw new Error('the daemon did not start');
  const rows = [];
  for (const path of [undefined, '/v1/status', '/metrics', '/v1/status/stream']) rows.push(await round(path));
  console.log(`${COUNT} connections`);
  console.table(rows);
} finally {
  if (daemon.kill()) await once(daemon, 'exit');
  answerer.close();
  caller.close();
  rmSync(dir, { recursive: true });
}
