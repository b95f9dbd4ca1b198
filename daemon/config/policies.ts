// The keys for route policies, priority calls and the count of channels.
import { z } from 'zod';
import { Failure } from '../../rules/failure.ts';
import { jsonExcess } from '../../rules/input-limits.ts';
import { DEFAULT_PRIORITY_NAMESPACES } from '../../rules/profiles/facts/priority.ts';
import { PROFILES } from '../../rules/profiles/index.ts';
import { shown, type Unknown } from '../../rules/routing/policies/members.ts';
import { describePolicy, inForce, type Policy } from '../../rules/routing/policies/policy.ts';
import { parseJson, readPolicy } from '../../rules/routing/policies/read-policy.ts';
import { shiftedHours } from '../../rules/routing/policies/shifted-hours.ts';
import { seasonalOffsets } from '../../rules/routing/policies/time-period.ts';
import { zoneOffsets } from '../../rules/time.ts';
import { HOUR_MS, MINUTE_MS } from '../../rules/time-units.ts';
import { readDocumentFile, type DocumentFile } from '../runtime/text-file.ts';
import { readAuthorities } from './authorities.ts';
import { suggest } from '../../rules/suggest.ts';
import { duration, field, integer, list, path, section } from './fields.ts';
import type { Findings } from './findings.ts';
import { misfit, PolicyIndex } from './policy-index.ts';
import type { SipConfig } from './sip.ts';
import { TargetNames, type ConfiguredTargets } from './target-names.ts';

export interface PolicyFile {
  readonly path: string;
  readonly policies: readonly Policy[];
  /** Names the file's first ignored member, or else its first garbled line. A misspelt `conditions` would make a rule hold for every call. */
  readonly warning: string | undefined;
}

/** What `read` makes of the file named. */
function file<T>(dir: string, read: (file: DocumentFile, path: string) => T): z.ZodType<T> {
  return path(dir).transform((name, context) => {
    try {
      return read(readDocumentFile(name), name);
    } catch (error) {
      if (!(error instanceof Failure)) throw error;
      context.addIssue({ code: 'custom', message: `(${name}): ${error.message}` });
      return z.NEVER;
    }
  });
}

/** A file holds one policy, or a list of them. */
function readPolicyFile({ text, misread }: DocumentFile, path: string): PolicyFile {
  const excess = jsonExcess(text);
  if (excess !== undefined) throw new Failure(excess);
  const documents = [parseJson(text, 'it')].flat();
  if (documents.some((each) => typeof each === 'object' && each !== null && 'signature' in each && 'payload' in each)) {
    throw new Failure('it is a signed policy; send it to the Policy Store, or put its payload into the file');
  }
  const unknown: Unknown[] = [];
  const policies = documents.map((document, index) => {
    const place = documents.length > 1 ? `policy ${index + 1} of ${documents.length}, ` : '';
    try {
      return readPolicy(document, (member) => unknown.push({ ...member, where: place + member.where }));
    } catch (error) {
      throw error instanceof Failure ? new Failure(place + error.message) : error;
    }
  });
  const garbled = misread && `line ${misread.line}: ${misread.problem}`;
  return { path, policies, warning: unknown[0] ? describeUnknown(unknown[0], unknown.length - 1) : garbled };
}

function describeUnknown({ where, name, known }: Unknown, others: number): string {
  const more = others > 0 ? `, with ${others} more in the file` : '';
  return `${where}: the unknown member ${shown(name)} is ignored${more}; ${suggest(name, known)}`;
}

const namespace = field('a namespace of Resource-Priority, such as ets', (text) =>
  /^[\w!%*+`'~-]+$/.test(text) ? text.toLowerCase() : undefined,
);

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function policiesFields(dir: string) {
  return {
    policies: section({
      files: list(file(dir, readPolicyFile)),
      authorities: list(file(dir, ({ text }) => readAuthorities(text))).transform((files) => files.flat()),
    }).prefault({}),
    priority: section({
      namespaces: list(namespace)
        .unwrap()
        .default([...DEFAULT_PRIORITY_NAMESPACES]),
      queueSize: integer(0, 1000).default(100),
      t9: duration(100, HOUR_MS).default(90_000),
    }).prefault({}),
    channels: section({
      longestCall: duration(100, 24 * HOUR_MS).default(2 * HOUR_MS),
      checkEvery: duration(0, HOUR_MS).default(MINUTE_MS),
    }).prefault({}),
  };
}

type PoliciesConfig = z.output<ReturnType<typeof policiesFields>['policies']>;

export function checkPolicies(
  config: ConfiguredTargets & { policies: PoliciesConfig; sip: SipConfig; timeZone: string },
  findings: Findings,
): void {
  const { files, authorities } = config.policies;
  const proxied = config.sip.listen.some(({ role }) => role === 'proxy');
  const counted = config.connections.findIndex(({ channels }) => channels !== undefined);
  if (counted !== -1 && !proxied) {
    findings.warning(
      ['connections', counted, 'channels'],
      'only a proxy listener counts channels; add one to sip.listen',
    );
  }
  if (files.length === 0) return;

  const names = new TargetNames(config);
  const policyIndex = new PolicyIndex(
    files.flatMap(({ policies }) => policies),
    names,
  );
  const ownOffsets =
    PROFILES[config.profile].hoursByDateStart && seasonalOffsets(zoneOffsets(config.timeZone), Date.now());
  const seen = new Set<string>();
  for (const [index, { path, policies, warning }] of files.entries()) {
    const at = ['policies', 'files', index];
    if (warning !== undefined) findings.warning(at, `${path}: ${warning}`);
    for (const policy of policies) {
      const name = describePolicy(policy);
      if (!inForce(policy, Date.now())) {
        findings.warning(at, `${path}: ${name} has expired and is not in force; renew or remove it`);
        continue;
      }
      const problem = seen.has(name) ? 'it is given twice; remove one' : misfit(policy, names);
      if (problem !== undefined) findings.error(at, `${path}: ${name}: ${problem}`);
      seen.add(name);
      const shifted = ownOffsets && shiftedHours(policy, ownOffsets);
      if (shifted) findings.warning(at, `${path}: ${name}: ${shifted}`);
      if (policy.type === 'OriginationRoutePolicy' && !/^(\*$|(sips?|tel|urn):)/i.test(policy.name)) {
        findings.warning(
          at,
          `${path}: ${name} runs for no call; make policyQueueName the URI that calls are sent to, or *`,
        );
      }
      // With authorities, what a policy invokes may come from the store.
      const lacking = policyIndex.lacks(policy);
      if (lacking !== undefined)
        findings[authorities.length > 0 ? 'warning' : 'error'](at, `${path}: ${lacking}; add it`);
    }
  }
}
