// The daemon's state, kept current from its stream.
import { request, statusOf } from './api.ts';
import { now, setClock } from './time.ts';
import type { Alarm, Cluster, Connection, Coverage, Identity, Incident, Update } from './types.ts';

/** The daemon speaks every 2 s. */
const SILENCE_MS = 6000;
const RETRY_MS = 1000;
const LOOK_MS = 250;

/** A browser opens six connections to a host. Were hidden tabs to keep their streams, none might be left to act with. */
const hidden = (): boolean => document.hidden;

export class Live {
  readonly identity: Identity;
  connections = new Map<string, Connection>();
  alarms = new Map<string, Alarm>();
  incidents: readonly Incident[] = [];
  coverage: Coverage = {};
  cluster: Cluster | undefined;
  watchesOnly = false;
  contact: 'connecting' | 'live' | 'lost' = 'connecting';
  /** Undefined until the whole state has come once. */
  lastHeard: number | undefined;
  /** Why the daemon refuses the stream, if it does. */
  refusal: string | undefined;

  /** Until when what is shown counts as current, by the browser's wall clock, which runs on while a computer sleeps. */
  #freshUntil = 0;

  constructor(identity: Identity) {
    this.identity = identity;
  }

  get isOperator(): boolean {
    return this.identity.role === 'operator';
  }

  get isAnsweringPoint(): boolean {
    return this.identity.role === 'answering-point';
  }

  /** Resolves only when the sign-in is no longer valid. */
  async follow(changed: () => void): Promise<void> {
    const lose = (): void => {
      this.#outdate();
      this.contact = hidden() ? 'connecting' : 'lost';
      changed();
    };
    // A stream may go on without bringing the present: it lags, or is renewed and never becomes whole.
    const looking = setInterval(() => {
      if (this.contact === 'live' && Date.now() >= this.#freshUntil) lose();
    }, LOOK_MS);
    for (;;) {
      while (hidden())
        await new Promise((resolve) => document.addEventListener('visibilitychange', resolve, { once: true }));
      try {
        const began = performance.now();
        await this.#read(changed);
        // The daemon ends a person's stream every few minutes, to have the proxy asked again. That is no loss of contact.
        if (performance.now() - began > RETRY_MS && this.contact === 'live' && !hidden()) continue;
      } catch (error) {
        const status = statusOf(error);
        if (status === 401 || status === 403) {
          clearInterval(looking);
          return;
        }
        this.refusal = error instanceof Error && status > 0 ? error.message : undefined;
      }
      lose();
      if (!hidden()) await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }

  /** A fault stands until it is seen to have ended, but nothing works on the strength of old news. */
  #outdate(): void {
    const since = new Date(this.lastHeard ?? 0).toISOString();
    const outdated = (each: Connection): Connection =>
      each.state === 'available' && !each.recovery ? { ...each, state: 'unknown', since, cause: '' } : each;
    this.connections = new Map(Array.from(this.connections, ([id, each]) => [id, outdated(each)]));
  }

  /** What was known stays on the screen until the new state is whole. */
  async #read(changed: () => void): Promise<void> {
    const abort = new AbortController();
    const watch = (): number => window.setTimeout(() => abort.abort(), SILENCE_MS);
    let watchdog = watch();
    document.addEventListener('visibilitychange', () => abort.abort(), { signal: abort.signal });
    const state = new State();
    /** How far our clock was ahead of the daemon's at the quickest message. A later one has waited on its way. */
    let ahead = Infinity;
    try {
      for await (const update of updates(await request('status/stream', { signal: abort.signal }))) {
        state.apply(update);
        ahead = Math.min(ahead, Date.now() - Date.parse(update.at));
        const freshUntil = Date.parse(update.at) + ahead + SILENCE_MS;
        if (state.whole && freshUntil <= Date.now()) continue;
        clearTimeout(watchdog);
        watchdog = watch();
        setClock(update.at, update.timeZone);
        if (!state.whole) continue;
        this.#freshUntil = freshUntil;
        this.connections = state.connections;
        this.alarms = state.alarms;
        this.incidents = state.incidents;
        this.coverage = state.coverage;
        this.cluster = update.cluster;
        this.watchesOnly = update.watchesOnly ?? false;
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

/** What one stream has told so far. */
class State {
  readonly connections = new Map<string, Connection>();
  readonly alarms = new Map<string, Alarm>();
  incidents: readonly Incident[] = [];
  coverage: Coverage = {};
  whole = false;
  readonly #alarmsOf = new Map<string, readonly Alarm[]>();

  apply(update: Update): void {
    for (const alarm of update.alarms) this.#setAlarm(alarm.id, alarm);
    for (const id of update.cleared) this.#setAlarm(id, undefined);
    for (const each of update.connections) {
      this.connections.set(each.id, { ...each, alarms: this.#alarmsOf.get(each.id) ?? [] });
    }
    for (const id of update.removed) this.connections.delete(id);
    this.incidents = update.incidents ?? this.incidents;
    this.coverage = update.coverage ?? this.coverage;
    this.whole ||= update.complete;
  }

  #setAlarm(id: string, alarm: Alarm | undefined): void {
    const owner = (alarm ?? this.alarms.get(id))?.connection;
    if (alarm) this.alarms.set(id, alarm);
    else this.alarms.delete(id);
    if (!owner) return;
    const alarms = (this.#alarmsOf.get(owner) ?? []).filter((each) => each.id !== id).concat(alarm ?? []);
    this.#alarmsOf.set(owner, alarms);
    const connection = this.connections.get(owner);
    if (connection) this.connections.set(owner, { ...connection, alarms });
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
