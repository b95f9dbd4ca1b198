// What became of each call, and the end of calls-failing by an operator's word.
import { z } from 'zod';
import { ATTEMPT_OUTCOMES } from '../../../rules/calls/attempt.ts';
import { FATES } from '../../../rules/calls/fate.ts';
import {
  newestCalls,
  selectCalls,
  selectRefusedCalls,
  selectStretchStart,
  type CallFilter,
} from '../../../state/call-search.ts';
import type { CallRecord } from '../../../state/calls.ts';
import type { Store } from '../../../state/storage/store.ts';
import { MAX_REASON } from '../../monitor/requests.ts';
import { callJson } from '../../routing/calls/json.ts';
import { caughtUp, connectionsAsked, period, periodOf } from '../history.ts';
import { Refusal, unavailable } from '../refusal.ts';
import { route, WATCHERS, type RouteGroup } from '../route.ts';
import { connectionParams, connectionSchema, durability, several, time } from '../schemas.ts';
import { whenStored } from '../stored.ts';
import type { View } from '../view.ts';

/** A few milliseconds' work for the storage thread, which also makes the commits. */
const STRETCH = 5000;

const text = z.string().nullable();
const figure = z.number().nullable();
const identifier = z.string().trim().min(1).max(1000).optional();

const callSchema = z.object({
  at: time,
  callHash: z.string().describe('Stands for the Call-ID, and finds the call as `callId`'),
  role: z.enum(['redirect', 'proxy', 'mirror', 'test']),
  source: z.string(),
  trunk: z.string(),
  called: z.string(),
  addressed: text,
  delivered: text,
  reason: text,
  status: z.number().describe('The final response that the caller got from us; 0 if a mirror did not show it'),
  setupMs: figure,
  service: text,
  origin: text,
  access: text,
  technology: text,
  location: text,
  locationBy: text,
  priority: z.boolean(),
  rule: text,
  queuedMs: figure,
  fate: z.enum(FATES),
  test: z.boolean(),
  attempts: z.array(
    z.object({
      target: z.string(),
      path: text,
      address: text,
      outcome: z.enum(ATTEMPT_OUTCOMES),
      status: figure,
      at: time,
      durationMs: z.number(),
      rangMs: figure,
    }),
  ),
  answeredBy: text,
  durationMs: figure.describe('From the answer to the BYE'),
  endedBy: z.enum(['caller', 'answering-point']).nullable(),
  chosenBy: text,
  callIdentifier: text,
  incidentIdentifier: text,
});

export const callRoutes: RouteGroup<'fleet' | 'calls' | 'cluster'> = (api) => {
  const { env, calls, cluster } = api;

  route(api, {
    method: 'GET',
    url: '/v1/calls',
    name: 'listCalls',
    summary: 'The newest calls with their attempts, oldest first',
    roles: WATCHERS,
    query: z.strictObject({
      connection: several.optional().describe('Only calls for these connections, or offered to them'),
      ...period,
      trunk: identifier.describe('A trunk, or a source address'),
      callId: identifier.describe('A Call-ID, a callHash or a call identifier'),
      incidentId: identifier,
      failed: z
        .enum(['true', 'false', '1', '0', ''])
        .optional()
        .describe('Only calls that were lost or refused, or that some target failed'),
      limit: z.coerce.number().int().min(1).max(1000).default(200),
    }),
    answer: z.object({ calls: z.array(callSchema), more: z.boolean().describe('Whether the limit left any out') }),
    async handle({ view, query: { connection, failed, limit, ...query } }) {
      const connections = await connectionsAsked(api, view, connection);
      const { since, until } = periodOf(env, query);
      if (since !== undefined && until !== undefined && until <= since)
        throw new Refusal(400, 'until must be after since');
      calls.flush();
      await caughtUp(env);
      const found = await search(env.store, {
        ...query,
        since,
        until,
        connections,
        failed: failed === 'true' || failed === '1' || failed === '',
        withoutStrangers: view.own !== undefined,
        limit: limit + 1,
      }).catch(unavailable);
      return { calls: found.slice(-limit).map((call) => callJson(asSeenBy(view, call))), more: found.length > limit };
    },
  });

  route(api, {
    method: 'DELETE',
    url: '/v1/connections/:id/calls-failing',
    name: 'clearCallsFailing',
    summary: 'End the alarm calls-failing of a connection that is known to work again',
    roles: ['operator'],
    params: connectionParams,
    body: z.strictObject({ reason: z.string().max(MAX_REASON).optional() }),
    answer: z.object({ changed: z.boolean(), connection: connectionSchema, ...durability }),
    async handle({ view, token, params, body, reply }) {
      const connection = view.connection(params.id);
      const changed = connection.evidence.failingSince !== null;
      const cleared = calls.evidence.clear(connection.id, { by: token.name, reason: body.reason });
      const outcome = await whenStored(cluster, reply, cleared);
      return { changed, connection: view.status(connection), ...outcome };
    },
  });
};

/** Back from the newest, a stretch at a time. */
async function search(store: Pick<Store, 'read'>, filter: CallFilter & { limit: number }): Promise<CallRecord[]> {
  const { since = 0, limit } = filter;
  const lists = [await store.read(selectRefusedCalls(filter))];
  let until = filter.until ?? Number.MAX_SAFE_INTEGER;
  for (let found = 0; found < limit && until > since;) {
    const start = (await store.read(selectStretchStart(since, until, STRETCH))) ?? since;
    const calls = await store.read(selectCalls({ ...filter, since: start, until, limit: limit - found }));
    lists.push(calls);
    found += calls.length;
    until = start;
  }
  return newestCalls(lists, limit);
}

/** An answering point learns nothing of another connection: not its id, its number, its addresses or its policy. */
function asSeenBy(view: View, call: CallRecord): CallRecord {
  if (!view.own) return call;
  const own = view.sees(call.addressed);
  return {
    ...call,
    called: own || call.addressed === null ? call.called : '',
    addressed: view.target(call.addressed),
    delivered: view.target(call.delivered),
    answeredBy: view.target(call.answeredBy),
    rule: null,
    attempts: call.attempts.map((attempt) =>
      view.sees(attempt.target)
        ? attempt
        : { ...attempt, target: view.target(attempt.target) ?? '', path: null, address: null },
    ),
  };
}
