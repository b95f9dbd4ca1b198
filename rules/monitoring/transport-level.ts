// The transport level of one path: TR Notruf 6.2, N6.1.2 and N5.1.3. Times are monotonic milliseconds.

/** N6.1.2: one packet a second, and no faster. */
export const CHECK_INTERVAL_MS = 1000;
export const LOST_TO_FAIL = 3;
/** A check that tells nothing for this long is not watching. */
export const SILENCE_MS = 3500;

export interface Blindness {
  readonly cause: string;
  /** What has failed, if that blinds all its checks alike. */
  readonly tool?: string;
}

/** What a check found. `at` is when its packet left, or its trap came. */
export type Reading =
  /** With `errored`, the line works but has counted errors since the last reading. */
  | { readonly kind: 'answer'; readonly at: number; readonly rttMs?: number; readonly errored?: boolean }
  | { readonly kind: 'lost'; readonly at: number; readonly cause: string }
  /** Equipment says that the path is down, so there is nothing to count. It may have counted, for `lostFor`. */
  | { readonly kind: 'fault'; readonly at: number; readonly cause: string; readonly lostFor?: number }
  | ({ readonly kind: 'blind'; readonly at: number } & Blindness);

export type CheckState = 'unknown' | 'up' | 'down';

/** What outlasts a restart: `new` has never once been up, and `doubted` was down when its tool was lost. */
export type CheckRecord = 'new' | 'up' | 'down' | 'doubted';

export interface TransportLevel {
  readonly state: CheckState;
  readonly everUp: boolean;
  /** When it went from down to unknown. Its fault is no longer measured, but keeps calls away until disproved. */
  readonly doubtedAt: number | null;
  /** The time of the latest reading. */
  readonly readAt: number;
  readonly lost: { readonly count: number; readonly firstAt: number } | null;
  /** Kept until it is up. On a check that has never been up, this is all that a fault does. */
  readonly fault: { readonly cause: string; readonly firstAt: number; readonly lastAt: number } | null;
  /** The first answer of the minute that it must last. */
  readonly answeringSince: number | null;
  readonly blind: Blindness | null;
}

export function beginTransport(record: CheckRecord, now: number): TransportLevel {
  const state = record === 'down' ? record : 'unknown';
  return { ...upAt(now), state, everUp: record !== 'new', doubtedAt: record === 'doubted' ? now : null };
}

/** Whether it keeps calls away from its path. */
export function holds({ state, doubtedAt }: TransportLevel): boolean {
  return state === 'down' || doubtedAt !== null;
}

/** OPTIONS have been answered over its path. They overrule a fault that nobody has seen for `stableFor`. */
export function overrule(level: TransportLevel, now: number, stableFor: number): TransportLevel {
  const lapsed = level.blind && level.doubtedAt !== null && now - level.doubtedAt >= stableFor;
  return lapsed ? { ...level, doubtedAt: null } : level;
}

export function stepTransport(before: TransportLevel, reading: Reading, stableFor: number): TransportLevel {
  const { at } = reading;
  // By far the commonest case, so it copies nothing but what it must.
  if (reading.kind === 'answer' && before.state === 'up') return upAt(Math.max(at, before.readAt));
  // Neither "in a row" nor "for a minute" can be said across time in which we did not watch.
  const broken = reading.kind === 'blind' || at - before.readAt > SILENCE_MS;
  const run = broken ? { lost: null, answeringSince: null } : undefined;
  const level = { ...before, ...run, readAt: Math.max(at, before.readAt), blind: null };
  switch (reading.kind) {
    case 'blind': {
      // The fault goes, so that the next one is not dated back across this time.
      const doubt = level.state === 'down' ? { doubtedAt: level.readAt, fault: null } : undefined;
      return { ...level, ...doubt, state: 'unknown', blind: reading };
    }
    case 'fault':
      return failed(level, reading.cause, at - (reading.lostFor ?? 0));
    case 'lost': {
      const lost = { count: (level.lost?.count ?? 0) + 1, firstAt: level.lost?.firstAt ?? at };
      if (lost.count < LOST_TO_FAIL) return { ...level, lost };
      return failed({ ...level, lost }, `${LOST_TO_FAIL} packets in a row lost: ${reading.cause}`, lost.firstAt);
    }
    case 'answer': {
      // A poll that a trap has overtaken tells of the time before the fault.
      if (at < (level.fault?.lastAt ?? at)) return level;
      const answeringSince = level.answeringSince ?? at;
      if (holds(level) && at - answeringSince < stableFor) return { ...level, lost: null, answeringSince };
      return upAt(level.readAt);
    }
  }
}

function upAt(readAt: number): TransportLevel {
  return {
    state: 'up',
    everUp: true,
    doubtedAt: null,
    readAt,
    lost: null,
    fault: null,
    answeringSince: null,
    blind: null,
  };
}

/** Our choice: what has never been up may be a firewall or a mistake, so it takes no path down. */
function failed(level: TransportLevel, cause: string, firstAt: number): TransportLevel {
  const fault = { cause, firstAt: level.fault?.firstAt ?? firstAt, lastAt: level.readAt };
  return { ...level, state: level.everUp ? 'down' : 'unknown', doubtedAt: null, fault, answeringSince: null };
}
