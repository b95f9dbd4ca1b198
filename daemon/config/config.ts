// The configuration as a whole. It is plain data, as it is read on a thread of its own.
import type { z } from 'zod';
import { PROFILES } from '../../rules/profiles/index.ts';
import { FALLBACKS, type Fallback } from '../../rules/routing/route.ts';
import { areasFields, checkAreas, choosesConnections } from './areas.ts';
import type { Destination } from './destination.ts';
import { checkSwitches, switchesFields } from './switches.ts';
import { checkReports, reportsFields } from './reports.ts';
import { checkAlerts, alertsFields } from './alerts.ts';
import { checkHep, hepFields } from './hep.ts';
import { checkHttp, httpFields } from './http.ts';
import { callsFields, checkNotOurselves, checkProxy } from './calls.ts';
import { callEvidenceFields } from './call-evidence.ts';
import { checkCluster, clusterFields } from './cluster.ts';
import { connectionTablesSection } from './connection-tables.ts';
import { connectionsSection, resolveConnections, resolveDestination } from './connections.ts';
import { checkEngine, engineFields } from './engine.ts';
import { checkFarEnds } from './far-ends.ts';
import { oneOf, path, section, sipUri, timeZone } from './fields.ts';
import type { Findings } from './findings.ts';
import { DEFAULT_STATE_DIR, PROFILE_NAMES } from './location.ts';
import { checkTransport, transportFields } from './transport.ts';
import { checkPolicies, policiesFields } from './policies.ts';
import { resolveSip, sipSection } from './sip.ts';
import { overlayTimings, timingsSection } from './timings.ts';
import { tlsResolver } from './tls.ts';
import { checkTraffic, trafficFields } from './traffic.ts';

/** `dir` is the file's folder, which relative paths start from. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function configSchema(dir: string) {
  return section({
    profile: oneOf(PROFILE_NAMES),
    stateDir: path(dir).default(DEFAULT_STATE_DIR),
    timeZone: timeZone.optional(),
    logLevel: oneOf(['debug', 'info', 'warn', 'error']).default('info'),
    sip: sipSection(dir),
    timings: timingsSection.optional(),
    connections: connectionsSection(dir),
    connectionTables: connectionTablesSection(dir),
    defaultDestination: sipUri.optional(),
    announcement: sipUri.optional(),
    ...callsFields,
    ...areasFields(dir),
    ...callEvidenceFields,
    ...switchesFields(dir),
    ...engineFields(dir),
    ...transportFields(dir),
    ...policiesFields(dir),
    ...reportsFields(dir),
    ...alertsFields(dir),
    ...trafficFields,
    ...hepFields(dir),
    ...httpFields(dir),
    ...clusterFields(dir),
  });
}

/** Fills in what one key takes from another, and checks the keys against each other. */
// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- this defines Config
export function resolveConfig(given: z.output<ReturnType<typeof configSchema>>, findings: Findings) {
  const profile = PROFILES[given.profile];
  const resolveTls = tlsResolver(findings);
  const sip = resolveSip(given.sip, resolveTls, findings);
  const timings = overlayTimings(profile.timings, given.timings, profile, ['timings'], findings);
  const around = {
    profile,
    timings,
    rerouteOn: given.rerouteOn,
    tls: sip.tls,
    resolveTls,
    findings,
    numbersOptional: choosesConnections(given),
  };
  const fallbacks = new Map<Fallback, Destination>();
  for (const key of FALLBACKS) {
    const uri = given[key];
    if (uri) fallbacks.set(key, resolveDestination({ uri }, [key], around));
  }
  return {
    ...given,
    timeZone: given.timeZone ?? profile.timeZone,
    sip,
    timings,
    fallbacks,
    ...resolveConnections(given.connections, around),
  };
}

export type Config = Readonly<ReturnType<typeof resolveConfig>>;

/** Each check compares one section's keys with the other keys that it names. */
export const CHECKS: readonly ((config: Config, findings: Findings) => void)[] = [
  checkNotOurselves,
  checkProxy,
  checkFarEnds,
  checkAreas,
  checkSwitches,
  checkEngine,
  checkTransport,
  checkPolicies,
  checkReports,
  checkAlerts,
  checkTraffic,
  checkHep,
  checkHttp,
  checkCluster,
];
