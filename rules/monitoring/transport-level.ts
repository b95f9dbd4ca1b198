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

/** What outlasts a restart: `new` has never once been up. */
export type CheckRecord = 'new' | 'up' | 'down';

export interface TransportLevel {
  readonly state: CheckState;
  readonly everUp: boolean;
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
  return { state, everUp: record !== 'new', readAt: now, lost: null, fault: null, answeringSince: null, blind: null };
}

export function recordOf({ state, everUp }: TransportLevel): CheckRecord {
  return state === 'down' ? state : everUp ? 'up' : 'new';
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
    case 'blind':
      // A fault stands until it is disproved; health does not.
      return { ...level, state: level.state === 'down' ? 'down' : 'unknown', blind: reading };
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
      if (level.state === 'down' && at - answeringSince < stableFor) return { ...level, lost: null, answeringSince };
      return upAt(level.readAt);
    }
  }
}

function upAt(readAt: number): TransportLevel {
  return { state: 'up', everUp: true, readAt, lost: null, fault: null, answeringSince: null, blind: null };
}

/** Our choice: what has never been up may be a firewall or a mistake, so it takes no path down. */
function failed(level: TransportLevel, cause: string, firstAt: number): TransportLevel {
  const fault = { cause, firstAt: level.fault?.firstAt ?? firstAt, lastAt: level.readAt };
  return { ...level, state: level.everUp ? 'down' : 'unknown', fault, answeringSince: null };
}
