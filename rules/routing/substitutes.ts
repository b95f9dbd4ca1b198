// The walk along a connection's substitutes (TR Notruf 6.4).

export interface Routable {
  readonly substitute: string | undefined;
  /** No path can take calls. */
  readonly fault: boolean;
  /** A redirect on request (6.4.2) is in force. */
  readonly requested: boolean;
  /** Its latest probe was answered, which makes one that has a fault a last resort. */
  readonly answering?: boolean;
}

/** How fit a connection is for a call. The last two have a fault. */
export type Grade = 'usable' | 'requested' | 'answering' | 'dead';

/**
 * What long walks have found: for each grade and some connections, how far from there on none has that grade; null if none does.
 * Without them, routing each connection of a long chain would take time quadratic in its length.
 */
export type Shortcuts = Map<Grade, Map<string, string | null>>;

export interface Chains {
  connection(id: string): Routable | undefined;
  /** Whoever has them must drop those that lead past a connection when it enters their grade. One that leaves it spoils none. */
  readonly shortcuts?: Shortcuts;
  /** True only if no connection at all has the grade, which spares a walk round a ring. */
  lacks?(grade: Grade): boolean;
}

/** A walk of up to so many steps is not worth remembering, so a long one leaves a shortcut only so often. */
const SHORT_WALK = 16;

export function gradeOf(connection: Routable): Grade {
  if (connection.fault) return connection.answering ? 'answering' : 'dead';
  return connection.requested ? 'requested' : 'usable';
}

/** Whether one answers is slow to find out, and does not matter to most walks. */
function hasGrade(connection: Routable, grade: Grade): boolean {
  return connection.fault === (grade === 'answering' || grade === 'dead') && gradeOf(connection) === grade;
}

/** Up to `most` connections of one grade, from `addressed` on, each once: mutual substitutes are normal. */
export function along(
  chains: Chains,
  grade: Grade,
  addressed: string | null,
  tried: ReadonlySet<string>,
  most: number,
): string[] {
  const found: string[] = [];
  let passed: Set<string> | undefined;
  for (let from = addressed ?? undefined; found.length < most;) {
    const id = firstOf(chains, grade, from);
    if (id === null || found.includes(id) || passed?.has(id)) break;
    if (tried.has(id)) (passed ??= new Set()).add(id);
    else found.push(id);
    from = chains.connection(id)?.substitute;
  }
  return found;
}

function firstOf(chains: Chains, grade: Grade, from: string | undefined): string | null {
  let id = from;
  for (let steps = 0; id !== undefined; steps++) {
    if (steps === SHORT_WALK) return chains.lacks?.(grade) ? null : firstAfterLongWalk(chains, grade, id);
    const connection = chains.connection(id);
    if (connection && hasGrade(connection, grade)) return id;
    id = connection?.substitute;
    if (id === from) break;
  }
  return null;
}

function firstAfterLongWalk(chains: Chains, grade: Grade, from: string): string | null {
  const known = chains.shortcuts?.get(grade) ?? new Map<string, string | null>();
  chains.shortcuts?.set(grade, known);
  const marked: string[] = [];
  let id: string | null = from;
  for (let steps = 0; id !== null; steps++) {
    const connection = chains.connection(id);
    if (connection && hasGrade(connection, grade)) break;
    const shortcut = known.get(id);
    if (shortcut !== undefined || steps % SHORT_WALK === 0) {
      // A walk that meets its own mark has gone round a ring.
      known.set(id, null);
      marked.push(id);
    }
    id = shortcut === undefined ? (connection?.substitute ?? null) : shortcut;
  }
  for (const each of marked) known.set(each, id);
  return id;
}
