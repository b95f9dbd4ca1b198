// Net-SNMP's agent. It has no ISDN lines, so the objects of a gateway come from a file, by its `pass` directive.
import { renameSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { launch, scratchDir } from '../../support/processes.ts';
import { until } from '../../support/until.ts';

export const COMMUNITY = 'not-for-the-logs';
export const USER = { user: 'noc', authPassword: 'auth-not-for-the-logs', privPassword: 'priv-not-for-the-logs' };

export async function snmpd(address: string, { wrapper = [], values = {} }: { wrapper?: string[]; values?: object }) {
  const dir = scratchDir();
  const [table, script, config] = ['values', 'pass', 'snmpd.conf'].map((name) => join(dir, name));
  const set = (changes: object) => {
    const lines = Object.entries(Object.assign(values, changes)).map(([oid, value]) => `.${oid} ${value}\n`);
    writeFileSync(`${table}.new`, lines.join(''));
    renameSync(`${table}.new`, table);
  };
  set({});
  const answer = `[ "$oid" = "$asked" ] && printf '%s\\ninteger\\n%s\\n' "$oid" "$value"`;
  const get = `read -r asked; while read -r oid value; do ${answer}; done < ${table} | grep . || echo NONE`;
  writeFileSync(script, `while read -r verb; do if [ "$verb" = PING ]; then echo PONG; else ${get}; fi; done`);
  const passed = Object.keys(values).length > 0 ? [`pass_persist .1.3.6.1.2.1 /bin/sh ${script}`] : [];
  writeFileSync(
    config,
    [
      `rocommunity ${COMMUNITY}`,
      `createUser ${USER.user} SHA-256 ${USER.authPassword} AES ${USER.privPassword}`,
      `rouser ${USER.user} priv`,
      ...passed,
    ].join('\n'),
  );
  const modules = passed.length > 0 ? 'pass_persist,vacm_conf,usmConf' : '-smux';
  const command = [...wrapper, 'snmpd', '-f', '-Le', '-C', '-c', config, '-I', modules, `udp:${address}`];
  const env = { ...process.env, MIBS: '', SNMP_PERSISTENT_DIR: join(dir, 'persistent') };
  const agent = launch(command[0], command.slice(1), { env });
  await until(() => agent.output.stderr.includes('NET-SNMP version'));
  return { ...agent, set };
}
