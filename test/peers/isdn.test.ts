// An ISDN line behind a gateway: Net-SNMP's agent and trap senders, on loopback.
import { execFile } from 'node:child_process';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { promisify } from 'node:util';
import { expect, onTestFinished, test } from 'vitest';
import { loopback } from '../support/loopback.ts';
import { SipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { COMMUNITY, snmpd, USER } from './transport/snmpd.ts';

const IF = '1.3.6.1.2.1.2.2.1';
const LINE_STATUS = '1.3.6.1.2.1.10.18.6.1.10.7';
const LAPD = '1.3.6.1.2.1.10.20.1.3.4.1.2.8';
const LINK_DOWN = '1.3.6.1.6.3.1.1.5.3';
const V2C = ['-v2c', '-c', COMMUNITY];
const V3 = ['-v3', '-u', USER.user, '-l', 'authPriv', '-a', 'SHA-256', '-x', 'AES', '-X', USER.privPassword, '-A'];

async function gateway(credentials: object) {
  const host = loopback();
  const values = { [`${IF}.8.7`]: 1, [LINE_STATUS]: 1, [LAPD]: 3 };
  const agent = await snmpd(`${host}:1161`, { values });
  const [sip, substitute] = await Promise.all([new SipPeer({ host }).listen(), new SipPeer().listen()]);
  const site = new Site();
  const trapListen = `${site.host}:1162`;
  const check = { kind: 'isdn', port: 1161, line: 7, dChannel: 8, ...credentials };
  const connections = [
    { id: 'ahr', number: '2641CC12', type: 1, uri: sip.uri, check, substitute: 'bonn' },
    { id: 'bonn', type: 1, uri: substitute.uri },
  ];
  site.configure({ connections, transport: { trapListen } });
  const send = (program: string, security: string[], rest: string[], from = host) =>
    promisify(execFile)(program, [`--clientaddr=${from}`, ...security, trapListen, ...rest], {
      env: { ...process.env, MIBS: '', SNMP_PERSISTENT_DIR: site.dir },
    });
  const outages = async () => (await site.events()).filter(({ kind }) => kind === 'unavailable');
  const logged = (text: string) => until(() => site.daemon.output.stderr.includes(text));
  return { agent, site, send, outages, logged };
}

test('polls find a fault of either layer, and a line that cannot be read is not called available', async () => {
  const { agent, site, outages } = await gateway({ community: COMMUNITY });
  await (await site.start()).becomes('ahr', 'available');
  agent.set({ [LAPD]: 2 });
  expect((await site.becomes('ahr', 'unavailable')).redirect).toEqual({ to: 'bonn', reason: 'fault' });
  agent.set({ [LAPD]: 3 });
  await site.becomes('ahr', 'available');
  agent.set({ [LINE_STATUS]: 64 + 4 });
  await site.becomes('ahr', 'unavailable');
  agent.set({ [LINE_STATUS]: 1 });
  await site.becomes('ahr', 'available');
  expect((await outages()).map(({ cause }) => cause.replace(/.*D channel 8: /, ''))).toEqual([
    'layer 2: the data link is not established',
    'layer 1: sending remote alarm, loss of signal',
  ]);
  const report = await site.cli('report', 'availability', '--year', `${new Date().getFullYear()}`, '--format', 'json');
  expect(JSON.parse(report.stdout).connections.find(({ id }) => id === 'ahr').downSeconds).toBeGreaterThan(0);

  await agent.kill();
  expect(await site.becomes('ahr', 'unknown')).toMatchObject({ redirect: null, paths: [{ options: 'available' }] });
});

test('a trap redirects without a poll, in each of its forms, and only from the gateway', async ({ annotate }) => {
  const { site, send, outages, logged } = await gateway({ ...USER, trapCommunity: COMMUNITY });
  await (await site.start()).becomes('ahr', 'available');
  const linkDown = ['', LINK_DOWN, `${IF}.1.8`, 'i', '8', `${IF}.8.8`, 'i', '1'];
  await send('snmptrap', V2C, linkDown, loopback());
  await logged('no check has its sender');
  await send('snmptrap', ['-v2c', '-c', 'wrong'], linkDown);
  await logged('lacks the credentials');
  await send('snmptrap', [...V3, 'a-wrong-password'], linkDown);
  await send('snmptrap', ['-v3', '-u', USER.user, '-l', 'noAuthNoPriv'], linkDown);
  await send('snmptrap', V2C, ['', LINK_DOWN, `${IF}.1.9`, 'i', '9']);
  // An inform is answered, so by now all before it have been read.
  await send('snmpinform', V2C, ['', '1.3.6.1.6.3.1.1.5.4', `${IF}.1.8`, 'i', '8']);
  expect(await outages()).toEqual([]);

  const forms: [string, string[], string[]][] = [
    ['snmptrap', V2C, linkDown],
    ['snmptrap', ['-v1', '-c', COMMUNITY], ['', '127.0.0.1', '2', '0', '', `${IF}.1.7`, 'i', '7']],
    ['snmptrap', [...V3, USER.authPassword], ['', '1.3.6.1.2.1.10.18.15.0.1', LINE_STATUS, 'i', '8']],
    ['snmpinform', V2C, ['', '1.3.6.1.4.1.32473.1', LAPD, 'i', '1']],
  ];
  const redirects = () => site.daemon.output.stderr.match(/.*"event":"redirect-on".*/g) ?? [];
  for (const [index, form] of forms.entries()) {
    const began = Date.now();
    await send(...form);
    const { time } = JSON.parse(await until(() => redirects()[index]));
    await annotate(`from the start of ${form[0]} ${form[1][0]} to the redirect: ${Date.parse(time) - began} ms`);
    await site.becomes('ahr', 'available');
  }
  expect((await outages()).map(({ cause }) => cause.replace(/.*D channel 8: /, ''))).toEqual([
    'layer 2: the D channel is down (trap)',
    'layer 1: the line is down (trap)',
    'layer 1: receiving AIS (trap)',
    'layer 1: not activated (trap)',
  ]);
  expect(site.daemon.output.stderr).not.toContain('not-for-the-logs');
});

test.for([
  [{ ...USER, user: 'nobody' }, 'it does not know the user'],
  [{ ...USER, privPassword: undefined }, 'check which passwords its user needs'],
] as const)('refusal %# by the agent says what to correct', async ([credentials, remedy]) => {
  const { site } = await gateway(credentials);
  await site.start();
  const problem = async () => (await site.connection('ahr')).paths[0].check.problem;
  await expect(until(async () => (await problem())?.includes(remedy))).resolves.toBe(true);
});

test('a wrong password and a trap port in use are alarms, and redirect nothing', async () => {
  const { site } = await gateway({ ...USER, authPassword: 'wrong-not-for-the-logs' });
  const taken = createSocket('udp4');
  onTestFinished(() => void taken.close());
  await once(taken.bind(1162, site.host), 'listening');
  await site.start();
  const texts = async () => (await site.status()).alarms.map(({ text }) => text).join('\n');
  await until(async () => /traps cannot be received.*EADDRINUSE/.test(await texts()));
  await until(async () => /SNMP agent.*credentials/.test(await texts()));
  expect(await site.connection('ahr')).toMatchObject({ state: 'unknown', redirect: null });
  expect(site.daemon.output.stderr).not.toContain('not-for-the-logs');
});
