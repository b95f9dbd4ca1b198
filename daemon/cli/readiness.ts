// The readiness review of `check`. A start and a reload leave it out, as they would repeat it every time.
import { isIPv6, SocketAddress } from 'node:net';
import { PROFILES } from '../../rules/profiles/index.ts';
import { gapsOf, type Gap, type ReviewedConnection } from '../../rules/readiness/gaps.ts';
import { siteFailures, type SiteFailure } from '../../rules/readiness/sites.ts';
import { someOf } from '../../rules/text.ts';
import { choosesConnections } from '../config/areas.ts';
import type { Config } from '../config/config.ts';
import type { PathConfig } from '../config/connections.ts';
import { count } from '../runtime/text.ts';
import { hostOf, transportOf } from '../sip/uri.ts';
import { outcomesNote, outcomesSeen } from '../traffic/outcomes.ts';

export interface Readiness {
  readonly gaps: readonly Gap[];
  readonly sites: readonly SiteFailure[];
}

const EXAMPLES = 5;
const SITES_SHOWN = 20;

export function reviewReadiness(config: Config): Readiness {
  const substitutes = new Set(config.connections.map(({ substitute }) => substitute));
  const connections = new Map<string, ReviewedConnection>();
  const chosen = choosesConnections(config) || config.policies.files.length > 0;
  for (const { id, type, number, substitute, site, isdn, contacts, paths } of config.connections) {
    connections.set(id, {
      ...{ id, type, substitute, site, isdn },
      hasContact: contacts.length > 0,
      hasOwnCalls: chosen || number !== undefined || !substitutes.has(id),
      paths: paths.map((path) => ({
        name: path.name,
        host: plainHost(path),
        checked: path.check !== undefined,
        secured: transportOf(path.target.uri) === 'tls',
      })),
    });
  }
  const gaps = gapsOf({
    connections,
    listens: config.sip.listen.length > 0,
    hasDefault: config.fallbacks.has('defaultDestination'),
    hasReceiver: config.alerts.length > 0,
    needsTls: PROFILES[config.profile].needsTls === true,
  });
  return { gaps, sites: siteFailures(connections) };
}

function plainHost({ target }: PathConfig): string {
  const host = hostOf(target.uri).toLowerCase();
  return isIPv6(host) ? new SocketAddress({ address: host, family: 'ipv6' }).address : host.replace(/\.$/, '');
}

const named = (names: readonly string[], all: boolean): string => someOf(names, all ? Infinity : EXAMPLES);

export function gapText({ text, subjects, fix }: Gap, all: boolean): string {
  return `${text}${subjects.length > 0 ? ` (${named(subjects, all)})` : ''}; ${fix}`;
}

/** The first line sums up, and each further one is a site. With a default destination it is no warning. */
export function sitesText({ sites }: Readiness, config: Config, all: boolean): { warns: boolean; lines: string[] } {
  const weak = sites.filter(({ withoutTarget }) => withoutTarget.length > 0);
  if (weak.length === 0) {
    const sound = `If any one site failed (of ${sites.length}), all its calls would go to a substitute elsewhere.`;
    return { warns: false, lines: sites.length > 0 ? [sound] : [] };
  }
  const warns = !config.fallbacks.has('defaultDestination');
  const which = `${weak.length} of ${count(sites.length, 'site')}`;
  const shown = all ? weak : weak.slice(0, SITES_SHOWN);
  const lines = [
    warns
      ? `at ${which}, calls would have nowhere to go if the site failed; name a substitute elsewhere, or set defaultDestination`
      : `At ${which}, only defaultDestination would take some calls if the site failed:`,
    ...shown.map(({ site, withoutTarget }) => `  ${site}: the calls of ${named(withoutTarget, all)}`),
    ...(shown.length < weak.length ? [`  and ${count(weak.length - shown.length, 'more site')}`] : []),
  ];
  return { warns, lines };
}

/** What the user should know, but may well have chosen. */
export function notesOn(config: Config): string[] {
  const unmailed = !config.notices && config.connections.some(({ contacts }) => contacts.length > 0);
  return [
    outcomesNote(outcomesSeen(config)),
    unmailed ? 'The contacts get no mail from notrufd until `notices` is set.' : undefined,
  ].filter((note) => note !== undefined);
}

/** Whether the text leaves out a name that --all would show. */
export function isShortened({ gaps, sites }: Readiness): boolean {
  const lists = [...gaps.map(({ subjects }) => subjects), ...sites.map(({ withoutTarget }) => withoutTarget)];
  return lists.some(({ length }) => length > EXAMPLES) || (sites[SITES_SHOWN]?.withoutTarget.length ?? 0) > 0;
}
