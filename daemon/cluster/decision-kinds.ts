// The kinds of decision that nodes share. A new one is an entry here.
import type { Archived } from '../../rules/cluster/archive.ts';
import { noteKey, type Decision } from '../../rules/cluster/decisions.ts';
import type { JournalEvent } from '../../rules/monitoring/changes.ts';
import type { PolicyName } from '../../rules/routing/policies/policy.ts';
import { deleteTokenByHash } from '../../state/cluster/decisions.ts';
import type { PolicyRow } from '../../state/policies.ts';
import { deleteToken, insertToken, selectTokens, type Token } from '../../state/tokens.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env } from '../journal/env.ts';
import type { EvidenceEvent } from '../monitor/call-evidence.ts';
import type { Fleet } from '../monitor/fleet.ts';
import type { Maintenance } from '../monitor/maintenance/maintenance.ts';
import type { RequestEvent, Requests } from '../monitor/requests.ts';
import type { CallLog } from '../routing/call-log.ts';
import type { DeclarationEvent } from '../routing/policies/declarations.ts';
import type { Router } from '../routing/router.ts';
import { acknowledgements } from './acknowledgements.ts';
import { recordAdopted, type DecisionKind, type Held } from './decision-kind.ts';
import { maintenanceWindows } from './maintenance.ts';
import { testCalls } from './test-calls.ts';
import { placeExpiry } from './token-expiry.ts';

/** The parts of the daemon in which decisions are carried out. */
export interface DecisionTargets {
  readonly alarms: Alarms;
  readonly fleet: Fleet;
  readonly requests: Requests;
  readonly maintenance: Maintenance;
  readonly router: Router;
  readonly calls: CallLog;
}

export function decisionKinds(
  env: Env,
  { alarms, fleet, requests, maintenance, router, calls }: DecisionTargets,
  held: Held,
): DecisionKind[] {
  return [
    redirectRequests(requests),
    maintenanceWindows(maintenance),
    serviceStates(router),
    failingCalls(env, calls),
    testCalls(env, alarms),
    policies(env, router),
    acknowledgements(env, { alarms, fleet }, held),
    tokens(env, held),
    notes(env),
    archive(env),
  ];
}

/** An end without an author is no decision: each node ends what has run out by itself. */
function byConnection(prefix: string): DecisionKind['keyOf'] {
  return ({ connection, author }) => (author === null ? undefined : `${prefix}/${connection ?? ''}`);
}

function redirectRequests(requests: Requests): DecisionKind {
  requests.shared = true;
  function adopt({ event, node }: Decision): void {
    requests.adopt(event as RequestEvent, node);
  }
  return {
    kinds: ['request-on', 'request-off'],
    urgent: true,
    keyOf: byConnection('request'),
    adopt,
    review: adopt,
  };
}

function serviceStates(router: Router): DecisionKind {
  const adopt = ({ event, node }: Decision): void =>
    router.policies.declarations.adopt(event as DeclarationEvent, node);
  return {
    kinds: ['service-state-set', 'service-state-cleared'],
    urgent: true,
    keyOf: byConnection('service-state'),
    adopt,
    review: adopt,
  };
}

/** A fault that is older has been seen to by the node that found it, or is over. */
const FAULT_PASSED_ON_MS = 60_000;

/**
 * Only the node that had the calls can see them fail, but the leader drives a shared switch. Without such a switch each
 * node goes by its own calls, and only an operator's word holds for all.
 */
function failingCalls({ clock, config }: Env, calls: CallLog): DecisionKind {
  return {
    kinds: ['calls-failing', 'calls-recovered'],
    urgent: true,
    keyOf: ({ connection }) => `calls/${connection ?? ''}`,
    adopt({ event, node }) {
      if (event.author === null && !config().switches.some(({ shared }) => shared)) return;
      if (event.kind === 'calls-failing' && clock.utc() - event.at > FAULT_PASSED_ON_MS) return;
      calls.evidence.adopt(event as EvidenceEvent, node);
    },
  };
}

function policies(env: Env, router: Router): DecisionKind {
  const { stored } = router.policies;
  return {
    kinds: ['policy-stored', 'policy-deleted'],
    urgent: true,
    keyOf({ detail }) {
      const { type, owner, name } = detail as PolicyName;
      return `policy/${JSON.stringify([type, owner, name])}`;
    },
    read({ kind, detail }) {
      const found = kind === 'policy-stored' ? stored.get(detail as PolicyName) : undefined;
      return Promise.resolve(found ? { ...found, policy: undefined } : null);
    },
    adopt(decision) {
      stored.adopt(decision.event.detail as PolicyName, decision.state as PolicyRow | null);
      recordAdopted(env, decision);
    },
  };
}

function tokens(env: Env, held: Held): DecisionKind {
  // Names are told apart as SQLite's NOCASE does.
  const folded = ({ name }: { name?: string }): string => name?.replace(/[A-Z]/g, (each) => each.toLowerCase()) ?? '';
  return {
    kinds: ['token-created', 'token-revoked'],
    keyOf: ({ detail }) => `token/${folded(detail)}`,
    async read({ kind, detail }) {
      if (kind === 'token-revoked') return null;
      return (await env.store.read(selectTokens())).find((token) => folded(token) === folded(detail)) ?? null;
    },
    // A command revokes behind the daemon's back, so another node's token can have been put in since.
    shape(decision) {
      const before = held.get(decision.key);
      const expiry = placeExpiry(decision, before);
      if (expiry) return expiry;
      const token = before?.node === decision.node ? null : (before?.state as Token | null | undefined);
      if (token && decision.event.kind === 'token-revoked') env.store.write(deleteTokenByHash(token.hash));
      return decision;
    },
    adopt(decision) {
      const token = decision.state as Token | null;
      env.store.write(deleteToken(folded(decision.event.detail)), ...(token ? [insertToken(token)] : []));
      recordAdopted(env, decision);
    },
  };
}

function notes(env: Env): DecisionKind {
  return {
    kinds: ['outage-note', 'tdm-note', 'location-note', 'incident-note'],
    keyOf: noteKey,
    adopt(decision, before) {
      if (!before) recordAdopted(env, decision);
    },
  };
}

/** Revisions are in the order of their numbers, whenever they became known. */
export function archiveDecision(event: JournalEvent<string, Archived>, node: string): Decision {
  return { key: `report/${event.detail.report}`, stamp: event.detail.revision, at: event.at, node, event };
}

function archive(env: Env): DecisionKind {
  const decisionOf = (event: JournalEvent, node = ''): Decision =>
    archiveDecision(event as JournalEvent<string, Archived>, node);
  return {
    kinds: ['report-archived'],
    keyOf: (event) => decisionOf(event).key,
    shape: ({ event, node }) => decisionOf(event, node),
    adopt: (decision) => recordAdopted(env, decision),
  };
}
