// `alarms`: when they are raised and repeated. `alerts`: who is told. `notices`: how answering points are.
import { createHash } from 'node:crypto';
import { isIP } from 'node:net';
import { z } from 'zod';
import { matches, type Place } from '../../rules/alerting/place.ts';
import { SEVERITIES } from '../../rules/monitoring/alarms.ts';
import { someOf } from '../../rules/text.ts';
import { DAY_MS, MINUTE_MS } from '../../rules/time-units.ts';
import { parseUri } from '../sip/uri.ts';
import { duration, field, flag, identifier, integer, list, mailAddress, oneOf, section, text } from './fields.ts';
import type { Findings } from './findings.ts';
import { secret, secretField } from './secret.ts';
import { snmpSecurityFields, snmpSecurityMistakes } from './snmp-security.ts';
import { tlsFileFields } from './tls.ts';

/** Each receiver has a thread. */
const MAX_RECEIVERS = 16;
/** Reserved for documentation by RFC 5612. */
const EXAMPLE_ENTERPRISE = 32473;

const PAGERDUTY_URL = 'https://events.pagerduty.com/v2/enqueue';
/** RFC 5424 section 6.2.1. */
export const SYSLOG_FACILITIES = {
  user: 1,
  daemon: 3,
  ...{ local0: 16, local1: 17, local2: 18, local3: 19, local4: 20, local5: 21, local6: 22, local7: 23 },
} as const;

const alarmsSection = section({
  repeatEvery: duration(0, DAY_MS)
    .refine((ms) => ms === 0 || ms >= 1000, 'must be at least 1s, or 0s for no repeats')
    .default(15 * MINUTE_MS),
  flapping: section({
    raises: integer(2, 100).default(4),
    within: duration(1000, DAY_MS).default(30 * MINUTE_MS),
    holdFor: duration(0, DAY_MS).default(10 * MINUTE_MS),
  }).prefault({}),
  quality: section({
    lossPercent: integer(1, 100).default(15),
    roundTrip: duration(1, MINUTE_MS).default(300),
  }).prefault({}),
  certificateWarning: duration(0, 365 * DAY_MS).default(30 * DAY_MS),
}).prefault({});

const host = field('a host name or an IP address, without a port', (value) =>
  isIP(value) !== 0 || (/^[\w.-]+$/.test(value) && !/^[\d.]+$/.test(value) && parseUri(`sip:${value}`))
    ? value.toLowerCase()
    : undefined,
);

/** RFC 3411 section 5. */
const engineId = field('5 to 32 bytes in hexadecimal', (value) =>
  /^(?:0x)?((?:[\da-f]{2}){5,32})$/.exec(value.toLowerCase().replace(/[: ]/g, ''))?.at(1),
);

const labels = z.record(z.string().regex(/^[a-z_]\w*$/i), text, {
  error: 'must be label names (letters, digits and _) with their values',
});

const matchSection = section({
  site: list(text),
  labels: z
    .record(z.string(), list(text), { error: 'must be label names, each with its value or a list of values' })
    .default({}),
});

function readUrl(value: string): string | undefined {
  try {
    const url = new URL(value);
    decodeURIComponent(url.username + url.password);
    return /^https?:\/\//i.test(value) ? url.href : undefined;
  } catch {
    return undefined;
  }
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
function receiverSchema(dir: string) {
  const per = oneOf(['alarm', 'incident']);
  const common = {
    name: identifier.optional(),
    minSeverity: oneOf(SEVERITIES).default('warning'),
    per: per.optional(),
    match: matchSection.optional(),
  };
  const checkpoints = flag.optional();
  const enterprise = integer(1, 2 ** 31 - 1).default(EXAMPLE_ENTERPRISE);
  const { ca, cert, key } = tlsFileFields(dir);
  const signingKey = secretField(dir, 'some text, or whsec_ and a key in base64', (value) =>
    !value.startsWith('whsec_') || /^whsec_[a-z\d+/]{4,}={0,2}$/i.test(value) ? value : undefined,
  );
  const http = {
    ...common,
    // Many services put their key in the URL.
    url: secretField(dir, 'an http:// or https:// URL', readUrl),
    token: secretField(dir, 'ASCII without spaces', (value) => /^[!-~]+$/.exec(value)?.[0]).optional(),
    ca,
  };
  const forPeople = { ...common, per: per.default('incident'), url: http.url, ca };
  return z.discriminatedUnion(
    'kind',
    [
      section({ kind: z.literal('webhook'), ...http, secret: signingKey.optional(), checkpoints }),
      section({ kind: z.literal('alertmanager'), ...http, labels: labels.default({}) }),
      section({
        kind: z.literal('snmp'),
        ...common,
        host,
        port: integer(1, 65_535).default(162),
        inform: flag.default(false),
        enterprise,
        ...snmpSecurityFields(dir),
        engineId: engineId.optional(),
      }),
      section({
        kind: z.literal('email'),
        ...common,
        host,
        port: integer(1, 65_535).default(25),
        tls: oneOf(['starttls', 'implicit', 'none']).optional(),
        ca,
        user: text.optional(),
        password: secret(dir).optional(),
        from: mailAddress,
        to: list(mailAddress),
        checkpoints,
      }),
      section({ kind: z.literal('slack'), ...forPeople, checkpoints }),
      section({ kind: z.literal('teams'), ...forPeople, checkpoints }),
      section({
        kind: z.literal('pagerduty'),
        ...forPeople,
        url: http.url.default(PAGERDUTY_URL),
        routingKey: secretField(dir, 'the integration key, without spaces', (value) => /^[!-~]+$/.exec(value)?.[0]),
      }),
      section({
        kind: z.literal('syslog'),
        ...common,
        per: per.default('alarm'),
        host,
        port: integer(1, 65_535).optional(),
        transport: oneOf(['udp', 'tcp', 'tls']).default('udp'),
        facility: oneOf(Object.keys(SYSLOG_FACILITIES) as (keyof typeof SYSLOG_FACILITIES)[]).default('daemon'),
        ...{ enterprise, ca, cert, key, checkpoints },
      }),
    ],
    { error: 'must name a kind of receiver: webhook, alertmanager, snmp, email, slack, teams, pagerduty or syslog' },
  );
}

type GivenReceiver = z.output<ReturnType<typeof receiverSchema>>;
export type ReceiverConfig = GivenReceiver & { readonly name: string };
export type ReceiverOf<Kind extends ReceiverConfig['kind']> = Extract<ReceiverConfig, { kind: Kind }>;

export function syslogPort({ port, transport }: ReceiverOf<'syslog'>): number {
  return port ?? (transport === 'tls' ? 6514 : 514);
}

/** A receiver's address without its credentials, which may change while the receiver stays the same. */
function addressOf(receiver: GivenReceiver): unknown[] {
  if ('host' in receiver) return [receiver.host, receiver.port];
  const { origin, pathname, search } = new URL(receiver.url);
  // All of PagerDuty's services share one URL.
  return [origin, pathname, search, ...('routingKey' in receiver ? [receiver.routingKey] : [])];
}

/**
 * The hash is too short to tell anything of a key in the URL. Both hashes below are stored: if either changed, an
 * upgrade would drop a backlog or send every open alarm again.
 */
function shortHash(parts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 6);
}

/** When this changes, whoever gets the notices has not heard of the open alarms. */
export function destinationOf(receiver: GivenReceiver): string {
  return shortHash([receiver.kind, addressOf(receiver), 'to' in receiver ? receiver.to.toSorted() : []]);
}

/** The backlog is kept under the name, so the default depends on the destination and not on the place in the list. */
function defaultName(receiver: GivenReceiver): string {
  const host = 'host' in receiver ? receiver.host : new URL(receiver.url).hostname;
  const whom =
    'url' in receiver
      ? []
      : ['to' in receiver ? receiver.to.toSorted() : receiver.kind === 'snmp' ? receiver.user : receiver.transport];
  return `${receiver.kind}-${host.replace(/[^\w.-]/g, '').slice(0, 40)}-${shortHash([...addressOf(receiver), ...whom])}`;
}

function named(given: GivenReceiver): ReceiverConfig {
  return { ...given, name: given.name ?? defaultName(given) };
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function alertsFields(dir: string) {
  return {
    alarms: alarmsSection,
    alerts: list(receiverSchema(dir).transform(named)),
    notices: section({ email: identifier, contact: text }).optional(),
  };
}

interface Checked {
  readonly alerts: readonly ReceiverConfig[];
  readonly connections: readonly (Place & { readonly id: string; readonly contacts: readonly string[] })[];
  readonly notices?: { readonly email: string } | undefined;
}

/** The receiver whose server carries the notices to contacts. */
export function noticeCarrier({ alerts, notices }: Omit<Checked, 'connections'>): ReceiverOf<'email'> | undefined {
  return alerts.filter((each) => each.kind === 'email').find(({ name }) => name === notices?.email);
}

function checkNotices(config: Checked, findings: Findings): void {
  const { alerts, connections, notices } = config;
  if (!notices) return;
  if (!noticeCarrier(config)) {
    const names = alerts.flatMap(({ kind, name }) => (kind === 'email' ? [name] : []));
    const remedy = names.length > 0 ? `choose from ${names.join(', ')}` : 'add one under alerts, and give it that name';
    findings.error(['notices', 'email'], `no receiver of the kind email has the name "${notices.email}"; ${remedy}`);
  }
  const untold = connections.filter(({ contacts }) => contacts.length === 0).map(({ id }) => id);
  if (untold.length === 0) return;
  const which = someOf(untold, 3);
  findings.warning(['notices'], `no answering point is told of a fault of ${which}; give each connection its contacts`);
}

/** A filter that is mistyped would keep a receiver silent, and nobody would notice. */
function checkMatches({ alerts, connections }: Checked, findings: Findings): void {
  alerts.forEach(({ match }, index) => {
    if (!match || connections.some((connection) => matches(match, connection))) return;
    findings.warning(
      ['alerts', index, 'match'],
      'no connection has this site and these labels, so the receiver gets no alarm',
    );
  });
  if (alerts.length === 0 || alerts.some(({ match }) => !match)) return;
  findings.warning(
    ['alerts'],
    'every receiver has a match, so none hears of alarms about notrufd itself; add one without',
  );
}

export function checkAlerts(config: Checked, findings: Findings): void {
  const { alerts } = config;
  checkMatches(config, findings);
  checkNotices(config, findings);
  if (alerts.length > MAX_RECEIVERS) {
    findings.error(['alerts'], `there are ${alerts.length} receivers; keep to ${MAX_RECEIVERS}`);
  }
  alerts.forEach((receiver, index) => {
    const first = alerts.findIndex(({ name }) => name === receiver.name);
    if (first < index) {
      const line = findings.lineOf(['alerts', first]);
      findings.error(['alerts', index], `${receiver.name} is already on line ${line}; give each receiver its own name`);
    }
    for (const mistake of mistakesOf(receiver)) if (mistake) findings.error(['alerts', index], mistake);
    if (!('url' in receiver)) return;
    const { protocol, username, password } = new URL(receiver.url);
    if (receiver.ca !== undefined && protocol === 'http:') {
      findings.warning(['alerts', index, 'ca'], 'ca is set, but the URL is not secured; write it with https://');
    }
    if ('token' in receiver && receiver.token !== undefined && username + password !== '') {
      findings.warning(['alerts', index, 'token'], "token is sent in place of the URL's user and password; drop one");
    }
  });
}

function mistakesOf(receiver: ReceiverConfig): (string | false)[] {
  if (receiver.kind === 'snmp') {
    return snmpSecurityMistakes(receiver, 'an snmp receiver', { engineId: receiver.engineId });
  }
  if (receiver.kind === 'alertmanager') {
    return [
      receiver.per === 'incident' && 'Alertmanager groups alerts itself; take out per, and set its group_by: [site]',
    ];
  }
  if (receiver.kind === 'syslog') {
    const { transport, ca, cert, key } = receiver;
    return [
      transport !== 'tls' && (ca ?? cert ?? key) !== undefined && 'ca, cert and key need transport: tls',
      (cert === undefined) !== (key === undefined) && 'cert and key go together; give both',
    ];
  }
  if (receiver.kind !== 'email') return [];
  return [
    receiver.to.length === 0 && 'an email receiver has nobody to write to; list the addresses under to',
    (receiver.user === undefined) !== (receiver.password === undefined) && 'user and password go together; give both',
  ];
}
