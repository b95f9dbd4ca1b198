// Raises poor-quality from the probes and the checks of paths that work.
import { judgeLineErrors, judgeQuality, type QualityVerdict } from '../../rules/alerting/poor-quality.ts';
import { addSample, type Samples } from '../../rules/monitoring/quality.ts';
import type { Alarms } from '../alerts/alarms.ts';
import type { Env, Service } from '../journal/env.ts';
import type { Fleet } from './fleet.ts';
import type { PathCheck } from './path-check.ts';
import type { Path } from './path.ts';

const JUDGES: Partial<Record<PathCheck['config']['kind'], typeof judgeQuality>> = {
  icmp: judgeQuality,
  isdn: judgeLineErrors,
};

export function watchQuality(
  env: Pick<Env, 'config'>,
  { fleet, alarms }: { fleet: Fleet; alarms: Pick<Alarms, 'set' | 'clearWhere'> },
): Service {
  // A path's own samples include its last outage, which has had its alarm.
  const sinceRecovery = new WeakMap<Path, Samples>();
  /** What is wrong at each level, of a path or of its check. The alarm lasts while either is poor. */
  const poor = new WeakMap<Path | PathCheck, string>();
  const good = new WeakSet<Path | PathCheck>();
  /** Paths that we have found poor ourselves. Another's alarm is from before a restart, and may be of either level. */
  const explained = new WeakSet<Path>();

  function allGood(path: Path): boolean {
    const { check } = path;
    return good.has(path) && (check?.level.state !== 'up' || !JUDGES[check.config.kind] || good.has(check));
  }

  function note(connection: string, path: Path, level: Path | PathCheck, verdict: QualityVerdict): void {
    if (verdict.kind === 'undecided') return;
    if (verdict.kind === 'poor')
      poor.set(level, level === path ? verdict.why : `${path.check?.name ?? ''}: ${verdict.why}`);
    else poor.delete(level);
    good[verdict.kind === 'good' ? 'add' : 'delete'](level);
    const subject = path.config.name;
    const why = poor.get(path) ?? (path.check && poor.get(path.check));
    const condition = { alarm: 'poor-quality', connection, subject } as const;
    if (why) {
      explained.add(path);
      alarms.set(condition, `${connection}: on path ${subject}, ${why}`);
    } else if (explained.has(path) || allGood(path)) alarms.set(condition, null);
  }

  const followers = [
    fleet.followProbes(({ id }, path, rttMs) => {
      if (!path.usable) return void sinceRecovery.delete(path);
      const samples = addSample(sinceRecovery.get(path) ?? [], rttMs);
      sinceRecovery.set(path, samples);
      note(id, path, path, judgeQuality(samples, env.config().alarms.quality));
    }),
    fleet.followChecks(({ id }, path) => {
      const { check } = path;
      if (check?.level.state !== 'up') return;
      const limits = env.config().alarms.quality;
      // There may be thousands of these a second, and nearly all are flawless.
      if (good.has(check) && check.samples.every((rtt) => rtt !== null && rtt <= limits.roundTrip)) return;
      const judge = JUDGES[check.config.kind];
      if (judge) note(id, path, check, judge(check.samples, limits));
    }),
  ];
  const clearOrphans = (): void =>
    alarms.clearWhere(
      ({ alarm, connection, subject }) =>
        alarm === 'poor-quality' &&
        !fleet.connection(connection ?? '')?.paths.some((path) => path.config.name === subject),
      ['poor-quality'],
    );
  clearOrphans();
  return { reload: clearOrphans, stop: () => followers.forEach((stop) => stop()) };
}
