import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { Clock } from './clock.ts';

export type Log = Logger;

/** Past this, lines are dropped: a reader that has stopped must not stop the daemon. */
const BACKLOG_BYTES = 8 * 1024 * 1024;

/** JSON lines, on standard error unless a file is named. */
export function createLog(level: string, file?: string): Log {
  const stream = destination({ dest: file ?? 2, sync: false, maxLength: BACKLOG_BYTES });
  stream.on('error', () => undefined);
  const formatters = { level: (label: string) => ({ level: label }) };
  return pino({ level, base: null, timestamp: stdTimeFunctions.isoTime, formatters }, stream);
}

const QUIET_MS = 60_000;
const MAX_KINDS = 100;

/** Warns of each kind of trouble once a minute, with the number of repeats that it kept back. */
export function quietWarnings(log: Log, clock: Clock): (text: string, facts?: object) => void {
  const repeats = new Map<string, number>();
  return (text, facts = {}) => {
    const count = repeats.get(text);
    if (count !== undefined) return void repeats.set(text, count + 1);
    if (repeats.size >= MAX_KINDS) return;
    repeats.set(text, 0);
    log.warn(facts, text);
    clock.after(QUIET_MS, () => {
      if (repeats.get(text)) log.warn({ repeats: repeats.get(text) }, text);
      repeats.delete(text);
    });
  };
}
