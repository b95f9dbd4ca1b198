import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:tls';
import { expect, onTestFinished, test } from 'vitest';
import { Etcd } from '../../daemon/cluster/etcd.ts';
import { Post } from '../../daemon/cluster/post.ts';
import { openCopy } from '../../state/cluster/copies.ts';
import { openDatabase } from '../../state/storage/database.ts';
import { insertEvent } from '../../state/events.ts';
import { execute } from '../../state/storage/statement.ts';
import { authority } from '../support/certificates.ts';
import { loopback } from '../support/loopback.ts';
import { scratchDir } from '../support/processes.ts';
import { EtcdMember } from './etcd.ts';

const PATIENT = { timeout: 60_000 };

function session(url: string, tls?: object) {
  const etcd = new Etcd({ prefix: 'notrufd/', tls }, url);
  onTestFinished(() => etcd.close());
  return etcd;
}

test("an address is not sent as the server's name, and the certificate must still be for it", async () => {
  const { issue } = authority();
  const [host, other] = [loopback(), loopback()];
  const { pem } = issue(`IP:${host},DNS:localhost`);
  const names: unknown[] = [];
  for (const address of [host, other]) {
    const server = createServer({ ...pem, ALPNProtocols: ['h2'] }, (socket) => {
      names.push(socket.servername);
      socket.destroy();
    });
    await once(server.listen(2379, address), 'listening');
    onTestFinished(() => void server.close());
  }
  await expect(session(`https://${host}:2379`, { ca: pem.ca }).list('live/', PATIENT)).rejects.toThrow();
  expect(new Set(names)).toEqual(new Set([false]));
  await expect(session(`https://${other}:2379`, { ca: pem.ca }).list('live/', PATIENT)).rejects.toThrow(
    /does not match certificate/,
  );
});

test('at most 64 MiB wait in etcd for a node, and the rest follows when it fetches', async () => {
  const { url } = await new EtcdMember().start();
  const etcd = session(url);
  const [here, there] = [scratchDir(), scratchDir()];
  const [a, b] = [
    new Post({ stateDir: here, config: { node: 'a' } }),
    new Post({ stateDir: there, config: { node: 'b' } }),
  ];
  const db = openDatabase(here);
  onTestFinished(() => void db.close());
  const box = 'mail/b/a/';
  const waiting = async () => (await etcd.list(`${box}parcels/`, PATIENT)).entries;
  let recorded = 0;
  async function record() {
    const cause = randomBytes(200_000).toString('base64');
    execute(db, insertEvent({ kind: 'started', at: ++recorded, connection: null, author: null, cause, detail: {} }));
    await a.send(etcd, 'b', true);
  }
  await b.fetch(etcd, 'a');
  await record();

  // Parcels are numbered by the bytes before them, so this stands for 63 MiB of them.
  const skipped = 63 * 2 ** 20;
  const next = JSON.parse((await etcd.get(`${box}next`)).value);
  await etcd.change([], [{ put: `${box}next`, value: JSON.stringify({ ...next, offset: next.offset + skipped }) }]);
  while (recorded < 8) await record();
  const bytes = (await waiting()).reduce((sum, { value }) => sum + value.length, skipped);
  expect(bytes).toBeGreaterThan(63.5 * 2 ** 20);
  expect(bytes).toBeLessThanOrEqual(64 * 2 ** 20);

  for (let more = true; more;) more = [await a.send(etcd, 'b', true), await b.fetch(etcd, 'a')].includes(true);
  const copy = openCopy(there, { node: 'a', generation: 1 });
  onTestFinished(() => void copy.close());
  expect(copy.prepare('SELECT at FROM events ORDER BY seq').pluck().all()).toEqual([1, 2, 3, 4, 5, 6, 7, 8]);
  expect(await waiting()).toEqual([]);
});
