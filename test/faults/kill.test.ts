import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import Sqlite from 'better-sqlite3';
import { expect, test } from 'vitest';
import { ask } from '../../daemon/control/client.ts';
import { verifyState } from '../../state/chain/verify.ts';
import { mailServer } from '../peers/mail-server.ts';
import { withConstants } from '../support/builds.ts';
import { KOELN, pair } from '../support/pair.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { Site } from '../support/site.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';
import { FULL, LIMIT, seeded } from './scale.ts';

/**
 * Incidents close and contacts are told within moments, so that a kill can fall on each step. A notice waits for its
 * commit however slow the disk is: one that leaves without it can indeed be told again.
 */
const WAITS = {
  'rules/alerting/incidents.js': { CLOSE_AFTER_MS: 60, UPDATE_EVERY_MS: 30 },
  'daemon/alerts/incidents/incidents.js': { REVIEW_MS: 20 },
  'daemon/alerts/waiting.js': { COMMIT_WAIT_MS: 60_000 },
  'rules/notices/outage.js': { UNSTEADY: { times: 3, within: 0, holdFor: 0 } },
  'daemon/notices/announcer.js': { GATHER_MS: 10 },
  'daemon/notices/contact-outbox.js': { PACE: { burst: 3, spacing: 1 } },
};
const KILLS = FULL ? 200 : 8;

const ofKind = (events, kind: string) => events.filter((each) => each.kind === kind);
const inTurns = (list: unknown[], first: string, second: string) => list.map((_, n) => (n % 2 ? second : first));

/** What a webhook has had, each id once. An id that came again said the same. */
function distinct(notices) {
  const byId = new Map(notices.map((notice) => [notice.id, notice]));
  for (const notice of notices) expect(byId.get(notice.id)).toEqual(notice);
  return [...byId.values()];
}

/** The open incidents count each open alarm once. It looks again if the alarms changed meanwhile. */
async function expectAlarmsInIncidents(site: Site) {
  const open = async () => (await site.status()).alarms;
  const [alarms, incidents] = await until(async () => {
    const [before, incidents, after] = [await open(), await ask(site.stateDir, 'incidents', {}), await open()];
    return isDeepStrictEqual(before, after) && [before, incidents];
  });
  const counted = incidents.flatMap(({ openAlarms }) =>
    Object.entries(openAlarms).flatMap(([alarm, count]) => Array(count).fill(alarm)),
  );
  expect(counted.sort()).toEqual(alarms.map(({ alarm }) => alarm).sort());
  return alarms.length;
}

/** The journal's raises and clears take turns, and the receiver has had exactly those. */
function expectAlarmsTold(events, notices) {
  const changes = events.filter(
    ({ kind, connection, detail }) =>
      /^alarm-(raised|cleared)/.test(kind) && detail.alarm === 'connection-unavailable' && connection === 'koeln-112',
  );
  expect(changes.length).toBeGreaterThan(4);
  expect(changes.map(({ kind }) => kind)).toEqual(inTurns(changes, 'alarm-raised', 'alarm-cleared'));
  expect(
    notices.filter(({ connection }) => connection === 'koeln-112').map(({ event, at }) => `alarm-${event} ${at}`),
  ).toEqual(changes.map(({ kind, at }) => `${kind} ${at}`));
}

/** No alarm is in two incidents. The receiver has had the journal's notices: of each incident one opening and one close. */
function expectIncidentsTold(events, notices) {
  const members = ofKind(events, 'incident-joined').flatMap(({ detail }) => detail.alarms.map(({ id }) => id));
  expect(members).toEqual([...new Set(members)]);
  expect(notices.map(({ id }) => id)).toEqual(ofKind(events, 'incident-notice').map(({ detail }) => detail.notice));
  const [opened, closed] = ['incident-opened', 'incident-closed'].map((kind) =>
    ofKind(events, kind).map(({ detail }) => detail.incident),
  );
  expect(opened.length).toBeGreaterThan(2);
  expect(closed.toSorted()).toEqual(opened.toSorted());
  for (const id of opened) {
    const story = notices.filter(({ incident }) => incident === id).map(({ event }) => event);
    expect(story.join(' ')).toMatch(/^opened (updated )*closed$/);
  }
}

/**
 * Faults and recoveries take turns, and the server has accepted each once. Only a kill between its acceptance and our
 * commit leaves a mail that the journal does not know.
 */
function expectContactTold(events, mails) {
  const about = events.filter(({ connection }) => connection === 'koeln-112');
  const prepared = ofKind(about, 'notice-prepared').flatMap(({ cause }) => /the (\S+) notice/.exec(cause)?.[1] ?? []);
  const changes = prepared.filter((notice) => notice !== 'update');
  expect(changes.length).toBeGreaterThan(2);
  expect(changes).toEqual(inTurns(changes, 'fault', 'recovery'));
  expect(changes.at(-1)).toBe('recovery');
  const notified = ofKind(events, 'contact-notified').filter(({ detail }) => detail.recipient === 'koeln@x.test');
  expect(notified.filter((each) => about.includes(each)).map(({ detail }) => detail.notice)).toEqual(prepared);
  const journalled = new Set(notified.map(({ detail }) => `<${detail.id}@x.test>`));
  const accepted = mails.map(({ id }) => id);
  expect(accepted).toEqual(expect.arrayContaining([...journalled]));
  expect(accepted.length - journalled.size).toBeLessThanOrEqual(KILLS);
  return `${prepared.length} notices to a contact in ${journalled.size} mails, and ${accepted.length - journalled.size} mails sent again`;
}

test(
  'kill -9 at random moments under load loses nothing confirmed, and repeats no alarm, incident or notice under a new id',
  LIMIT,
  async () => {
    const { koeln, connections } = await pair();
    const [hook, pager, caller, server] = [await webhook(), await webhook(), await sipPeer(), mailServer()];
    await server.start();
    // Of its two recoveries, one is too short for the incident to close.
    let probes = 0;
    const flap = (request) => request.reply('xxx..xx..........'[probes++ % 17] === 'x' ? 503 : 200);
    const site = new Site({
      connections: connections.map((each) => ({
        ...each,
        faultCodes: [503],
        contacts: [`${each.id.slice(0, -4)}@x.test`],
      })),
      timings: {
        probeInterval: '20ms',
        recheckInterval: '20ms',
        missesToFail: 1,
        answersToRecover: 1,
        stableFor: '0s',
      },
      alerts: [
        { ...hook.config, name: 'noc' },
        { ...pager.config, name: 'pager', per: 'incident' },
        ...server.config.alerts,
      ],
      notices: server.config.notices,
      alarms: { flapping: { holdFor: '0s' } },
    });
    site.program = withConstants(WAITS);
    site.nodeOptions = [];

    const confirmed: string[] = [];
    let asked = 0;
    let alarmsAtStarts = 0;
    for (const [round, moment] of seeded(KILLS).entries()) {
      koeln.onRequest = (request) => request.reply(round % 2 ? 200 : 503);
      await site.start();
      if (round === 0) await site.becomes('koeln-112', 'unavailable');
      alarmsAtStarts += await expectAlarmsInIncidents(site);
      koeln.onRequest = flap;
      const calls = setInterval(
        () => caller.send({ host: site.host, port: 5062 }, caller.request('INVITE', `sip:${KOELN}@x`)),
        5,
      );
      const request = async () => {
        const reason = `request ${asked++}`;
        await ask(site.stateDir, 'redirect', { id: 'bonn-112', on: true, by: 'test', reason, until: null });
        confirmed.push(reason);
      };
      await request();
      const requests = (async () => {
        for (;;) await request();
      })().catch(() => undefined);
      await sleep(moment * 900);
      await site.stop('SIGKILL');
      clearInterval(calls);
      await requests;
      expect(verifyState(site.stateDir).problems).toEqual([]);
    }

    koeln.answer();
    await (await site.start()).becomes('koeln-112', 'available');
    await ask(site.stateDir, 'redirect', { id: 'bonn-112', on: false, by: 'test', reason: '', until: null });
    await until(async () => {
      const incidents = await ask(site.stateDir, 'incidents', {});
      const { receivers, notices } = await site.status();
      return incidents.length === 0 && [receivers[0], receivers[1], notices].every(({ backlog }) => backlog === 0);
    });
    await site.stop();
    const events = await site.events('--limit', '1000000');
    const journalled = new Set(events.map(({ cause }) => cause));
    expect(confirmed.filter((reason) => !journalled.has(reason))).toEqual([]);

    expect(alarmsAtStarts).toBeGreaterThan(0);
    const [alarms, incidents] = [distinct(hook.taken('connection-unavailable')), distinct(pager.taken())];
    expectAlarmsTold(events, alarms);
    expectIncidentsTold(events, incidents);
    const mailed = expectContactTold(events, server.to('koeln'));
    if (FULL)
      console.log(
        `${confirmed.length} requests confirmed, ${alarms.length} notices of alarms, ${incidents.length} of incidents, ${mailed}`,
      );

    const db = new Sqlite(join(site.stateDir, 'notrufd.db'));
    expect(db.pragma('integrity_check', { simple: true })).toBe('ok');
    db.close();
    const { problems, checked } = JSON.parse((await site.cli('verify', '--json')).stdout);
    expect(problems).toEqual([]);
    expect(checked.events).toBe(events.length);
    expect(checked.calls).toBeGreaterThan(0);
  },
);
