// Real probes, routing and alarms on virtual time, with the standard's timings.
import { expect, test } from 'vitest';
import { Alarms } from '../../../daemon/alerts/alarms.ts';
import { Delivery } from '../../../daemon/alerts/delivery.ts';
import { MEMBERS_AT_ONCE } from '../../../daemon/alerts/incidents/incident.ts';
import { Incidents } from '../../../daemon/alerts/incidents/incidents.ts';
import { followRequests, raiseRequested } from '../../../daemon/alerts/requested-redirects.ts';
import type { IncidentNotice } from '../../../rules/alerting/notice.ts';
import { coveredBy, sharedCause, type Page } from '../../../rules/cluster/paging.ts';
import { selectEvents } from '../../../state/events.ts';
import { select } from '../../../state/storage/statement.ts';
import { Rig } from '../../support/rig.ts';
import { hook } from './rig.ts';

class Centre extends Rig {
  real!: Alarms;
  incidents!: Incidents;
  got: Record<string, IncidentNotice[]> = {};

  /** Adds connections whose far ends answer until the function that is returned is called with false. */
  add(connections: object[]) {
    const party = this.party(`203.0.113.${this.parties.length}`);
    const answer = party.onRequest;
    this.connections.push(...connections.map((each) => ({ type: 1, uri: party.uri, ...each })));
    return (up: boolean) => void (party.onRequest = up ? answer : () => undefined);
  }

  async open(alerts: object[] = [hook('noc', { per: 'incident' })]) {
    await this.start({ alerts });
    const { env, db, fleet } = this;
    const alarms = (this.real = new Alarms(env, db));
    Object.assign(this.alarmSink, { set: alarms.set.bind(alarms), clearWhere: alarms.clearWhere.bind(alarms) });
    (this.incidents = new Incidents(env, { alarms, fleet }, db)).start();
    for (const queue of alarms.outbox.queues) {
      const got = (this.got[queue.receiver.name] ??= []);
      const send = async (notices) => (got.push(...notices), { taken: notices.length, outcome: { kind: 'delivered' } });
      new Delivery(env, { alarms }, queue, { send, close: () => undefined } as never);
    }
    return this;
  }

  story(name = 'noc') {
    return this.got[name]!.map(({ event, repeat, severity }) => `${repeat ? 'repeat' : event} ${severity}`);
  }

  events(kind: string) {
    return select(this.db, selectEvents({ kinds: [kind] }));
  }
}

test.each([{ site: 'nord' }, {}])(
  'a router with 100 connections makes a handful of notices, with %j',
  async (place) => {
    const centre = new Centre();
    const router = centre.add(
      Array.from({ length: 100 }, (_, n) => ({
        ...{ id: `c${n}`, name: `Leitstelle ${n}`, ...place },
        substitute: n < 20 ? `c${n ^ 1}` : 'bonn',
        // Each is probed at a moment of its own, as after some days.
        timings: { probeInterval: `${20_000 + n * 100}ms` },
      })),
    );
    await centre.open([hook('noc', { per: 'incident' }), hook('old')]);
    await centre.to(100);
    router(false);
    await centre.to(240);
    const { noc, old } = centre.got;
    expect(noc[0]).toMatchObject({ event: 'opened', severity: 'critical', at: old[0].at, site: place.site ?? null });
    expect(noc.at(-1).connections).toHaveLength(100);
    expect(noc.at(-1).withoutTarget).toHaveLength(20);
    expect(noc.at(-1).text).toMatch(
      /^Emergency calls for 20 connections reach no working answering point: Leitstelle \d+, /,
    );
    expect(noc.at(-1).text).toMatch(
      /80 unavailable connections are redirected: Leitstelle \d+ to bonn[^]*\(Europe\/Berlin\)/,
    );
    router(true);
    await centre.to(360);

    expect(noc.at(-1)).toMatchObject({ event: 'closed', severity: 'critical', withoutTarget: [] });
    expect(noc.length).toBeLessThanOrEqual(10);
    expect(new Set(noc.map(({ incident }) => incident)).size).toBe(1);
    expect(old).toHaveLength(280);
    expect(centre.events('incident-joined').flatMap(({ detail }) => detail.alarms)).toHaveLength(140);
    const accepted = centre.events('notice-accepted').filter(({ detail }) => detail.receiver === 'noc');
    expect(accepted.flatMap(({ detail }) => detail.notices)).toEqual(noc.map(({ id }) => id));
  },
);

test('a large incident stays open for an alarm that comes back in the middle of its review', async () => {
  const centre = new Centre();
  centre.add([{ id: 'a', site: 'nord' }]);
  await centre.open();
  const set = (n: number, text) => centre.real.set({ alarm: 'path-down', connection: 'a', subject: `p${n}` }, text);
  for (let n = 0; n < MEMBERS_AT_ONCE; n++) set(n, 'down');
  await centre.to(10);
  expect(centre.incidents.open()[0].summary.open).toHaveLength(MEMBERS_AT_ONCE);
  for (let n = 0; n < MEMBERS_AT_ONCE; n++) set(n, null);
  // The review begins at this moment too.
  centre.clock.after(1000, () => set(0, 'down again'));
  await centre.to(200);
  expect(centre.events('incident-closed')).toEqual([]);
  expect(centre.incidents.open()[0].summary.open).toMatchObject([{ text: 'down again' }]);
  set(0, null);
  await centre.to(400);
  expect(centre.events('incident-closed')).toHaveLength(1);
});

test('an incident is repeated until it is acknowledged, outlasts a crash, and a new critical alarm wakes again', async () => {
  const centre = new Centre();
  const [a, b] = ['a', 'b'].map((id) => centre.add([{ id, site: 'nord', substitute: 'bonn' }]));
  await centre.open();
  a(false);
  await centre.to(1100);
  expect(centre.story()).toEqual(['opened critical', 'repeat critical']);
  const [{ id }] = centre.incidents.open();
  await centre.incidents.acknowledge(id, 'Meier');
  await centre.to(1200);
  await centre.open();
  await centre.to(3000);
  expect(centre.story().slice(2)).toEqual(['updated critical']);
  expect(centre.incidents.open()).toMatchObject([{ id, summary: { acknowledged: { by: 'Meier' } } }]);

  b(false);
  await centre.to(3800);
  expect(centre.story().slice(3)).toEqual(['updated critical', 'repeat critical']);
  expect(centre.got.noc.at(-1)).toMatchObject({ incident: id, acknowledged: null, connections: ['a', 'b'] });
  expect(centre.got.noc.map(({ escalated }) => escalated)).toEqual([false, false, false, true, false]);
  [a, b].forEach((each) => each(true));
  await centre.to(4000);
  await centre.open();
  await centre.to(4100);
  expect(centre.story().filter((each) => each.startsWith('closed'))).toHaveLength(1);
  expect(centre.incidents.open()).toEqual([]);
});

test('sites, late faults and standing alarms keep apart, and what follows from a fault joins it', async () => {
  const centre = new Centre();
  const north = centre.add([{ id: 'n', site: 'nord', substitute: 'bonn' }]);
  centre.add([{ id: 'relies', site: 'sued', substitute: 'n' }]);
  const [early, late] = ['early', 'late'].map((id) => centre.add([{ id, substitute: 'bonn' }]));
  await centre.open();
  centre.real.set({ alarm: 'allowance-50', connection: 'n' }, 'half is used');
  centre.real.set({ alarm: 'disk-low' }, 'the disk is nearly full');
  [north, early].forEach((each) => each(false));
  await centre.to(200);
  late(false);
  await centre.to(400);
  const groups = centre.incidents.open().map(({ summary }) => `${summary.connections}: ${summary.alarms}`);
  expect(groups.sort()).toEqual([
    ': disk-low',
    'early: connection-unavailable',
    'late: connection-unavailable',
    'n,relies: connection-unavailable,substitute-down',
    'n: allowance-50',
  ]);
});

test('a rise is told at once, and each receiver hears only of its severities, sites and labels', async () => {
  const centre = new Centre();
  centre.add(
    [
      { id: 'a', site: 'nord', labels: { contract: '1' } },
      { id: 'b', site: 'nord', labels: { contract: '2' } },
    ].map((each) => ({ ...each, substitute: 'bonn' })),
  );
  await centre.open([
    hook('noc', { per: 'incident' }),
    hook('pager', { per: 'incident', minSeverity: 'critical' }),
    hook('customer', { per: 'incident', match: { labels: { contract: '1' } } }),
    hook('south', { per: 'incident', match: { site: 'sued' } }),
    hook('alarms', { match: { site: 'nord', labels: { contract: ['2', '3'] } } }),
  ]);
  centre.real.set({ alarm: 'path-down', connection: 'a', subject: 'main' }, 'main is down');
  await centre.to(1);
  centre.real.set({ alarm: 'calls-lost', connection: 'b' }, 'a call was lost');
  await centre.to(1.1);
  expect(centre.story()).toEqual(['opened major', 'updated critical']);
  expect(centre.got.noc.map(({ text }) => text.split('\n')[0])).toEqual([
    'Emergency calls still arrive, but are at risk. main is down',
    'a call was lost',
  ]);
  centre.real.clearWhere(() => true);
  await centre.to(100);
  expect(centre.story('pager')).toEqual(['opened critical', 'closed critical']);
  expect(centre.got.customer).toMatchObject([{ connections: ['a'] }, { event: 'closed', connections: ['a'] }]);
  expect(centre.got.south).toEqual([]);
  expect(centre.got.alarms).toMatchObject([{ connection: 'b' }, { connection: 'b', event: 'cleared' }]);
});

test('a receiver with a match gets its close when its own part is over, and a new opening if that comes back', async () => {
  const centre = new Centre();
  centre.add(['a', 'b'].map((id) => ({ id, site: 'nord', labels: { contract: id }, substitute: 'bonn' })));
  const alerts = [hook('noc', { per: 'incident', match: { labels: { contract: 'a' } } })];
  const set = (connection: string, text) => centre.real.set({ alarm: 'calls-lost', connection }, text);
  await centre.open(alerts);
  set('b', 'this keeps the incident open');
  await centre.to(300);
  set('a', 'a call was lost');
  await centre.to(360);
  set('a', null);
  await centre.to(380);
  expect(centre.story()).toEqual(['opened critical']);
  await centre.to(400);
  expect(centre.story()).toEqual(['opened critical', 'closed critical']);
  expect(centre.got.noc[1]).toMatchObject({
    since: '2026-03-01T00:05:00.000Z',
    text: expect.stringMatching(/^Over after 61 s/),
  });

  await centre.open(alerts);
  await centre.to(500);
  set('a', 'another was lost');
  await centre.to(510);
  centre.real.clearWhere(() => true);
  await centre.to(600);
  expect(centre.story().slice(2)).toEqual(['opened critical', 'closed critical']);
  expect(new Set(centre.got.noc.map(({ id }) => id)).size).toBe(4);
});

test.each([{ per: 'alarm' }, { per: 'incident', match: { site: 'sued' } }])(
  'a receiver that is changed to %j gets one close, which does not say that the fault is over',
  async (settings) => {
    const centre = new Centre();
    centre.add(['nord', 'sued'].map((site) => ({ id: site, site, substitute: 'bonn' })));
    await centre.open();
    centre.real.set({ alarm: 'calls-lost', connection: 'nord' }, 'a call was lost');
    await centre.to(10);
    await centre.open([hook('noc', settings)]);
    await centre.to(20);
    centre.real.clearWhere(() => true);
    await centre.to(100);
    expect(centre.got.noc.filter(({ incident }) => incident)).toMatchObject([
      { event: 'opened' },
      { event: 'closed', text: expect.stringContaining('may not be over') },
    ]);
  },
);

test('the alarm of a requested redirect does not go on naming a substitute that has failed', async () => {
  const centre = new Centre();
  centre.add([{ id: 'a', substitute: 'b' }]);
  const substitute = centre.add([{ id: 'b', name: 'Brühl' }]);
  const { env, real: alarms, fleet, requests } = await centre.open();
  followRequests(env, { alarms, fleet });
  const text = () => alarms.of({ alarm: 'redirect-requested', connection: 'a' })?.text;
  void requests.on('a', { by: 'lst', reason: 'fire' }, null);
  raiseRequested(env, alarms, fleet.connection('a'));
  expect(text()).toBe('calls of a go to Brühl at the request of lst, until it is switched off: fire');
  substitute(false);
  await centre.to(100);
  expect(text()).toMatch(/^calls of a cannot be redirected/);
  void requests.off('a', { by: 'lst' });
  await centre.to(101);
  expect(text()).toBeUndefined();
});

test('an acknowledgement that has ended stays ended over a restart, and the alarm is told again', async () => {
  const centre = await new Centre().open([hook('noc')]);
  const lost = { alarm: 'calls-lost', connection: 'koeln' } as const;
  centre.real.set(lost, 'a call was lost');
  await centre.real.acknowledge(centre.real.of(lost)!.id, 'Meier');
  centre.real.endAcknowledgement(lost);
  await centre.to(1);
  expect(centre.story()).toEqual(['raised critical', 'repeat critical']);
  await centre.open([hook('noc')]);
  expect(centre.real.of(lost)!.acknowledged).toBeNull();
  await centre.real.acknowledge(centre.real.of(lost)!.id, 'Schulz');
  await centre.open([hook('noc')]);
  expect(centre.real.of(lost)!.acknowledged).toMatchObject({ by: 'Schulz' });
});

test('an acknowledgement that ends before a receiver has heard of it escalates all the same', async () => {
  const centre = new Centre();
  centre.add([{ id: 'a', site: 'nord', substitute: 'bonn' }]);
  await centre.open();
  centre.real.set({ alarm: 'calls-failing', connection: 'a' }, 'calls fail');
  await centre.to(5);
  await centre.incidents.acknowledge(centre.incidents.open()[0].id, 'Meier');
  await centre.to(10);
  centre.real.set({ alarm: 'calls-lost', connection: 'a' }, 'a call was lost');
  await centre.to(60);
  expect(centre.got.noc).toMatchObject([{ event: 'opened' }, { event: 'updated', escalated: true }]);
});

test('a fault that is long over in an open incident keeps no other node from paging', async () => {
  const centre = new Centre();
  const line = centre.add([{ id: 'a', site: 'nord', substitute: 'bonn' }]);
  await centre.open();
  let shown: readonly Page[] = [];
  centre.incidents.paging.shared.join({ sharePages: async (own) => ((shown = own), []) });
  const fault = { alarm: 'connection-unavailable', connection: 'a' } as const;
  const silencesOthers = () =>
    coveredBy(shown)({ ...shown[0], severity: 'critical', recent: [sharedCause(fault)!], overdue: [] });
  centre.real.set({ alarm: 'test-call-failed', connection: 'a' }, 'this keeps the incident open');
  line(false);
  await centre.to(100);
  line(true);
  let second = 100;
  while (centre.real.of(fault)) await centre.to(++second);
  // Another node may see the recovery later.
  await centre.to(second + 40);
  expect(silencesOthers()).toBe(true);
  await centre.to(second + 600);
  expect(silencesOthers()).toBe(false);
});
