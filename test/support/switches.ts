import type { SwitchStatus } from '../../daemon/switches/switchboard.ts';
import type { Site } from './site.ts';
import { until } from './until.ts';

/** Waits for the first switch to be in a state. */
export function switchBecomes(site: Site, state: SwitchStatus['state']) {
  return until(async () => {
    const [first] = ((await site.status()) as unknown as { switches: SwitchStatus[] }).switches;
    return first?.state === state ? first : undefined;
  });
}

export async function alarmsOf(site: Site, name: string) {
  return (await site.status()).alarms.filter(({ alarm }) => alarm === name);
}
