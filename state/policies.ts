// The Policy Store's documents, and the service states that answering points have declared.
import type { EventOf } from '../rules/monitoring/changes.ts';
import type { PolicyName } from '../rules/routing/policies/policy.ts';
import type { ServiceState } from '../rules/routing/policies/states.ts';
import { selectLatestEvents } from './events.ts';
import type { Query, Statement } from './storage/statement.ts';

export interface PolicyRow extends PolicyName {
  readonly document: string;
  readonly authority: string;
  readonly storedAt: number;
  readonly storedBy: string;
}

export function selectPolicies(): Query<PolicyRow[]> {
  return {
    sql: 'SELECT type, owner, name, document, authority, stored_at AS storedAt, stored_by AS storedBy FROM policies',
    params: [],
    read: (rows) => rows as PolicyRow[],
  };
}

export function replacePolicy({ type, owner, name, document, authority, storedAt, storedBy }: PolicyRow): Statement {
  return {
    sql: 'REPLACE INTO policies (type, owner, name, document, authority, stored_at, stored_by) VALUES (?, ?, ?, ?, ?, ?, ?)',
    params: [type, owner, name, document, authority, storedAt, storedBy],
  };
}

export function deletePolicy({ type, owner, name }: PolicyName): Statement {
  return { sql: 'DELETE FROM policies WHERE type = ? AND owner = ? AND name = ?', params: [type, owner, name] };
}

export interface PolicyDetails {
  /** `digest` is the SHA-256 of the document. */
  'policy-stored': PolicyName & { readonly digest: string; readonly expiresAt: number | null };
  'policy-deleted': PolicyName;
  'policy-expired': PolicyName;
  /** The event's author is who said so, and its cause is why. */
  'service-state-set': { readonly state: ServiceState; readonly until: number | null };
  'service-state-cleared': object;
}

export interface Declaration {
  readonly state: ServiceState;
  readonly by: string;
  readonly reason: string;
  readonly since: number;
  readonly until: number | null;
}

/** By connection. */
export function selectDeclarations(): Query<Map<string, Declaration>> {
  type Event = EventOf<PolicyDetails & { removed: object }>;
  const latest = selectLatestEvents<Event>(['service-state-set', 'service-state-cleared', 'removed']);
  function read(rows: unknown[]): Map<string, Declaration> {
    const declarations = new Map<string, Declaration>();
    for (const event of latest.read(rows)) {
      const { at: since, author, cause: reason } = event;
      const id = event.connection ?? '';
      if (event.kind === 'service-state-set')
        declarations.set(id, { ...event.detail, by: author ?? '', reason, since });
      else declarations.delete(id);
    }
    return declarations;
  }
  return { ...latest, read };
}
