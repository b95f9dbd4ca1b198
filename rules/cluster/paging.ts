// Each node has incidents of its own. These rules say when one of them is a cause that another node tells of already.
import { isWorse } from '../alerting/incidents.ts';
import { conditionKey, type AlarmName, type Condition, type Severity } from '../monitoring/alarms.ts';
import { acknowledgementKey } from './acknowledgement.ts';

/** They have no connection, and yet are not about the node that raises them. */
const SEEN_BY_ALL: ReadonlySet<AlarmName> = new Set(['node-lost', 'traffic-missing', 'monitor-cut-off']);

/** What two nodes' alarms of one cause have in common. Undefined for an alarm about the node itself. */
export function sharedCause(condition: Condition): string | undefined {
  return acknowledgementKey(condition) ?? (SEEN_BY_ALL.has(condition.alarm) ? conditionKey(condition) : undefined);
}

/** An incident of which a node tells a receiver. It is stored in etcd: members may only be added. */
export interface Page {
  readonly destination: string;
  /** Its site and family; null once it takes no further connections. */
  readonly group: string | null;
  readonly severity: Severity;
  /** Those of its open alarms, and of those that have only just cleared. */
  readonly causes: readonly string[];
}

/** An incident of which a node would tell a receiver. */
export interface WantedPage extends Page {
  /** The causes of its open alarms that another node may yet come to see. */
  readonly recent: readonly string[];
  /** Those that another node would have seen by now. */
  readonly overdue: readonly string[];
}

/** Returns the test of whether `others` tell of all that a page would, or are about to. */
export function coveredBy(others: readonly Page[]): (wanted: WantedPage) => boolean {
  const causes = new Map<string, Set<string>>();
  const groups = new Map<string, Severity>();
  for (const { destination, group, severity, causes: own } of others) {
    const told = causes.get(destination) ?? new Set();
    causes.set(destination, told);
    for (const cause of own) told.add(cause);
    const key = `${destination} ${group ?? ''}`;
    if (group !== null && isWorse(severity, groups.get(key))) groups.set(key, severity);
  }
  return ({ destination, group, severity, recent, overdue }) => {
    const has = (cause: string): boolean => causes.get(destination)?.has(cause) === true;
    const gathering = group !== null && !isWorse(severity, groups.get(`${destination} ${group}`));
    return overdue.every(has) && (gathering || recent.every(has));
  };
}
