// Raises poor-quality from the probes of paths that work.
import { judgeQuality } from '../../rules/alerting/poor-quality.ts';
import { addSample, type Samples } from '../../rules/monitoring/quality.ts';
import type { Core } from '../core.ts';
import type { Path } from '../monitor/path.ts';

/** Returns the way to stop. */
export function watchQuality(core: Pick<Core, 'config' | 'fleet' | 'alarms'>): () => void {
  // A path's own samples include its last outage, which has had its alarm.
  const sinceRecovery = new WeakMap<Path, Samples>();
  return core.fleet.followProbes(({ id }, path, rttMs) => {
    if (path.level.held) return void sinceRecovery.delete(path);
    const samples = addSample(sinceRecovery.get(path) ?? [], rttMs);
    sinceRecovery.set(path, samples);
    const verdict = judgeQuality(samples, core.config.alarms.quality);
    if (verdict.kind === 'undecided') return;
    const subject = path.config.name;
    const text = verdict.kind === 'poor' ? `${id}: on path ${subject}, ${verdict.why}` : null;
    core.alarms.set({ alarm: 'poor-quality', connection: id, subject }, text);
  });
}
