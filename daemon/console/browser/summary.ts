// The whole fleet in one line, for the head of the overview and the title of the tab.
import { conditionOf, CONDITIONS, keepsItsCalls, type Condition } from './condition.ts';
import { counted } from './dom.ts';
import type { Live } from './live.ts';
import type { Connection } from './types.ts';

type Groups = Record<Condition, Connection[]>;

export interface Headline {
  readonly condition: Condition;
  readonly text: string;
  readonly detail: string;
}

/** Worst first. */
export function byCondition({ connections }: Live): Groups {
  const groups = Object.fromEntries(Object.keys(CONDITIONS).map((key) => [key, [] as Connection[]])) as Groups;
  for (const connection of connections.values()) groups[conditionOf(connection)].push(connection);
  return groups;
}

export function headline({ contact, connections, alarms }: Live, groups: Groups): Headline {
  if (contact !== 'live')
    return { condition: 'unknown', text: 'State not known', detail: 'This is what notrufd last said.' };
  const all = counted(connections.size, 'connection');
  const faults = [...connections.values()].filter(({ recovery }) => recovery);
  // Such as a lost SIP engine, with which a connection only seems to work.
  const own = [...alarms.values()].find(({ connection, severity }) => connection === null && severity === 'critical');
  if (faults.length > 0 || groups.stranded.length > 0) {
    const lost = groups.stranded.length;
    const moved = faults.every(({ id, redirect }) => redirect && redirect.to !== id);
    const calls =
      lost > 0
        ? `No answering point takes the calls of ${counted(lost, 'connection')}.`
        : moved
          ? 'Their calls are redirected.'
          : '';
    const text = `${faults.length.toLocaleString('en')} of ${all} out of service`;
    return { condition: lost > 0 ? 'stranded' : 'down', text, detail: own?.text ?? calls };
  }
  if (own) return { condition: 'down', text: 'Critical alarm', detail: own.text };
  const detail = alarms.size > 0 ? `${counted(alarms.size, 'alarm')} open.` : 'No alarm is open.';
  const kept = groups.requested.filter(keepsItsCalls).length;
  if (kept > 0) {
    const text = `${kept.toLocaleString('en')} of ${all} not redirected in spite of a request`;
    return { condition: 'degraded', text, detail: 'No substitute is usable, so calls still arrive.' };
  }
  const words = { requested: 'redirected on request', degraded: 'degraded', unknown: 'in a state not known' } as const;
  for (const condition of ['requested', 'degraded', 'unknown'] as const) {
    const { length } = groups[condition];
    if (length > 0) return { condition, text: `${length.toLocaleString('en')} of ${all} ${words[condition]}`, detail };
  }
  if (connections.size === 0) return { condition: 'unknown', text: 'No connections are configured', detail };
  return { condition: 'working', text: `${connections.size > 1 ? 'All ' : ''}${all} working`, detail };
}
