// The `connections` section: the answering points' side.
import { isIP } from 'node:net';
import { z } from 'zod';
import type { ConnectionType } from '../../rules/monitoring/changes.ts';
import type { Timings } from '../../rules/monitoring/timings.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import type { Directory } from '../../rules/routing/directory.ts';
import { FALLBACKS } from '../../rules/routing/route.ts';
import { suggest } from '../../rules/suggest.ts';
import type { Destination, ProbeTarget } from './destination.ts';
import type { Subnet } from '../runtime/subnets.ts';
import { literalEndpoint } from '../sip/locate.ts';
import { transportOf, type SipUri } from '../sip/uri.ts';
import { checkSchema, resolveCheck, type CheckConfig } from './checks.ts';
import type { KeyPath } from './document.ts';
import {
  field,
  flag,
  identifier,
  integer,
  ipAddress,
  list,
  mailAddress,
  rerouteOnField,
  section,
  sipUri,
  subnet,
  text,
} from './fields.ts';
import type { Findings } from './findings.ts';
import { resolveTestCall, testCallSection, type TestCallConfig } from './test-call.ts';
import { overlayTimings, timingsSection } from './timings.ts';
import { tlsFileFields, type GivenTlsFiles, type tlsResolver } from './tls.ts';

export interface PathConfig {
  readonly name: string;
  readonly target: ProbeTarget;
  readonly check: CheckConfig | undefined;
}

export interface ConnectionConfig {
  readonly id: string;
  readonly name: string | undefined;
  readonly number: string | undefined;
  readonly type: ConnectionType;
  /** In order of preference; never empty. */
  readonly paths: readonly PathConfig[];
  readonly substitute: string | undefined;
  readonly timings: Timings;
  readonly rerouteOn: readonly string[];
  /** How many calls the connection can carry at once; undefined for no limit. */
  readonly channels: number | undefined;
  /** The answering point is reached over TDM, behind a gateway. */
  readonly isdn: boolean;
  /** The connection's address is a gateway that also sends us other people's calls. */
  readonly gateway: boolean;
  /** Connections of one site fail together. */
  readonly site: string | undefined;
  readonly labels: Readonly<Record<string, string>>;
  /** The mail addresses at which the answering point is told of faults and planned work. */
  readonly contacts: readonly string[];
  /** The availability that was agreed in place of TR Notruf 6.1, in percent. */
  readonly target: number | undefined;
  /** Further addresses of the far end. They may speak in its calls, but place none. */
  readonly alsoFrom: readonly Subnet[];
  /** Undefined if the answering point has agreed to none. */
  readonly testCall: TestCallConfig | undefined;
}

/** The name of the path of a connection that gives only a `uri`. */
const ONLY_PATH = 'main';

const connectionType = field('1, 2 or 3 (TR Notruf 6.1)', (value) =>
  /^[123]$/.test(value) ? (Number(value) as ConnectionType) : undefined,
);

const agreedTarget = field('a percentage from 50 to below 100 with at most three decimals, such as 99.95', (value) =>
  /^[5-9]\d([.,]\d{1,3})?\s*%?$/.test(value) ? Number.parseFloat(value.replace(',', '.')) : undefined,
);

/** Shared by all connections that have none, as there may be 100,000 of them. */
const NO_LABELS = {};

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function connectionFields(dir: string) {
  const source = ipAddress.optional();
  const check = checkSchema(dir).optional();
  return {
    id: identifier,
    name: text.optional(),
    number: text.optional(),
    type: connectionType,
    uri: sipUri.optional(),
    source,
    check,
    paths: list(section({ name: identifier, uri: sipUri, source, check })),
    substitute: identifier.optional(),
    timings: timingsSection.optional(),
    faultCodes: list(integer(300, 699)),
    from: sipUri.optional(),
    requestUri: sipUri.optional(),
    tls: section({ ...tlsFileFields(dir), name: text.optional() }).optional(),
    rerouteOn: rerouteOnField.optional(),
    channels: integer(1, 100_000).optional(),
    isdn: flag.default(false),
    gateway: flag.default(false),
    site: text.optional(),
    labels: z.record(z.string(), text, { error: 'must be a group of names, each with its text' }).optional(),
    contacts: list(mailAddress),
    target: agreedTarget.optional(),
    alsoFrom: list(subnet),
    testCall: testCallSection.optional(),
  };
}

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function connectionsSection(dir: string) {
  return list(section(connectionFields(dir)));
}

type Given = z.output<ReturnType<typeof connectionsSection>>[number];

export interface Surroundings {
  /** A connection may be chosen by a call's location or trunk, and so needs no number. */
  readonly numbersOptional: boolean;
  readonly profile: Profile;
  readonly timings: Timings;
  readonly rerouteOn: readonly string[];
  readonly tls: GivenTlsFiles;
  readonly resolveTls: ReturnType<typeof tlsResolver>;
  readonly findings: Findings;
}

export function resolveDestination(
  { uri, source, tls }: { uri: SipUri; source?: string | undefined; tls?: Given['tls'] },
  path: KeyPath,
  around: Surroundings,
): Destination {
  const far = literalEndpoint(uri)?.address;
  if (source !== undefined && far !== undefined && isIP(source) !== isIP(far)) {
    around.findings.warning(path, `${far} cannot be reached from ${source}; give an IPv${isIP(far)} source`);
  }
  if (transportOf(uri) !== 'tls') {
    if (tls) around.findings.warning(path, 'tls is set, but this URI is not secured; write it with sips:');
    return { uri, source, tls: undefined };
  }
  const { cert = around.tls.cert, key = around.tls.key, ca = around.tls.ca, name = uri.host } = tls ?? {};
  const files = around.resolveTls({ cert, key, ca }, path);
  return { uri, source, tls: files && { files, name } };
}

export function resolveConnections(
  given: readonly Given[],
  around: Surroundings,
): { connections: ConnectionConfig[]; directory: Directory } {
  const { profile, findings } = around;
  checkIds(given, around);
  const connections = given.map((each, index): ConnectionConfig => {
    const at = ['connections', index];
    const { id, name, number, type, substitute, gateway, channels, rerouteOn = around.rerouteOn } = each;
    const timings = overlayTimings(around.timings, each.timings, profile, [...at, 'timings'], findings);
    const paths = resolvePaths(each, at, around);
    const isdn = each.isdn || paths.some(({ check }) => check?.kind === 'isdn');
    const { site, labels = NO_LABELS, contacts, target, alsoFrom } = each;
    return {
      id,
      name,
      number,
      type,
      substitute,
      gateway,
      channels,
      isdn,
      rerouteOn,
      timings,
      paths,
      site,
      labels,
      contacts,
      target,
      alsoFrom,
      testCall: each.testCall && resolveTestCall(each.testCall, [...at, 'testCall'], around),
    };
  });
  return { connections, directory: buildDirectory(given, profile, findings) };
}

function resolvePaths(given: Given, at: KeyPath, around: Surroundings): PathConfig[] {
  const { id, uri, paths, from, requestUri, faultCodes, tls } = given;
  if (uri && paths.length > 0)
    around.findings.error([...at, 'paths'], `${id} has both uri and paths; keep one of them`);
  if (!uri && paths.length === 0) around.findings.error(at, `${id} has no address; give it a uri, or paths`);
  if (given.check && paths.length > 0) {
    around.findings.error([...at, 'check'], `${id} has paths, and each has its own check; move this one to a path`);
  }
  return (uri ? [{ name: ONLY_PATH, uri, source: undefined, check: given.check }] : paths).map((path, index) => {
    const here = uri ? at : [...at, 'paths', index];
    if (paths.findIndex(({ name }) => name === path.name) < index && !uri) {
      around.findings.error([...here, 'name'], `${id} has two paths named ${path.name}; rename one`);
    }
    const destination = resolveDestination(
      { ...path, source: path.source ?? given.source, tls },
      [...here, 'uri'],
      around,
    );
    const check = path.check && resolveCheck(path.check, destination, [...here, 'check'], around.findings);
    return { name: path.name, target: { ...destination, from, requestUri, faultCodes }, check };
  });
}

/** Each compares a name with all the others. */
const MAX_SUGGESTIONS = 50;

function checkIds(given: readonly Given[], { findings, numbersOptional }: Surroundings): void {
  const indexes = new Map<string, number>();
  given.forEach(({ id }, index) => {
    const at = ['connections', index, 'id'];
    // Imported files name connections in any letter case.
    const first = indexes.get(id.toLowerCase());
    if (first === undefined) indexes.set(id.toLowerCase(), index);
    else {
      const place = findings.placeOf(['connections', first, 'id']);
      findings.error(at, `duplicate id "${id}", already used ${place}; give each connection its own`);
    }
    if ((FALLBACKS as readonly string[]).includes(id)) findings.error(at, `the id "${id}" is reserved; choose another`);
  });
  const ids = new Set(given.map(({ id }) => id));
  let suggestions = 0;
  const substitutes = new Set(given.map(({ substitute }) => substitute));
  given.forEach(({ id, number, substitute }, index) => {
    const at = ['connections', index, 'substitute'];
    if (substitute === id) findings.error(at, `${id} is its own substitute; name another connection, or none`);
    else if (substitute !== undefined && !ids.has(substitute)) {
      const fix =
        ++suggestions > MAX_SUGGESTIONS
          ? 'correct it'
          : suggest(
              substitute,
              [...ids].filter((other) => other !== id),
            );
      findings.error(at, `unknown substitute "${substitute}": no connection has that id; ${fix}`);
    }
    if (number === undefined && !numbersOptional && !substitutes.has(id)) {
      findings.warning(['connections', index], `${id} has no number and is nobody's substitute; give it a number`);
    }
  });
}

function buildDirectory(given: readonly Given[], profile: Profile, findings: Findings): Directory {
  const owners = new Map<string, { id: string; number: string; index: number }>();
  given.forEach(({ id, number }, index): void => {
    if (number === undefined) return;
    const at = ['connections', index, 'number'];
    const key = profile.key(number);
    if (key === undefined) return findings.error(at, `number is "${number}", but must be ${profile.numberHint}`);
    const owner = owners.get(key);
    if (!owner) return void owners.set(key, { id, number, index });
    const where = `of ${owner.id} ${findings.placeOf(['connections', owner.index, 'number'])}`;
    const clash =
      owner.number.toLowerCase() === number.toLowerCase()
        ? `duplicate number ${number}: it is already that ${where}`
        : `${number} collides with ${owner.number} ${where}: both are called as ${key}`;
    findings.error(at, `${clash}; correct one of them`);
  });
  return new Map([...owners].map(([key, { id }]) => [key, id]));
}
