// The keys that govern calls, and what a proxy listener needs.
import type { z } from 'zod';
import { DEFAULT_REROUTE_ON } from '../../rules/routing/reroute.ts';
import { DAY_MS } from '../../rules/time-units.ts';
import { describeEndpoint } from '../sip/flow.ts';
import { portOf, transportOf } from '../sip/uri.ts';
import type { Config } from './config.ts';
import { duration, field, list, section } from './fields.ts';
import type { Findings } from './findings.ts';

export const rerouteOnField: z.ZodType<string[]> = list(
  field('a status code from 300 to 699, or a class such as 5xx', (text) =>
    /^[3-6](\d\d|xx)$/i.test(text) ? text.toLowerCase() : undefined,
  ),
).unwrap();

export const callsFields = {
  rerouteOn: rerouteOnField.default([...DEFAULT_REROUTE_ON]),
  // Long enough to write last year's reports at any time in this one.
  callRecords: section({ retention: duration(1000, 36_500 * DAY_MS).default(800 * DAY_MS) }).prefault({}),
};

export function checkProxy({ sip, connections }: Config, findings: Findings): void {
  const first = sip.listen.findIndex(({ role }) => role === 'proxy');
  if (first === -1) return;
  const used = new Set(connections.flatMap(({ paths }) => paths.map(({ target }) => transportOf(target.uri))));
  for (const transport of used) {
    if (sip.listen.some((listener) => listener.transport === transport)) continue;
    const name = transport?.toUpperCase() ?? '';
    findings.warning(
      ['sip', 'listen', first],
      `answering points are reached over ${name}, but their BYE cannot come back that way; add a ${name} listener`,
    );
  }
}

/** We would answer our own probes, and call the connection available for ever. */
export function checkNotOurselves({ sip, connections }: Config, findings: Findings): void {
  const ours = new Set(sip.listen.map(describeEndpoint));
  connections.forEach(({ id, paths }, index) => {
    for (const { uri } of paths.map(({ target }) => target)) {
      const far = describeEndpoint({ transport: transportOf(uri) ?? 'udp', address: uri.host, port: portOf(uri) });
      if (ours.has(far))
        findings.error(
          ['connections', index],
          `${id} is at ${far}, where we listen; give the answering point's address`,
        );
    }
  });
}
