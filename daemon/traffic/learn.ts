// Learns what is due from the call records of this node and of all others. It runs on a thread of its own.
import { lengthOf, union, within } from '../../rules/reports/intervals.ts';
import type { ProfileName } from '../../rules/profiles/profile.ts';
import { DAY_MS, HOUR_MS } from '../../rules/time-units.ts';
import { daysLearnt, groupHours, HISTORY_HOURS, learnBaseline, type Baseline } from '../../rules/traffic/baseline.ts';
import { localHours } from '../../rules/traffic/calendar.ts';
import { ALL_CALLS, keysOf, subjectKey, type Baselines } from '../../rules/traffic/subjects.ts';
import { listCopies, openCopy } from '../../state/cluster/copies.ts';
import { openAsItIs, type Database } from '../../state/storage/database.ts';
import { readLatestTraffic, readTraffic, readWatchedSince } from '../../state/traffic.ts';
import type { TrunkConfig } from '../config/sip.ts';
import { holidaysOf } from './holidays.ts';
import { trunkFinder } from './subjects.ts';

/** A restart does not cost its hour. */
const LISTENED_MS = 0.9 * HOUR_MS;

export interface LearningOrder {
  readonly stateDir: string;
  readonly profile: ProfileName;
  readonly timeZone: string;
  readonly trunks: readonly TrunkConfig[];
  readonly now: number;
}

export interface Learnt {
  readonly baselines: Baselines;
  readonly holidays: ReadonlySet<number>;
  /** Listened to since the first call of the history. */
  readonly days: number;
  /** Listened to since the last call, by the key of each trunk that has had one. Empty unless a trunk has `quietFor`. */
  readonly quietMs: ReadonlyMap<string, number>;
}

export async function learn(order: LearningOrder): Promise<Learnt> {
  const { stateDir, profile, now } = order;
  const dbs = [openAsItIs(stateDir)];
  try {
    for (const name of listCopies(stateDir)) dbs.push(openCopy(stateDir, name));
    const learnt = learnFrom(dbs, order);
    const holidays =
      learnt.baselines.size > 0 ? await holidaysOf(profile, now - DAY_MS, now + 7 * DAY_MS) : new Set<number>();
    return { ...learnt, holidays };
  } finally {
    for (const db of dbs) db.close();
  }
}

function learnFrom(dbs: readonly Database[], { timeZone, trunks, now }: LearningOrder): Omit<Learnt, 'holidays'> {
  const first = (Math.floor(now / HOUR_MS) - HISTORY_HOURS) * HOUR_MS;
  const watched = union(...dbs.map((db) => readWatchedSince(db, first)));
  const [localHour, trunkOf] = [localHours(timeZone), trunkFinder(trunks)];
  const counts = new Map<string, Uint32Array>();

  const hours = Array.from({ length: HISTORY_HOURS }, (_, index) => {
    const span = { began: first + index * HOUR_MS, ended: first + (index + 1) * HOUR_MS };
    if (lengthOf(within(watched, span)) < LISTENED_MS) return undefined;
    // Several nodes have a record of a call that was mirrored to each.
    const earlier = new Set<string>();
    for (const db of dbs) {
      const here: string[] = [];
      for (const { callHash, trunk, source, addressed } of readTraffic(db, span)) {
        if (earlier.has(callHash)) continue;
        if (db !== dbs.at(-1)) here.push(callHash);
        for (const key of keysOf({ trunk: trunkOf(trunk, source), connection: addressed })) {
          const hourly = counts.get(key) ?? new Uint32Array(HISTORY_HOURS);
          counts.set(key, hourly);
          hourly[index] = (hourly[index] ?? 0) + 1;
        }
      }
      for (const hash of here) earlier.add(hash);
    }
    return localHour(span.began);
  });

  const groups = groupHours(hours);
  const baselines = new Map<string, Baseline>();
  for (const [key, hourly] of counts) {
    const baseline = learnBaseline(hourly, groups);
    if (baseline) baselines.set(key, baseline);
  }
  const quietMs = new Map<string, number>();
  const latest = trunks.some(({ quietFor }) => quietFor) ? dbs.flatMap((db) => readLatestTraffic(db, first)) : [];
  for (const { at, trunk, source } of latest.sort((a, b) => a.at - b.at)) {
    const name = trunkOf(trunk, source);
    if (name !== null)
      quietMs.set(subjectKey({ scope: 'trunk', name }), lengthOf(within(watched, { began: at, ended: now })));
  }
  const all = counts.get(subjectKey(ALL_CALLS));
  return { baselines, quietMs, days: all ? Math.floor(daysLearnt(all, groups)) : 0 };
}
