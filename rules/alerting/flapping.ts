// Damping (our choice). It only ever holds back a clear: a raise is never late, and a fault is never shown as gone.
import { formatDuration } from '../time.ts';

export interface FlapSettings {
  readonly raises: number;
  readonly within: number;
  /** How long the condition must stay away before a flapping alarm is cleared; 0 turns damping off. */
  readonly holdFor: number;
}

/** The latest times at which a condition came, oldest first. */
export type Onsets = readonly number[];

export function addOnset(onsets: Onsets, now: number, { raises, within }: FlapSettings): Onsets {
  return [...onsets.filter((at) => now - at < within), now].slice(-raises);
}

export function isFlapping(onsets: Onsets, { raises, holdFor }: FlapSettings): boolean {
  return holdFor > 0 && onsets.length >= raises;
}

export function flappingText(text: string, { holdFor }: FlapSettings): string {
  return `${text} (flapping: this alarm stays until the fault has been gone for ${formatDuration(holdFor)})`;
}
