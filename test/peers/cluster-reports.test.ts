import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { CALLS } from '../support/carrier.ts';
import { twoNodes } from '../support/nodes.ts';
import { KOELN, pair } from '../support/pair.ts';
import { until } from '../support/until.ts';
import { sippCalls } from './sipp.ts';

test(
  "a report has every node's records, though the nodes took turns and one has lost its disk",
  { timeout: 480_000 },
  async () => {
    const { koeln, connections } = await pair();
    const { a, b } = await twoNodes({ connections, timeZone: 'UTC' });
    const year = new Date().getUTCFullYear();
    const call = (node: typeof a) =>
      sippCalls({ host: node.host, port: 5062 }, KOELN, { scenario: 'redirected-caller' });
    await a.calls(CALLS);
    await Promise.all([a.start(), b.start()]);
    await Promise.all([a.becomes('koeln-112', 'available'), call(a), call(b)]);
    await a.hasRecordsOf(b, 0);

    // Only a sees the outage. Then it stops, and hands over its last records as it does.
    await b.stop();
    koeln.mute();
    await a.becomes('koeln-112', 'unavailable');
    koeln.answer();
    await a.becomes('koeln-112', 'available');
    const [outage] = (await a.year(year)).connections[0].outages;
    expect((await a.cli('note', 'outage', 'koeln-112', '--text', 'first')).stdout).toContain('It has spread');
    await b.start();
    await b.becomes('koeln-112', 'available');
    await b.hasRecordsOf(a);
    await a.stop();
    await b.cli('note', 'outage', 'koeln-112', '--text', 'second');

    rmSync(a.stateDir, { recursive: true });
    await a.start();
    await until(async () => (await a.events()).filter(({ kind }) => kind === 'outage-note').length === 2);
    await b.hasRecordsOf(a);
    // What it had imported comes back from b, or as the leader it would revise the month to nothing.
    await until(async () => (await a.month('2026-03')).total === 2);
    await a.stop('SIGKILL');
    const killed = Date.now();
    await until(() => Date.now() > killed + 1000);

    const report = await b.year(year);
    expect(report.connections[0]).toMatchObject({
      downSeconds: outage.seconds,
      outages: [{ began: outage.began, notes: ['first', 'second'], redirects: [{ to: 'bonn-112' }] }],
      // The time before the first start, and nothing since.
      unmonitored: [{ began: report.began }],
    });
    expect(report.nodes).toEqual([
      { node: 'a', until: expect.toSatisfy((at) => Date.parse(at) <= killed) },
      { node: 'b', until: report.ended },
    ]);
    const located = await b.cli('report', 'location', '--year', String(year), '--json');
    expect(JSON.parse(located.stdout).total.calls).toBe(2);
    expect((await b.month('2026-03')).total).toBe(2);
    expect((await b.cli('report', 'tdm', '--month', '2026-03')).stdout).toMatch(
      /Nodes merged.*a \(records up to .*, b \(/,
    );
    // The leader archives a month whose records only the other node imported.
    await a.start();
    await a.calls(CALLS.replaceAll('2026-03', '2025-03'));
    await until(() => [a, b].some((node) => node.archive().includes('tdm-2025-03-r1')));
  },
);
