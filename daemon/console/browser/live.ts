// The daemon's state, kept current from its stream.
import { ApiError, request } from './api.ts';
import { now, setClock } from './time.ts';
import type { Alarm, Cluster, Connection, Identity, Update } from './types.ts';

/** The daemon speaks every 2 s. */
const SILENCE_MS = 6000;
const RETRY_MS = 1000;

/** A browser opens six connections to a host. Were hidden tabs to keep their streams, none might be left to act with. */
const hidden = (): boolean => document.hidden;

export class Live {
  readonly identity: Identity;
  connections = new Map<string, Connection>();
  alarms = new Map<string, Alarm>();
  cluster: Cluster | undefined;
  contact: 'connecting' | 'live' | 'lost' = 'connecting';
  /** Undefined until the whole state has come once. */
  lastHeard: number | undefined;
  /** Why the daemon refuses the stream, if it does. */
  refusal: string | undefined;

  constructor(identity: Identity) {
    this.identity = identity;
  }

  /** Resolves only when the token is no longer valid. */
  async follow(changed: () => void): Promise<void> {
    for (;;) {
      while (hidden())
        await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
      try {
        await this.#read(changed);
      } catch (error) {
        const status = error instanceof ApiError ? error.status : 0;
        if (status === 401) return;
        this.refusal = error instanceof ApiError && status > 0 ? error.message : undefined;
      }
      this.contact = hidden() ? 'connecting' : 'lost';
      changed();
      if (this.contact === 'lost') await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** What was known stays on the screen until the new state is whole. */
  async #read(changed: () => void): Promise<void> {
    const abort = new AbortController();
    const watch = (): number => window.setTimeout(() => abort.abort(), SILENCE_MS);
    let watchdog = watch();
    document.addEventListener('visibilitychange', () => abort.abort(), { signal: abort.signal });
    const connections = new Map<string, Connection>();
    const alarms = new Map<string, Alarm>();
    try {
      for await (const update of updates(await request('status/stream', { signal: abort.signal }))) {
        clearTimeout(watchdog);
        watchdog = watch();
        setClock(update.at, update.timeZone);
        for (const connection of update.connections) connections.set(connection.id, connection);
        for (const id of update.removed) connections.delete(id);
        for (const alarm of update.alarms) alarms.set(alarm.id, alarm);
        for (const id of update.cleared) alarms.delete(id);
        if (!update.complete && this.contact !== 'live') continue;
        this.connections = connections;
        this.alarms = alarms;
        this.cluster = update.cluster;
        this.contact = 'live';
        this.lastHeard = now();
        changed();
      }
    } finally {
      clearTimeout(watchdog);
      abort.abort();
    }
  }
}

/** EventSource cannot send a header, so the stream is read by hand. */
async function* updates({ body }: Response): AsyncGenerator<Update> {
  if (!body) return;
  const reader = body.pipeThrough(new TextDecoderStream()).getReader();
  let rest = '';
  for (let chunk = await reader.read(); !chunk.done; chunk = await reader.read()) {
    const lines = (rest + chunk.value).split('\n');
    rest = lines.pop() ?? '';
    for (const line of lines) if (line.startsWith('data: ')) yield JSON.parse(line.slice('data: '.length)) as Update;
  }
}
