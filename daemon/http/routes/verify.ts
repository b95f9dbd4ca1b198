import { z } from 'zod';
import { checkpointIn } from '../../../rules/chain/checkpoint.ts';
import { verifyRecords } from '../../reports/checkpoints.ts';
import { longWork, type Quota } from '../quotas.ts';
import { route, type RouteGroup } from '../route.ts';

/** Each reads the whole database. */
const QUOTA: Quota = { what: 'verifications', all: 2, perToken: 1, perAnsweringPoint: 0 };

const head = z.string().nullable().describe("The last link's number and hash");
const time = z.string().nullable();

const answer = z.object({
  verified: z.boolean(),
  node: z.string().nullable(),
  head,
  copies: z.array(z.object({ copy: z.string(), head })),
  problem: z.string().nullable().describe('The first place that was altered'),
  historySealedAt: time.describe('When records older than the chain were sealed as they stood'),
  callsPrunedBefore: time,
  checked: z.object({
    links: z.number(),
    events: z.number(),
    calls: z.number(),
    watchedSpans: z.number(),
    imports: z.number(),
  }),
  checkpoints: z.number().describe('How many were compared'),
  problems: z.array(
    z.object({ link: z.number(), table: z.string(), at: time, text: z.string(), copy: z.string().nullable() }),
  ),
  problemCount: z.number(),
});

const checkpoint = z
  .looseObject({})
  .refine((given) => checkpointIn(given) !== undefined, 'must name a head of the hash chain')
  .describe("A checkpoint, an earlier answer, or a report's `integrity`");

export const verifyRoutes: RouteGroup<'monitoredTime' | 'calls'> = (api) => {
  const whenFree = longWork(QUOTA, api.env.store);

  route(api, {
    method: 'POST',
    url: '/v1/verify',
    name: 'verifyRecords',
    summary: 'Checks that the records have not been altered',
    roles: ['viewer', 'operator'],
    body: z.strictObject({ against: z.array(checkpoint).max(1000).default([]) }),
    bodyLimit: 1024 * 1024,
    answer,
    handle({ reply, token, body }) {
      const against = body.against.flatMap((each) => checkpointIn(each) ?? []);
      return whenFree(reply, token, () => verifyRecords(api.env, api, against));
    },
  });
};
