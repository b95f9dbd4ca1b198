// Whether far fewer calls arrive than are due. The daemon and `backtest` both run this. All figures are our choice.
//
// For each subject a cumulative sum (Page's CUSUM) weighs "a fifth of what is due" against "what is due", for Poisson
// arrivals. While the alarm is open, the same sum runs the other way.
import { HOUR_MS, MINUTE_MS } from '../time-units.ts';
import { formatDuration } from '../time.ts';
import { dueRate, type Baseline } from './baseline.ts';
import { localHours, type LocalHour } from './calendar.ts';
import {
  keysOf,
  subjectKey,
  subjectOfKey,
  type Arrival,
  type Baselines,
  type Scope,
  type Subject,
} from './subjects.ts';

/** With a fifth, the sum does not grow while half the calls still come. */
const REMAINING = 1 / 5;
const PER_CALL = -Math.log(REMAINING);
const PER_DUE = 1 - REMAINING;
/** Silence raises the alarm when this many calls were due. A loss of three quarters takes twice as many. */
export const DEFAULT_DUE_CALLS = 25;
/** Real calls are a little more bunched than Poisson's. Beyond this, more evidence is asked for. */
const USUAL_DISPERSION = 1.3;
const SHARE_TO_CLEAR = 0.6;
/** A subject with this share of all calls tells nothing that the whole does not. */
const NEARLY_ALL = 0.95;

export interface WatchedSubject extends Subject {
  readonly quietFor?: number | undefined;
  readonly dueCalls?: number;
}

/** `text` is null when the traffic is back. */
interface TrafficChange {
  readonly subject: Subject;
  readonly text: string | null;
}

interface Tally {
  subject: WatchedSubject;
  baseline: Baseline | undefined;
  /** Another subject has nearly the same calls, and raises the alarm for both. */
  covered: boolean;
  /** The calls since the last step. */
  fresh: number;
  /** Listened to since the last call. */
  quietMs: number;
  /** It has had a call since the start. */
  heard: boolean;
  missing: 'quiet' | 'few' | null;
  sum: number;
  /** Since the sum was last 0. */
  due: number;
  came: number;
  listenedMs: number;
}

function blankTally(subject: WatchedSubject): Tally {
  const [baseline, missing] = [undefined, null];
  const counts = { fresh: 0, quietMs: 0, sum: 0, due: 0, came: 0, listenedMs: 0 };
  return { subject, baseline, covered: false, heard: false, missing, ...counts };
}

function isJudged({ baseline, subject, missing }: Tally): boolean {
  return baseline !== undefined || subject.quietFor !== undefined || missing !== null;
}

function startOver(tally: Tally, missing: Tally['missing']): void {
  tally.missing = missing;
  tally.sum = tally.due = tally.came = tally.listenedMs = 0;
}

export class TrafficWatch {
  readonly #localHour: (at: number) => LocalHour;
  readonly #subjects: Record<Scope, Map<string, WatchedSubject>> = {
    trunk: new Map(),
    connection: new Map(),
    all: new Map(),
  };
  /** Made when there is something to judge by. Of thousands of connections, few have enough calls. */
  readonly #tallies = new Map<string, Tally>();
  /** Those that a step can change. */
  #judged: Tally[] = [];
  /** The subject that stands for all calls. */
  #whole: Tally | undefined;
  #holidays: ReadonlySet<number> = new Set();

  /** `earlier` is the watch under the previous configuration. Subjects that remain keep their state. */
  constructor(zone: string, subjects: Iterable<WatchedSubject>, earlier?: TrafficWatch) {
    this.#localHour = localHours(zone);
    for (const subject of subjects) {
      this.#subjects[subject.scope].set(subject.name, subject);
      if (subject.quietFor !== undefined) this.#tallyOf(subject);
    }
    for (const [key, tally] of earlier ? earlier.#tallies : []) {
      const subject = this.#find(tally.subject);
      if (subject) this.#tallies.set(key, Object.assign(tally, { subject }));
    }
    if (earlier) this.#holidays = earlier.#holidays;
    this.#arrange();
  }

  /** `holidays` are local days since 1970. */
  learnt(baselines: Baselines, holidays: ReadonlySet<number>): void {
    this.#holidays = holidays;
    for (const key of baselines.keys()) this.#tallyOf(subjectOfKey(key));
    for (const [key, tally] of this.#tallies) tally.baseline = baselines.get(key);
    this.#arrange();
  }

  /** The alarm was open before a restart, and stays so until calls show the traffic to be back. */
  resume(subject: Subject, missing: 'quiet' | 'few'): void {
    const tally = this.#tallyOf(subject);
    if (tally) tally.missing = missing;
    this.#arrange();
  }

  /** Before the start we had listened for so long since the subject's last call. */
  wasQuiet(key: string, listenedMs: number): void {
    const tally = this.#tallies.get(key);
    if (tally && !tally.heard) tally.quietMs += listenedMs;
  }

  has(subject: Subject): boolean {
    return this.#find(subject) !== undefined;
  }

  isLearnt(subject: Subject): boolean {
    return this.#tallies.get(subjectKey(subject))?.baseline !== undefined;
  }

  called(arrival: Arrival): void {
    for (const key of keysOf(arrival)) {
      const tally = this.#tallies.get(key);
      if (tally && isJudged(tally)) tally.fresh++;
    }
  }

  /** Weighs the calls since the last step. Of the time since then, up to `at`, we listened for `listenedMs`. */
  step(at: number, listenedMs: number): TrafficChange[] {
    const hour = this.#localHour(at - 1);
    const holiday = this.#holidays.has(hour.day);
    const changes: TrafficChange[] = [];
    const wholeIsMissing = Boolean(this.#whole?.missing);
    for (const tally of this.#judged) {
      const { baseline, subject } = tally;
      const due = baseline ? (dueRate(baseline, hour.slot, holiday) * listenedMs) / HOUR_MS : 0;
      // While calls are missing in all, each connection's share of that loss is no news.
      const explained = tally.covered || (wholeIsMissing && subject.scope === 'connection');
      const text = judge(tally, due, listenedMs, explained);
      if (text !== undefined) changes.push({ subject, text });
      tally.fresh = 0;
    }
    return changes;
  }

  #find({ scope, name }: Subject): WatchedSubject | undefined {
    return this.#subjects[scope].get(name);
  }

  /** Undefined for a subject that is not watched. */
  #tallyOf(given: Subject): Tally | undefined {
    const [subject, key] = [this.#find(given), subjectKey(given)];
    if (subject && !this.#tallies.has(key)) this.#tallies.set(key, blankTally(subject));
    return this.#tallies.get(key);
  }

  #arrange(): void {
    const made = [...this.#tallies.values()];
    const tallies = (['trunk', 'connection', 'all'] as const).flatMap((scope) =>
      made.filter(({ subject }) => subject.scope === scope),
    );
    this.#judged = tallies.filter(isJudged);
    const all = tallies.find(({ subject }) => subject.scope === 'all')?.baseline?.calls ?? Infinity;
    const alike = tallies.filter(({ baseline }) => (baseline?.calls ?? 0) >= NEARLY_ALL * all);
    this.#whole = alike[0];
    for (const tally of tallies) tally.covered = alike.indexOf(tally) > 0;
  }
}

/** The alarm's new text, null if it clears, or undefined if nothing changes. */
function judge(tally: Tally, due: number, listenedMs: number, explained: boolean): string | null | undefined {
  const { subject, baseline, fresh, missing } = tally;
  const bunching = Math.max(1, (baseline?.dispersion ?? 1) / USUAL_DISPERSION);
  const threshold = PER_DUE * (subject.dueCalls ?? DEFAULT_DUE_CALLS) * bunching;
  const evidence = PER_DUE * due - PER_CALL * fresh;
  tally.heard ||= fresh > 0;
  tally.quietMs = fresh > 0 ? 0 : tally.quietMs + listenedMs;

  if (missing === 'few') {
    tally.sum = Math.max(0, tally.sum - evidence);
    if (baseline ? tally.sum < SHARE_TO_CLEAR * threshold : fresh === 0) return undefined;
    startOver(tally, null);
    return null;
  }

  tally.sum += evidence;
  if (tally.sum <= 0 || explained) startOver(tally, missing);
  else {
    tally.due += due;
    tally.came += fresh;
    tally.listenedMs += listenedMs;
  }
  if (tally.sum >= threshold) {
    const text = fewText(tally);
    startOver(tally, 'few');
    return text;
  }
  if (missing === 'quiet') {
    if (fresh === 0 && subject.quietFor !== undefined) return undefined;
    tally.missing = null;
    return null;
  }
  if (subject.quietFor === undefined || tally.quietMs < subject.quietFor) return undefined;
  tally.missing = 'quiet';
  return `no emergency call has come ${where(subject)} for ${formatDuration(subject.quietFor)}${QUIET_ENDING}`;
}

const QUIET_ENDING = ', which is its quietFor';

/** Which of the two limits raised the alarm that has this text. */
export function missingBy(text: string): 'quiet' | 'few' {
  return text.includes(QUIET_ENDING) ? 'quiet' : 'few';
}

function fewText({ subject, came, due, listenedMs }: Tally): string {
  const minutes = Math.max(1, Math.round(listenedMs / MINUTE_MS));
  const time = minutes < 120 ? `${minutes} min` : `${Math.round(minutes / 60)} h`;
  const calls = came === 0 ? 'no emergency call' : `only ${came} emergency call${came === 1 ? '' : 's'}`;
  return `${calls} came ${where(subject)} in ${time}, when about ${Math.round(due)} were due`;
}

function where({ scope, name }: Subject): string {
  return { trunk: `on trunk ${name}`, connection: `for ${name}`, all: 'from anywhere' }[scope];
}
