// Plain-text mail. Notices that wait together go in one.
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { connect, type LookupFunction, type Socket } from 'node:net';
import { createTransport } from 'nodemailer';
import { clip } from '../../../rules/text.ts';
import type { AnyNotice } from '../../../rules/alerting/notice.ts';
import { codeOf, messageOf } from '../../../rules/failure.ts';
import { SEVERITIES } from '../../../rules/monitoring/alarms.ts';
import { MINUTE_MS } from '../../../rules/time-units.ts';
import { printable } from '../../runtime/text.ts';
import type { ReceiverOf } from '../../config/alerts.ts';
import { lookupOf } from './addresses.ts';
import { ANSWER_TIMEOUT_MS, type Outcome, type Send } from './sender.ts';
import { worded } from './wording.ts';

/** RFC 8314. */
const IMPLICIT_TLS_PORT = 465;
/** RFC 5321 section 4.5.3.2: for the greeting, and the longest for any later answer. */
const GREETING_TIMEOUT_MS = 5 * MINUTE_MS;
const REPLY_TIMEOUT_MS = 10 * MINUTE_MS;
const MAX_SUBJECT = 200;
const LOOPBACK = /^(localhost|127(\.\d+){3}|::1)$/;

export interface Mail {
  /** Goes into the Message-ID. */
  readonly id: string;
  readonly subject: string;
  readonly text: string;
  /** In place of the receiver's own. */
  readonly recipients?: readonly string[] | undefined;
}

/** The same notices make the same id, so that a mail that is sent again can be known for a copy. */
export function mailId(notices: readonly { readonly id: string }[]): string {
  const hash = createHash('sha256').update(notices.map(({ id }) => id).join());
  return hash.digest('hex').slice(0, 32);
}

export function sender(config: ReceiverOf<'email'>): Send {
  const send = mailer(config);
  return (notices) => {
    const recipients = notices[0]?.recipients;
    const origin = ['notrufd', notices[0]?.node].filter(Boolean).join(' ');
    const subject = `[${origin}] ${recipients ? 'delayed: ' : ''}${subjectOf(notices)}`;
    return send({ id: mailId(notices), subject, text: notices.map(paragraph).join('\n'), recipients });
  };
}

export function mailer(config: ReceiverOf<'email'>): (mail: Mail) => Promise<Outcome> {
  const { host, port, tls: given, ca, user, password, from, to } = config;
  const tls = given ?? (port === IMPLICIT_TLS_PORT ? 'implicit' : LOOPBACK.test(host) ? 'none' : 'starttls');
  const lookup = lookupOf(host);
  const transport = createTransport({
    host,
    port,
    secure: tls === 'implicit',
    requireTLS: tls === 'starttls',
    ignoreTLS: tls === 'none',
    tls: { ca },
    auth: user === undefined ? undefined : { user, pass: password },
    // The library's own look-up falls back to `dns.lookup`.
    getSocket: (_, done) => {
      open(host, port, lookup).then(
        (connection) => done(null, { connection }),
        (error: unknown) => done(error as Error),
      );
    },
    // The library counts the wait for the greeting in this one too. `open` limits the connecting.
    connectionTimeout: GREETING_TIMEOUT_MS,
    greetingTimeout: GREETING_TIMEOUT_MS,
    socketTimeout: REPLY_TIMEOUT_MS,
  });
  return async ({ id, subject, text, recipients }) => {
    try {
      const sent = await transport.sendMail({
        from,
        to: [...(recipients ?? to)],
        messageId: `<${id}@${from.slice(from.indexOf('@') + 1)}>`,
        // RFC 3834: no out-of-office replies.
        headers: { 'Auto-Submitted': 'auto-generated' },
        subject,
        text,
      });
      return sent.rejected.length === 0 ? { kind: 'delivered' } : partly(sent, false);
    } catch (error) {
      if (error instanceof AggregateError) throw error;
      if (recipients && (error as Refusals).rejectedErrors) return partly(error as Refusals, true);
      const { responseCode = 0 } = error as { responseCode?: number };
      // A server's answer to a sign-in may repeat what it was sent.
      if (codeOf(error) === 'EAUTH')
        return { kind: 'failed', problem: `the server refused the sign-in (${responseCode})` };
      return {
        kind: codeOf(error) === 'EMESSAGE' && responseCode >= 500 ? 'rejected' : 'failed',
        problem: messageOf(error),
      };
    }
  };
}

interface Refusals {
  readonly rejectedErrors?: readonly { readonly recipient?: string; readonly responseCode?: number }[];
}

/** RFC 5321 section 4.2.1: a 4xx is for now, a 5xx for good. */
function partly({ rejectedErrors = [] }: Refusals, byNobody: boolean): Outcome {
  const addresses = (some: typeof rejectedErrors): string[] => some.flatMap(({ recipient }) => recipient ?? []);
  const deferred = addresses(rejectedErrors.filter(({ responseCode = 0 }) => responseCode < 500));
  const problem = `the server refused mail for ${addresses(rejectedErrors).join(', ')}`;
  return { kind: 'delivered', problem, ...(deferred.length > 0 && { deferred }), ...(byNobody && { byNobody }) };
}

async function open(host: string, port: number, lookup: LookupFunction): Promise<Socket> {
  const socket = connect({ host, port, lookup });
  const timeout = (): unknown => socket.destroy(new Error(`no connection in ${ANSWER_TIMEOUT_MS / 1000} s`));
  const timer = setTimeout(timeout, ANSWER_TIMEOUT_MS);
  await once(socket, 'connect').finally(() => clearTimeout(timer));
  return socket;
}

function headline(notice: AnyNotice): string {
  const { state, lines } = worded(notice);
  if (!('alarmId' in notice)) return clip(`${state}: ${lines[0] ?? ''}`, MAX_SUBJECT);
  return printable([`${state}:`, notice.alarm, notice.connection, notice.subject].filter(Boolean).join(' '));
}

function subjectOf(notices: readonly AnyNotice[]): string {
  if (notices.length === 1) return notices.map(headline).join();
  const states = notices.map((notice) => worded(notice).severity ?? 'cleared');
  if (!notices.every((notice) => 'alarmId' in notice)) {
    const worst = notices[states.lastIndexOf(SEVERITIES.find((each) => states.includes(each)) ?? 'cleared')];
    return `${worst ? headline(worst) : ''} (and ${notices.length - 1} more)`;
  }
  const counts = [...SEVERITIES, 'cleared'].flatMap((state) => {
    const { length } = states.filter((each) => each === state);
    return length > 0 ? [`${length} ${state}`] : [];
  });
  return `${notices.length} alarms: ${counts.join(', ')}`;
}

function paragraph(notice: AnyNotice): string {
  if (!('alarmId' in notice)) {
    const { state, lines, footer } = worded(notice);
    const data = 'checkpoint' in notice ? JSON.stringify(notice.checkpoint) : `Incident: ${notice.incident}`;
    return `${state}: ${[...lines, data, `Notice: ${notice.id}`, ...footer].join('\n')}\n`;
  }
  const { id, event, text, at, since, alarmId, node } = notice;
  const lines = [headline(notice), printable(text), `At: ${at}`];
  if (since !== at) lines.push(`Raised: ${since}`);
  if (node !== undefined) lines.push(`Node: ${node}`);
  lines.push(`Notice: ${id}`);
  if (event === 'raised') lines.push(`To acknowledge: notrufd ack ${alarmId}`);
  return `${lines.join('\n')}\n`;
}
