import { createSocket } from 'node:dgram';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { loopback } from '../support/loopback.ts';
import { ClusterNode } from '../support/nodes.ts';
import { KOELN, pair } from '../support/pair.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';
import { sippCalls } from '../peers/sipp.ts';

test('a node whose etcd never answers starts, routes and stops, and every kind of receiver is told its name', async () => {
  const [hook, manager, host] = [await webhook(), await webhook(), loopback()];
  let [trap, mail] = ['', ''];
  const traps = createSocket('udp4').on('message', (bytes) => (trap = bytes.toString('latin1')));
  const smtp = createServer((socket) => {
    socket.on('error', () => undefined).write('220 ready\r\n');
    let inData = false;
    socket.on('data', (bytes) => {
      if (inData) mail += bytes;
      if (inData && !mail.endsWith('\r\n.\r\n')) return;
      inData = bytes.toString() === 'DATA\r\n';
      socket.write(inData ? '354 go on\r\n' : '250 ok\r\n');
    });
  });
  const mute = createServer((socket) => socket.on('error', () => undefined).resume());
  for (const server of [traps.bind(1162, host), smtp.listen(2525, host), mute.listen(2379, host)]) {
    onTestFinished(() => void server.close());
  }
  const node = await new ClusterNode('site-west', {
    connections: (await pair()).connections,
    cluster: { etcd: [`http://${host}:2379`] },
    alerts: [
      hook.config,
      { ...manager.config, kind: 'alertmanager' },
      { kind: 'snmp', host, port: 1162, community: 'noc' },
      { kind: 'email', host, port: 2525, from: 'notrufd@x.test', to: 'noc@x.test' },
    ],
  }).start();
  expect((await sippCalls({ host: node.host, port: 5062 }, KOELN, { scenario: 'redirected-caller' })).code).toBe(0);

  expect((await node.cli('test-alarm')).code).toBe(0);
  expect(hook.taken('test')).toMatchObject([{ node: 'site-west' }]);
  const labels = manager.requests.flatMap(({ body }) => JSON.parse(body)).map((alert) => alert.labels);
  expect(labels).toContainEqual(expect.objectContaining({ alertname: 'notrufd-heartbeat' }));
  expect(new Set(labels.map((each) => each.node))).toEqual(new Set(['site-west']));
  expect(await until(() => trap)).toMatch(/site-west$/);
  expect(mail).toMatch(/^Subject: \[notrufd site-west\][^]*^Node: site-west/m);
  expect((await node.stop()).code).toBe(0);
});
