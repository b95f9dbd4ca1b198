import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Carrier } from '../support/carrier.ts';
import { loopback } from '../support/loopback.ts';
import { launch } from '../support/processes.ts';
import { sipPeer } from '../support/sip-peer.ts';
import { until } from '../support/until.ts';

test("the kamailio preset reads what Kamailio's acc module writes with the stock db_extra", async () => {
  const trunks = [{ match: '127.*', operator: 'Alfa', interface: 'tdm' }];
  const site = new Carrier({ cdr: { sources: { proxy: { format: 'kamailio' } }, trunks } });
  const host = loopback();
  const config = site.put(
    'kamailio.cfg',
    `listen=udp:${host}:5060
     children=1
     disable_tcp=yes
     auto_aliases=no
     ${['tm', 'sl', 'pv', 'xlog', 'db_flatstore', 'acc'].map((name) => `loadmodule "${name}.so"`).join('\n')}
     modparam("acc", "db_url", "flatstore:${site.dir}")
     modparam("acc", "db_extra", "src_user=$fU;src_domain=$fd;src_ip=$si;dst_ouser=$tU;dst_user=$rU;dst_domain=$rd")
     request_route {
       if (method != "INVITE") exit;
       if (t_newtran()) { acc_db_request("486 Busy Here", "acc"); t_reply("486", "Busy Here"); }
     }`,
  );
  const kamailio = launch('/usr/sbin/kamailio', ['-f', config, '-DD', '-E', '-Y', site.dir, '-w', site.dir]);
  await until(() => {
    if (!kamailio.running()) throw new Error(kamailio.output.stderr);
    const address = host
      .split('.')
      .reverse()
      .map((part) => Number(part).toString(16).padStart(2, '0'));
    return readFileSync('/proc/net/udp', 'utf8').includes(`${address.join('').toUpperCase()}:13C4`);
  });
  const caller = await sipPeer();
  for (const number of ['112210', '213456789', '+351117220']) await caller.call({ host, port: 5060 }, number);

  const files = readdirSync(site.dir).flatMap((name) => (name.startsWith('acc_') ? join(site.dir, name) : []));
  expect((await site.cli('import', 'cdr', ...files, '--source', 'proxy')).stdout).toMatch(/3 records, 2 of them/);
  const { details } = await site.month(new Date().toLocaleDateString('sv', { timeZone: 'Europe/Lisbon' }).slice(0, 7));
  expect(details).toMatchObject([
    { operator: 'Alfa', service: '112', origin: '210', calls: 1 },
    { operator: 'Alfa', service: '117', origin: '220', calls: 1 },
  ]);
});
