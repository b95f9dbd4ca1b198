// Traps and informs, as docs/NOTRUFD-MIB.txt defines them.
import { createHash } from 'node:crypto';
import snmp from 'net-snmp';
import type { AnyNotice } from '../../../rules/alerting/notice.ts';
import type { Severity } from '../../../rules/monitoring/alarms.ts';
import type { ReceiverOf } from '../../config/alerts.ts';
import { snmpUser } from '../../config/snmp-user.ts';
import { addressesOf } from './addresses.ts';
import { singly, type Origin, type Send } from './sender.ts';
import { utf8, worded } from './wording.ts';

type Config = ReceiverOf<'snmp'>;

/** ITU-T X.733, numbered as in RFC 3877. */
const PERCEIVED: Readonly<Record<Severity | 'cleared', number>> = {
  cleared: 1,
  critical: 3,
  major: 4,
  minor: 5,
  warning: 6,
};
const INFORM_TIMEOUT_MS = 3000;
/** RFC 3411 section 5: 32 bytes, less the enterprise number and the format. */
const MAX_ENGINE_TEXT = 27;

export function sender(config: Config, origin: Origin = {}): Send {
  const root = `1.3.6.1.4.1.${config.enterprise}.112`;
  const addresses = addressesOf(config.host);
  return singly(async (notice) => {
    const session = openSession(config, (await addresses())[0], origin);
    const oid = `${root}.0.${worded(notice).severity ? 1 : 2}`;
    // TimeTicks wrap, after 497 days (RFC 2578 section 7.1.8). The library takes 0 for none given.
    const options = { upTime: Math.floor(process.uptime() * 100) % 2 ** 32 || 1 };
    try {
      await new Promise<void>((resolve, reject) => {
        const done = (error: Error | null): void => (error ? reject(explained(error)) : resolve());
        session.on('error', reject);
        if (config.inform) session.inform(oid, varbinds(root, notice), options, done);
        else session.trap(oid, varbinds(root, notice), options, done);
      });
    } finally {
      session.close();
    }
    return { kind: 'delivered' };
  });
}

/** The library quotes the community when an answer has another. */
function explained(error: Error): Error {
  if (error.message.startsWith('Community')) return new Error('it answered with another community');
  if (error.name !== 'RequestTimedOutError') return error;
  return new Error(`no answer in ${INFORM_TIMEOUT_MS / 1000} s; check the address and the credentials`);
}

function openSession(
  config: Config,
  { address, family }: { address: string; family: number },
  origin: Origin,
): snmp.Session {
  const { port, community, user } = config;
  const transport = family === 6 ? 'udp6' : 'udp4';
  const options = { port, trapPort: port, transport, retries: 0, timeout: INFORM_TIMEOUT_MS } as const;
  if (user === undefined) return snmp.createSession(address, community, { ...options, version: snmp.Version2c });

  const session = snmp.createV3Session(address, snmpUser(config), { ...options, engineID: engineId(config, origin) });
  if (!config.inform) stampEngineTime(session, origin);
  return session;
}

/** RFC 3411 section 5, format 4: the enterprise number and a text. No two nodes may share an engine's id. */
function engineId({ engineId, enterprise }: Config, { node }: Origin): string {
  const name = node === undefined ? 'notrufd' : `notrufd-${node}`;
  const hash = createHash('sha256').update(node ?? '');
  const text = Buffer.byteLength(name) <= MAX_ENGINE_TEXT ? name : `notrufd-${hash.digest('hex').slice(0, 16)}`;
  return engineId ?? `${(2 ** 31 + enterprise).toString(16)}04${Buffer.from(text).toString('hex')}`;
}

/** The library sends traps with a time of 0, which RFC 3414 section 3.2 step 7b has a manager drop after 150 s. */
function stampEngineTime(session: snmp.Session, { engineBoots = 1 }: Origin): void {
  const send = session.send.bind(session);
  session.send = (request, noWait) => {
    const { message } = request as unknown as { message: { msgSecurityParameters: object } };
    Object.assign(message.msgSecurityParameters, {
      msgAuthoritativeEngineBoots: engineBoots,
      msgAuthoritativeEngineTime: Math.floor(process.uptime()),
    });
    return send(request, noWait);
  };
}

function varbinds(root: string, notice: AnyNotice): snmp.Varbind[] {
  const { about, topic, severity } = worded(notice);
  const ofAlarm = 'alarmId' in notice ? notice : undefined;
  const values = [
    octets(notice.id),
    octets(about),
    octets(topic),
    PERCEIVED[severity ?? 'cleared'],
    octets(ofAlarm?.connection ?? ''),
    octets(('incident' in notice ? notice.site : ofAlarm?.subject) ?? ''),
    octets(notice.text, 512),
    dateAndTime(new Date(notice.at)),
    // TruthValue, RFC 2579.
    'repeat' in notice && notice.repeat ? 1 : 2,
    octets(notice.node ?? ''),
  ];
  return values.map((value, index) => ({
    oid: `${root}.1.${index + 1}.0`,
    type: typeof value === 'number' ? snmp.ObjectType.Integer : snmp.ObjectType.OctetString,
    value,
  }));
}

/** UTF-8 on one line, cut between characters. */
function octets(text: string, most = 255): Buffer {
  return utf8(text.replace(/\p{Cc}/gu, ' '), most);
}

/** RFC 2579, in UTC. */
function dateAndTime(at: Date): Buffer {
  const year = at.getUTCFullYear();
  const day = [year >> 8, year & 255, at.getUTCMonth() + 1, at.getUTCDate()];
  const time = [at.getUTCHours(), at.getUTCMinutes(), at.getUTCSeconds(), Math.floor(at.getUTCMilliseconds() / 100)];
  return Buffer.from([...day, ...time, '+'.charCodeAt(0), 0, 0]);
}
