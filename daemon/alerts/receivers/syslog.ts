// RFC 5424 messages over UDP (RFC 5426), TCP (RFC 6587 section 3.4.1) or TLS (RFC 5425).
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect, isIP } from 'node:net';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { connect as connectSecurely } from 'node:tls';
import type { AnyNotice } from '../../../rules/alerting/notice.ts';
import type { Severity } from '../../../rules/monitoring/alarms.ts';
import { SYSLOG_FACILITIES, syslogPort, type ReceiverOf } from '../../config/alerts.ts';
import { printable } from '../../runtime/text.ts';
import { addressesOf, lookupOf } from './addresses.ts';
import { ANSWER_TIMEOUT_MS, type Send } from './sender.ts';
import { utf8, worded } from './wording.ts';

type Config = ReceiverOf<'syslog'>;
type Transport = (messages: readonly Buffer[]) => Promise<void>;

/** RFC 5674 section 2 maps the severities of X.733. An end is a notice. */
const LEVELS: Readonly<Record<Severity, number>> = { critical: 1, major: 2, minor: 3, warning: 4 };
const NOTICE = 5;
/** RFC 5424 section 6.1: what every receiver should take. */
const MAX_MESSAGE = 2048;
const PARAMETERS = ['id', 'event', 'severity', 'alarmId', 'incident', 'connection', 'subject', 'site', 'node'];
const MAX_PARAMETER = 100;
/** How long we listen for an ICMP error, or for a server to refuse what it was sent. */
const REFUSAL_WAIT_MS = { udp: 20, stream: 1000 };

export function sender(config: Config): Send {
  const send = config.transport === 'udp' ? datagrams(config) : stream(config);
  return async (notices) => {
    await send(notices.map((notice) => syslogMessage(notice, config)));
    return { kind: 'delivered' };
  };
}

function syslogMessage(notice: AnyNotice, { facility, enterprise }: Config): Buffer {
  const { topic, severity, state, lines } = worded(notice);
  const priority = SYSLOG_FACILITIES[facility] * 8 + (severity === undefined ? NOTICE : LEVELS[severity]);
  const host =
    hostname()
      .replace(/[^!-~]/g, '')
      .slice(0, 255) || '-';
  const named = notice as Partial<Record<string, string | null>> & AnyNotice;
  const parameters = PARAMETERS.flatMap((name) => {
    const value = named[name];
    if (typeof value !== 'string') return [];
    const shown = utf8(printable(value), MAX_PARAMETER).toString();
    return ` ${name}="${shown.replace(/["\\\]]/g, '\\$&')}"`;
  });
  const head = `<${priority}>1 ${notice.at} ${host} notrufd ${process.pid} ${topic}`;
  return utf8(`${head} [notrufd@${enterprise}${parameters.join('')}] \ufeff${state}: ${lines.join(' ')}`, MAX_MESSAGE);
}

function datagrams(config: Config): Transport {
  const addresses = addressesOf(config.host);
  return async (messages) => {
    const [{ address, family }] = await addresses();
    const socket = createSocket(family === 6 ? 'udp6' : 'udp4');
    try {
      await new Promise<void>((resolve, reject) => {
        socket.on('error', reject).on('connect', () => {
          for (const message of messages) socket.send(message, (error) => error && reject(error));
          void sleep(REFUSAL_WAIT_MS.udp).then(resolve);
        });
        socket.connect(syslogPort(config), address);
      });
    } finally {
      socket.close();
    }
  };
}

/** Syslog confirms nothing, and a write to a connection that has died unnoticed is lost. So each run has a new one. */
function stream(config: Config): Transport {
  const { host, transport, ca, cert, key } = config;
  const options = { host, port: syslogPort(config), lookup: lookupOf(host) };
  const secure = { ...options, ca, cert, key, servername: isIP(host) === 0 ? host : undefined };
  return async (messages) => {
    const socket = transport === 'tls' ? connectSecurely(secure) : connect(options);
    const timeout = (): unknown => socket.destroy(new Error(`no answer in ${ANSWER_TIMEOUT_MS / 1000} s`));
    const timer = setTimeout(timeout, ANSWER_TIMEOUT_MS);
    try {
      await once(socket, transport === 'tls' ? 'secureConnect' : 'connect');
      socket.resume().end(Buffer.concat(messages.flatMap((message) => [Buffer.from(`${message.length} `), message])));
      await Promise.race([once(socket, 'close'), once(socket, 'finish').then(() => sleep(REFUSAL_WAIT_MS.stream))]);
    } finally {
      clearTimeout(timer);
      socket.on('error', () => undefined).destroy();
    }
  };
}
