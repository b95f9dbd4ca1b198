// node test/bench/calls.js redirect|proxy|failover|soak [seconds]
// node test/bench/calls.js cold [seconds to be idle first]
// node test/bench/calls.js overload redirect|proxy
// Calls from SIPp with 2 kB INVITEs, through notrufd and through Debian's Kamailio by turns.
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { cpuMs, dir, here, launch, memoryMb, notrufd, percentile, startKamailio, startNotrufd } from './setup.js';
import { answeringPoint, storm } from './storm.js';

const [HOST, KOELN, BONN, CALLER, KAMAILIO] = [1, 2, 3, 4, 5].map((last) => `127.253.${process.pid % 256}.${last}`);
/** Long enough to include a round of probes, after which V8 compiles parts of the call path anew. */
const WARM_UP_SECONDS = 20;
const TURN_SECONDS = 5;
const COLD_SECONDS = 10;
const STEP_SECONDS = 3;
const OVERLOAD_SECONDS = 12;
const WORK = { redirect: { scenario: 'redirected-caller', rate: 2000 }, proxy: { scenario: 'caller', rate: 500 } };
const [mode = 'redirect', argument] = process.argv.slice(2);

const receiver = createServer((request, response) => request.resume().on('end', () => response.writeHead(204).end()));
await once(receiver.listen(0, '127.0.0.1'), 'listening');

function sipp(scenario, host, port, args = []) {
  const bound = ['-i', host, '-p', port, '-mi', host, '-ci', host, '-buff_size', 1 << 23, '-nostdin'];
  return launch('sipp', ['-sf', here(`../peers/sipp/${scenario}.xml`), ...bound, ...args].map(String));
}

/** `-d` is how long each call is held. */
async function calls(host, scenario, rate, duration, args = []) {
  const count = rate * duration;
  const limits = ['-m', count, '-r', rate, '-l', count, '-timeout', `${Number(duration) + 90}s`];
  const traces = ['-trace_rtt', '-rtt_freq', 100, '-trace_stat', '-stf', 'stat.csv'];
  const caller = sipp(scenario, CALLER, 5080, ['-s', '+49198222112', ...limits, ...traces, ...args, `${host}:5060`]);
  // 1 means that some calls failed.
  if ((await caller.ended) > 1) throw new Error(caller.output());
  const rows = (name) =>
    readFileSync(join(dir, name), 'utf8')
      .trim()
      .split('\n')
      .map((line) => line.split(';'));
  const stat = rows('stat.csv');
  const total = (name) => Number(stat.at(-1)[stat[0].indexOf(name)]);
  const times = rows(`${scenario}_${caller.pid}_rtt.csv`)
    .slice(1)
    .map((row) => Number(row[1]));
  return { count, failed: count - total('SuccessfulCall(C)'), repeats: total('Retransmissions(C)'), times };
}

/** Call evidence, records, the hash chain and the watch on traffic are always on. */
const startOurs = (role) =>
  startNotrufd({
    profile: 'de',
    sip: { listen: [{ uri: `sip:${HOST}:5060`, role }], trusted: [CALLER] },
    connections: [
      { id: 'koeln', number: '221CC12', type: 1, uri: `sip:${KOELN}:5070`, substitute: 'bonn' },
      { id: 'bonn', number: '228CC12', type: 1, uri: `sip:${BONN}:5070`, substitute: 'koeln' },
    ],
    alerts: [{ kind: 'webhook', url: `http://127.0.0.1:${receiver.address().port}/`, per: 'incident' }],
  });

const KAMAILIO_ROUTES = {
  // Without a transaction, which is its cheapest way.
  redirect: `if (is_method("ACK")) exit;
    ds_select_domain("1", "8");
    sl_send_reply("302", "Moved Temporarily");`,
  proxy: `mf_process_maxfwd_header("70");
    if (has_totag()) { if (loose_route() || t_check_trans()) t_relay(); exit; }
    t_check_trans();
    record_route();
    ds_select_dst("1", "8");
    t_relay();`,
};

const DISPATCHER = `1 sip:${KOELN}:5070 0 2\n1 sip:${BONN}:5070 0 1\n`;
const SIDES = [
  {
    name: 'Kamailio',
    host: KAMAILIO,
    start: (role) => startKamailio(KAMAILIO, DISPATCHER, { route: KAMAILIO_ROUTES[role] }),
  },
  { name: 'notrufd', host: HOST, start: startOurs },
];

/**
 * The machine's speed drifts, so the two take short turns. Each one's CPU counts over the whole time: what it does
 * while the other has its turn, such as ending transactions, is its cost too.
 */
async function compare(role, seconds = 40) {
  const { scenario, rate } = WORK[role];
  const sides = [];
  for (const side of SIDES) sides.push({ ...side, server: await side.start(role) });
  for (const { host } of sides) await calls(host, scenario, rate, WARM_UP_SECONDS);
  for (const side of sides) Object.assign(side, { before: cpuMs(side.server), turns: [] });
  for (let done = 0; done < seconds; done += TURN_SECONDS) {
    for (const { host, turns } of sides) turns.push(await calls(host, scenario, rate, TURN_SECONDS));
  }
  const results = {};
  for (const { name, server, before, turns } of sides) {
    const sum = (member) => turns.reduce((total, turn) => total + turn[member], 0);
    const times = turns.flatMap((turn) => turn.times);
    results[name] = {
      'µs of CPU a call': Math.round(((cpuMs(server) - before) * 1000) / sum('count')),
      'p99 ms': percentile(times, 0.99),
      'worst ms': percentile(times, 1),
      failed: sum('failed'),
      repeats: sum('repeats'),
      MB: memoryMb(server),
    };
  }
  console.table(results);
  const ratio = results.notrufd['µs of CPU a call'] / results.Kamailio['µs of CPU a call'];
  console.log(
    `${role}, ${rate} calls a second for ${seconds} s: notrufd needs ${ratio.toFixed(2)} times Kamailio's CPU`,
  );
}

/** Each server's first calls, from the moment that it is ready or after `idle` seconds. */
async function cold(idle = 0) {
  const results = {};
  for (const [role, { scenario, rate }] of Object.entries(WORK)) {
    for (const { name, host, start } of SIDES) {
      const server = await start(role);
      if (name === 'notrufd') await sleep(idle * 1000);
      const { failed, repeats, times } = await calls(host, scenario, rate, COLD_SECONDS);
      await server.stop();
      const over = times.filter((ms) => ms >= 10).length;
      const delays = { 'p99 ms': percentile(times, 0.99), 'worst ms': percentile(times, 1), '10 ms or more': over };
      results[`${name}, ${role} at ${rate}`] = { ...delays, failed, repeats };
    }
  }
  console.table(results);
}

const carried = ({ status, confirmed }) => status === 302 || (status === 200 && confirmed);
const p99 = (some) =>
  Math.round(
    percentile(
      some.map(({ ms }) => ms),
      0.99,
    ) ?? 0,
  );

/** The highest rate, to about a tenth, at which every call is carried, and 99 in 100 are answered within 100 ms. */
async function highestRate(name, host, role) {
  let [low, high] = [WORK[role].rate, WORK[role].rate * 32];
  await storm(CALLER, host, 2 * low, 5);
  let callerBound = false;
  while (high / low > 1.12) {
    const rate = Math.round(Math.sqrt(low * high));
    const step = await storm(CALLER, host, rate, STEP_SECONDS);
    const failed = step.calls.length - step.calls.filter(carried).length;
    console.log(`  ${name} at ${step.rate} a second: ${failed} not carried, p99 ${p99(step.calls)} ms`);
    const kept = failed === 0 && p99(step.calls) < 100;
    callerBound ||= kept && step.rate < 0.97 * rate;
    if (kept) low = Math.max(low, step.rate);
    else high = Math.min(rate, step.rate);
    if (callerBound) break;
  }
  console.log(`${name} carries ${low} a second${callerBound ? ' or more, as the caller can send no faster' : ''}`);
  return low;
}

async function overload(role = 'proxy') {
  await Promise.all([KOELN, BONN].map(answeringPoint));
  const [theirs, ours] = SIDES;
  const kamailio = await theirs.start(role);
  await highestRate(theirs.name, theirs.host, role);
  await kamailio.stop();
  const searched = await ours.start(role);
  const highest = await highestRate(ours.name, HOST, role);
  await searched.stop();

  // A new daemon, so that its alarms and records are of this storm alone.
  const { config } = await ours.start(role);
  const before = await storm(CALLER, HOST, 2 * WORK[role].rate, 5);
  console.log(`while it warmed up it refused ${before.calls.filter(({ status }) => status === 503).length}`);
  const { rate, calls } = await storm(CALLER, HOST, 2 * highest, OVERLOAD_SECONDS);
  const row = (some) => ({
    calls: some.length,
    'a second': Math.round(some.length / OVERLOAD_SECONDS),
    'median ms': Math.round(
      percentile(
        some.map(({ ms }) => ms),
        0.5,
      ) ?? 0,
    ),
    'p99 ms': p99(some),
  });
  console.log(`notrufd was offered ${rate} a second for ${OVERLOAD_SECONDS} s, where twice its rate is ${2 * highest}`);
  console.table({
    carried: row(calls.filter(carried)),
    'refused with 503': row(calls.filter(({ status }) => status === 503)),
    unanswered: row(calls.filter(({ status }) => status === 0)),
    'BYE unanswered': row(calls.filter(({ status, confirmed }) => status === 200 && !confirmed)),
    'another answer': row(calls.filter(({ status }) => ![0, 200, 302, 503].includes(status))),
    'priority, carried': row(calls.filter((call) => call.hasPriority && carried(call))),
    'priority, not carried': row(calls.filter((call) => call.hasPriority && !carried(call))),
  });
  // The last INVITE's silence would be a fault by then.
  await sleep(11_000);
  console.log(await notrufd('alarms', '-c', config));
  const events = await notrufd('events', '-c', config);
  console.log(`${events.match(/ (unavailable|calls-failing) /g)?.length ?? 0} faults of connections in the journal`);
}

/** A call that Köln had answered when it died cannot be hung up, so each is held until Köln is back. */
async function failover(koeln) {
  await startOurs('proxy');
  const death = sleep(5000).then(() => koeln.stop());
  const revival = death.then(() => sleep(17_000)).then(() => sipp('hangs-up-only', KOELN, 5070));
  const { count, failed, times } = await calls(HOST, 'caller', 500, 20, ['-d', 25_000]);
  await revival;
  const moved = times.filter((ms) => ms > 9000);
  console.log(`${count} calls at 500 a second; the answering point was killed after 5 s`);
  console.log(`${times.length} answered, ${failed} failed`);
  console.log(
    `${moved.length} met silence, and were answered after ${percentile(moved, 0.0001)} to ${percentile(moved, 1)} ms`,
  );
}

async function soak(seconds = 1800) {
  const server = await startOurs('proxy');
  const samples = [];
  setInterval(() => samples.push(memoryMb(server, 'Rss')), (seconds * 1000) / 15).unref();
  const { count, failed } = await calls(HOST, 'caller', 100, seconds, ['-d', 5000]);
  console.log(`${count} calls at 100 a second, ${failed} failed. Resident MB, at even steps: ${samples.join(' ')}`);
}

const [koeln] = mode === 'overload' ? [] : [KOELN, BONN].map((host) => sipp('answering-point', host, 5070));
const MODES = {
  redirect: (seconds) => compare('redirect', seconds),
  proxy: (seconds) => compare('proxy', seconds),
  cold,
  overload,
  failover: () => failover(koeln),
  soak,
};
await MODES[mode](argument);
process.exit();
