// The shapes that several routes share. An answer may gain members in a later release.
import { z } from 'zod';
import { ATTEMPT_OUTCOMES } from '../../rules/calls/attempt.ts';
import { FATES } from '../../rules/calls/fate.ts';
import { PHASES } from '../../rules/maintenance/window.ts';
import { SEVERITIES } from '../../rules/monitoring/alarms.ts';
import { TEST_RESULTS } from '../../rules/test-calls/result.ts';

export const time = z.string().meta({ format: 'date-time' });
export const timeOrDuration = z.string().max(64);
export const connectionId = z.string().normalize().min(1).max(64);
export const connectionParams = z.object({ id: connectionId });

/** A query parameter that may be repeated, or hold a list with commas. */
export const several = z
  .union([z.string(), z.array(z.string())])
  .transform((given) => [given].flat().flatMap((each) => each.normalize().split(',')));

export const errorSchema = z.object({ error: z.string(), message: z.string() });

const state = z.enum(['available', 'unavailable', 'unknown']);
const figure = z.number().nullable();
const quality = z.object({ probes: z.number(), rttMs: figure, meanRttMs: figure, jitterMs: figure, loss: figure });

const check = z.object({
  kind: z.enum(['icmp', 'bfd', 'snmp', 'isdn', 'interface']),
  target: z.string(),
  state: z.enum(['up', 'down', 'unknown']),
  problem: z.string().nullable(),
  recovering: z.boolean().describe('It is down, but answers again'),
  quality: quality.nullable().describe('For icmp; for isdn, loss is the share of polls that found new errors'),
});

const recentCall = z.object({
  at: time,
  callHash: z.string(),
  fate: z.enum(FATES),
  own: z.boolean().describe('It was for this connection, and did not come to it as a substitute'),
  outcome: z.enum(ATTEMPT_OUTCOMES).nullable().describe('Of the last attempt at this connection'),
  status: figure,
  test: z.boolean(),
});

export const testCallSchema = z.object({
  at: time.describe('When it ended'),
  result: z.enum(TEST_RESULTS).describe('inconclusive: an ordinary refusal, which proves neither a fault nor success'),
  text: z.string().describe('What happened, in words'),
  to: z.string(),
  path: z.string(),
  status: z.number().nullable().describe('The last response'),
  by: z.string().nullable().describe('Null for the schedule'),
  callHash: z.string().describe('Finds its record as `callId`'),
});

const testCallStatusSchema = z
  .object({ to: z.string(), everyMs: z.number().nullable(), nextAt: time.nullable(), last: testCallSchema.nullable() })
  .nullable()
  .describe('The test call that its answering point has agreed to; null if there is none');

export const redirectReason = z.enum(['fault', 'request']);

export const windowStatusSchema = z.object({
  id: z.string(),
  state: z.enum(PHASES),
  from: time,
  until: time,
  reason: z.string(),
  by: z.string(),
});

export const connectionSchema = z.object({
  id: z.string(),
  name: z.string().nullable(),
  number: z.string().nullable(),
  type: z.literal([1, 2, 3]),
  substitute: z.string().nullable(),
  site: z.string().nullable(),
  labels: z.record(z.string(), z.string()),
  state,
  since: time,
  cause: z.string(),
  redirect: z
    .object({ to: z.string().nullable().describe('Who gets the calls; null for nobody'), reason: redirectReason })
    .nullable(),
  request: z.object({ by: z.string(), reason: z.string(), since: time, until: time.nullable() }).nullable(),
  maintenance: z.array(windowStatusSchema).describe('Its present and coming maintenance windows, by their start'),
  recovery: z.object({ answers: z.number(), needed: z.number() }).nullable(),
  activePath: z.string().nullable().describe('The path that calls take; null when none is usable'),
  quality,
  calls: z.object({
    failingSince: time.nullable().describe('Since when its calls are known to fail, though it may answer OPTIONS'),
    alarms: z.array(z.string()).describe('Its open alarms about calls. With any, it is not working as it should'),
    recent: z.array(recentCall).describe('Its last five calls, oldest first'),
  }),
  testCall: testCallStatusSchema,
  names: z
    .object({
      callsGoTo: z.string().nullable().describe('The connection that gets its calls while they are redirected'),
      getsCallsOf: z.array(z.string().nullable()).describe('The connections whose calls are redirected to it'),
    })
    .optional()
    .describe('Only for an answering point. A connection that has no name is null'),
  paths: z.array(
    z.object({
      name: z.string(),
      uri: z.string(),
      state,
      usable: z.boolean(),
      address: z.string().nullable(),
      lastResponse: figure,
      lastError: z.string().nullable(),
      misses: z.number(),
      quality,
      options: state.describe('The service level alone; `state` is that of both levels'),
      check: check.nullable(),
    }),
  ),
});

export const alarmSchema = z.object({
  id: z.string(),
  alarm: z.string(),
  connection: z.string().nullable(),
  subject: z.string().nullable(),
  severity: z.enum(SEVERITIES),
  since: time,
  text: z.string(),
  flapping: z.boolean(),
  acknowledged: z.object({ by: z.string(), at: time }).nullable(),
  node: z.string().optional().describe('In a cluster: the node whose alarm it is'),
});

/** What the answer to a change says of how far it has come. */
export const durability = {
  warning: z.string().optional().describe('With status 202: the change is in force, but not yet on disk'),
  spread: z
    .boolean()
    .optional()
    .describe('In a cluster: whether etcd has it. If not, it holds on this node until it does'),
};
