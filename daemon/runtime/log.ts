import { destination, pino, stdTimeFunctions, type Logger } from 'pino';
import type { Clock } from './clock.ts';

export type Log = Logger;

/** Past this, lines are dropped: a reader that has stopped must not stop the daemon. */
const BACKLOG_BYTES = 8 * 1024 * 1024;

const RETRY_MS = 1000;
const CLOSE_MS = 1000;

/** JSON lines, on standard error unless a file is named. `close` writes what is left, if that can be done in time. */
export function createLog(level: string, file?: string): { log: Log; close: () => Promise<void> } {
  const stream = destination({ dest: file ?? 2, sync: false, maxLength: BACKLOG_BYTES });
  // After an error only a line that fits the backlog makes the stream try again, and a full backlog takes none.
  let retry: NodeJS.Timeout | undefined;
  stream.on('error', () => {
    clearTimeout(retry);
    retry = setTimeout(() => log.level === 'silent' || stream.write(''), RETRY_MS).unref();
  });
  const formatters = { level: (label: string) => ({ level: label }) };
  const log = pino({ level, base: null, timestamp: stdTimeFunctions.isoTime, formatters }, stream);

  async function close(): Promise<void> {
    // A stream that has ended throws at the next line.
    log.level = 'silent';
    await new Promise((resolve) => {
      stream.once('close', resolve).end();
      setTimeout(resolve, CLOSE_MS);
    });
    // Else pino would try for ever to write the rest when the process ends.
    stream.destroy();
  }
  return { log, close };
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
