import { expect, test } from 'vitest';
import type { IncidentJson } from '../../rules/alerting/json.ts';
import { ask } from '../../daemon/control/client.ts';
import { byRank, twoNodes, type ClusterNode } from '../support/nodes.ts';
import { pair } from '../support/pair.ts';
import { until } from '../support/until.ts';
import { webhook } from '../support/webhook.ts';

const incidents = (node: ClusterNode) => ask<IncidentJson[]>(node.stateDir, 'incidents', {});

test('one cause pages once while etcd works, is acknowledged on either node, and pages again without etcd', async () => {
  const { koeln, connections } = await pair();
  const hook = await webhook();
  const { a, b } = await twoNodes({ connections, alerts: [{ ...hook.config, per: 'incident' }] });
  await Promise.all([a.start(), b.start()]);
  await byRank(a, b);
  await Promise.all([a.hasRecordsOf(b, 0), b.hasRecordsOf(a, 0)]);
  const pages = () => hook.taken().filter((notice) => notice.event === 'opened' && notice.connections.length > 0);

  koeln.mute();
  await Promise.all([a, b].map((node) => node.becomes('koeln-112', 'unavailable')));
  const { node: name } = await until(() => pages()[0]);
  const [telling, silent] = name === 'a' ? [a, b] : [b, a];
  const ofKoeln = async (node: ClusterNode) => (await incidents(node)).find((each) => each.connections.length > 0);
  expect((await silent.cli('ack', (await ofKoeln(silent)).id, '--by', 'Meier')).stdout).toContain('It has spread');
  await until(async () => (await ofKoeln(telling)).acknowledged?.by === 'Meier');
  expect(pages()).toHaveLength(1);

  silent.way.cut();
  expect((await until(() => pages()[1])).node).toBe(silent.name);
});
