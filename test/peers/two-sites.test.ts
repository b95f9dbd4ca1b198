// Two nodes and three members of etcd, each a host of its own, with calls going through the example Kamailio.
import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, onTestFailed, test } from 'vitest';
import { parse } from 'yaml';
import { Namespace, needNamespaces } from '../support/namespaces.ts';
import { byRank, ClusterNode } from '../support/nodes.ts';
import { KOELN } from '../support/pair.ts';
import { scratchDir } from '../support/processes.ts';
import { until } from '../support/until.ts';
import { EtcdMember } from './etcd.ts';
import { sipp } from './sipp.ts';

const example = (name: string) => fileURLToPath(new URL(`../../docs/examples/${name}`, import.meta.url));

/** The hub has the switch, the caller and the answering points. All addresses exist only in these namespaces. */
function network() {
  const hub = new Namespace();
  hub.ip('link', 'add', 'name', 'lan', 'up', 'type', 'bridge');
  for (const address of ['192.0.2.1', '192.0.2.2', '198.51.100.10', '198.51.100.20']) {
    hub.ip('address', 'add', `${address}/24`, 'dev', 'lan');
  }
  function host(number: number) {
    const [own, port, address] = [new Namespace(), `port${number}`, `192.0.2.${number}`];
    hub.ip(
      'link',
      'add',
      'name',
      port,
      'up',
      'master',
      'lan',
      'type',
      'veth',
      'peer',
      'name',
      'eth0',
      'netns',
      own.name,
    );
    own.ip('address', 'add', `${address}/24`, 'dev', 'eth0');
    own.ip('link', 'set', 'dev', 'eth0', 'up');
    own.ip('route', 'add', '198.51.100.0/24', 'via', '192.0.2.1');
    const cut = () => hub.ip('link', 'set', 'dev', port, 'nomaster');
    return { address, wrapper: own.wrapper, cut, heal: () => hub.ip('link', 'set', 'dev', port, 'master', 'lan') };
  }
  return { hub, host };
}

test(
  'no new call and no confirmed request is lost, and each report is written once',
  { timeout: 480_000 },
  async (context) => {
    needNamespaces(context, 'etcd', 'kamailio', 'sipp');
    const { hub, host } = network();
    const hosts = [21, 22, 23].map(host);
    const addresses = hosts.map(({ address }) => address);
    const members = hosts.map(({ address, wrapper }) => new EtcdMember({ host: address, hosts: addresses, wrapper }));
    const [koeln, bonn] = ['198.51.100.10', '198.51.100.20'].map((address, index) =>
      sipp('answering-point', address, 5060, 'udp', ['-mp', String(6000 + 100 * index)], hub.wrapper),
    );
    const dir = scratchDir();
    const kamailio = hub.launch('kamailio', '-f', example('cluster-kamailio.cfg'), '-DD', '-E', '-Y', dir, '-w', dir);
    onTestFailed(() => console.error(kamailio.output.stderr.slice(-3000)));

    const given = parse(readFileSync(example('cluster.yaml'), 'utf8'));
    const spares = ['second', 'third', 'fourth'].map((id) => ({ id, type: 1, uri: 'sip:198.51.100.20:5060' }));
    const nodes = ['a', 'b'].map((name, index) => {
      const own = host(11 + index);
      const node = new ClusterNode(name, {
        sip: { ...given.sip, listen: [{ uri: `sip:${own.address}:5062`, role: 'redirect' }] },
        connections: [...given.connections, ...spares],
        timeZone: 'UTC',
        reports: { formats: ['csv'] },
        cluster: { etcd: members.map(({ url }) => url) },
      });
      return Object.assign(node, { place: own });
    });
    await Promise.all([...members.map((each) => each.start()), ...nodes.map((node) => node.start(node.place.wrapper))]);
    await until(() => !kamailio.running() || hub.run('ss', '-uln').includes('192.0.2.1:5060'));
    expect(kamailio.running()).toBe(true);
    const [first, second] = await byRank(...nodes);
    const began = Date.now();

    const caller = sipp(
      'caller',
      '192.0.2.2',
      5080,
      'udp',
      ['-s', KOELN, '-r', '10', '-l', '1000', '192.0.2.1:5060'],
      hub.wrapper,
    );
    const invites = (point: typeof koeln) => point!.received().filter((message) => message.startsWith('INVITE'));
    async function callsReach(point: typeof koeln) {
      const before = invites(point).length;
      await until(() => invites(point).length >= before + 10);
    }
    async function request(node: ClusterNode, id: string, says: RegExp) {
      expect((await node.cli('redirect', 'on', id, '--reason', `for ${id}`)).stdout).toMatch(says);
    }
    /** Both sites are given the month's call records, and so each could write its report. */
    async function monthEnds(month: string) {
      const records = `id,start,a,b,tg\n${month},${month}-02 10:00:00,912345678,112,TDM-A-1\n`;
      for (const { code } of await Promise.all(nodes.map((node) => node.calls(records)))) expect(code).toBe(0);
    }
    const writes = (node: ClusterNode, month: string) => until(() => node.archive().includes(`tdm-${month}-r1`));
    await callsReach(koeln);
    await monthEnds('2025-01');
    await writes(first, '2025-01');

    // The leading node is killed the moment that it has confirmed a request.
    await request(first, 'koeln-112', /It has spread/);
    await first.stop('SIGKILL');
    const dead = [Date.now()];
    await monthEnds('2025-02');
    await callsReach(bonn);
    await writes(second, '2025-02');
    dead.push(Date.now());
    await first.start(first.place.wrapper);
    await first.hasRecordsOf(second);

    // etcd's leader is killed.
    const statuses = await Promise.all(members.map((member) => member.status()));
    await members[statuses.findIndex(({ leads }) => leads)]!.process.kill();
    await request(first, 'second', /It has spread|holds on this node only/);
    await second.requested('second', 'for second');
    await callsReach(bonn);

    // The leading node is cut off from everything, and takes a request meanwhile. So does the other.
    const [lost, left] = await byRank(...nodes);
    for (const { id } of [...given.connections, ...spares]) await left.becomes(id, 'available');
    const cutAt = Date.now();
    lost.place.cut();
    await monthEnds('2025-03');
    await lost.is('alone');
    const apart = [Date.now()];
    await request(lost, 'third', /holds on this node only/);
    await request(left, 'fourth', /It has spread/);
    await writes(left, '2025-03');
    await callsReach(bonn);
    apart.push(Date.now());
    lost.place.heal();
    for (const node of nodes) {
      for (const id of ['koeln-112', 'second', 'third', 'fourth']) await node.requested(id, `for ${id}`);
    }
    await lost.cli('redirect', 'off', 'koeln-112');
    await callsReach(koeln);

    // On this signal SIPp makes no more calls, and ends with 0 only if each went as its scenario says.
    caller.child.kill('SIGUSR1');
    const { code, stdout } = await caller.ended;
    const count = (name: string) => Number([...stdout.matchAll(RegExp(`${name} +\\|.*\\| +(\\d+)`, 'g'))].at(-1)![1]);
    const delivered = new Set([koeln, bonn].flatMap(invites).map((invite) => /^Call-ID: .*/m.exec(invite)![0]));
    expect({ code, failed: count('Failed call'), delivered: delivered.size }).toEqual({
      code: 0,
      failed: 0,
      delivered: count('Outgoing calls? created'),
    });
    expect(invites(bonn)[0]).toMatch(/^History-Info: .*cause=302/m);
    await context.annotate(`${delivered.size} calls in ${Math.round((Date.now() - began) / 1000)} s, none lost`);

    await Promise.all([lost.hasRecordsOf(left), left.hasRecordsOf(lost)]);
    // One node was dead for a time, and one saw every connection down. Neither time shows in the year.
    const spanning = (spans, [from, to]: number[]) =>
      spans.filter(({ began, ended }) => Date.parse(began) <= from! + 1000 && Date.parse(ended) >= to! - 1000);
    expect((await lost.events()).map(({ kind }) => kind)).toContain('unavailable');
    // On a busy machine the other node can stall, or miss answers too. Only that may make downtime after the cut.
    const excused = async (id: string) =>
      (await left.events()).some(
        ({ kind, at, connection }) =>
          Date.parse(at) >= cutAt - 1000 &&
          (kind === 'watch-interrupted' || (kind === 'unavailable' && connection === id)),
      );
    for (const node of nodes) {
      for (const { id, outages, unmonitored } of (await node.year(new Date().getUTCFullYear())).connections) {
        expect([...spanning(unmonitored, dead), ...spanning(outages, apart)]).toEqual([]);
        const since = outages.filter(({ ended }) => Date.parse(ended) > cutAt);
        if (since.length > 0) expect(await excused(id), JSON.stringify(since)).toBe(true);
      }
    }
    const reports = nodes.flatMap((node) => node.archive()).filter((name) => name.includes('tdm-2025-0'));
    expect(reports.sort()).toEqual(['tdm-2025-01-r1', 'tdm-2025-02-r1', 'tdm-2025-03-r1']);
  },
);
