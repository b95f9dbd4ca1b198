import fc from 'fast-check';

/** NOTRUFD_FAULTS=full runs the long form of these tests, and NOTRUFD_SEED another course of events. */
export const FULL = process.env.NOTRUFD_FAULTS === 'full';
export const SEED = Number(process.env.NOTRUFD_SEED ?? 112);
export const LIMIT = { timeout: FULL ? 3_600_000 : 180_000 };

/** Numbers from 0 to 1, the same on every run. */
export function seeded(count: number) {
  return fc.sample(fc.noBias(fc.nat(999_999)), { seed: SEED, numRuns: count }).map((each) => each / 1_000_000);
}
