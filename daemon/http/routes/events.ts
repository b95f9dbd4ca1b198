// The journal, by pages and as a stream. Both read what is on disk, so every event has its `seq`.
import { z } from 'zod';
import type { EventFilter } from '../../../state/events.ts';
import type { Env } from '../../journal/env.ts';
import { newestSeq, scanEvents } from '../event-scan.ts';
import { caughtUp, connectionsAsked, period, periodOf } from '../history.ts';
import { Refusal, unavailable } from '../refusal.ts';
import { route, WATCHERS, type RouteGroup } from '../route.ts';
import { several, time } from '../schemas.ts';
import { message, type Stream } from '../streams.ts';
import type { View } from '../view.ts';

const seq = z.coerce.number().int().min(0);
const narrowing = {
  connection: several.optional().describe('Only these connections'),
  kind: several.optional().describe('Only these kinds'),
  after: seq.optional().describe('Only events with a higher seq, starting with the oldest'),
};

const eventSchema = z.object({
  seq: z.number(),
  at: time,
  kind: z.string(),
  connection: z.string().nullable(),
  cause: z.string(),
  author: z.string().nullable(),
  detail: z.looseObject({}),
});

export const eventRoutes: RouteGroup<'fleet'> = (api) => {
  const { env } = api;

  async function filterOf(
    view: View,
    query: { connection?: string[]; kind?: string[]; after?: number },
  ): Promise<EventFilter> {
    return {
      connections: await connectionsAsked(api, view, query.connection),
      kinds: query.kind,
      afterSeq: query.after,
    };
  }

  route(api, {
    method: 'GET',
    url: '/v1/events',
    name: 'listEvents',
    summary: 'The newest events of the journal, oldest first',
    roles: WATCHERS,
    query: z.strictObject({
      ...narrowing,
      before: seq.optional().describe('Only events with a lower seq'),
      ...period,
      limit: z.coerce.number().int().min(1).max(1000).default(200),
    }),
    answer: z.object({ events: z.array(eventSchema), more: z.boolean().describe('Whether the limit left any out') }),
    async handle({ view, query }) {
      const filter = { ...(await filterOf(view, query)), ...periodOf(env, query), beforeSeq: query.before };
      await caughtUp(env);
      return page(env, view, filter, query.limit).catch(unavailable);
    },
  });

  route(api, {
    method: 'GET',
    url: '/v1/events/stream',
    name: 'followEvents',
    summary: 'New events as server-sent events; Last-Event-ID resumes without a gap',
    roles: WATCHERS,
    query: z.strictObject(narrowing),
    answer: ['text/event-stream'],
    async handle({ request, reply, token, view, query }) {
      const resumed = seq.optional().safeParse(request.headers['last-event-id'] || undefined);
      if (!resumed.success) throw new Refusal(400, 'Last-Event-ID must be the seq of an event');
      const filter = await filterOf(view, query);
      const newest = await newestSeq(env.store).catch(unavailable);
      if (!api.tokens.inForce(token)) throw new Refusal(401, 'the token has been revoked');
      // A reader may be ahead of a journal that was restored from a backup.
      const afterSeq = Math.min(resumed.data ?? query.after ?? Infinity, newest);
      return api.streams.serve(reply, token, (stream) => feed(env, view, { ...filter, afterSeq }, stream));
    },
  });
};

async function page(
  env: Env,
  view: View,
  filter: EventFilter,
  limit: number,
): Promise<{ events: object[]; more: boolean }> {
  const forward = filter.afterSeq !== undefined;
  const found: object[] = [];
  for await (const { events } of scanEvents(env.store, filter)) {
    found.push(...events.flatMap((event) => view.event(event) ?? []));
    if (found.length > limit) break;
  }
  const events = found.slice(0, limit);
  return { events: forward ? events : events.reverse(), more: found.length > limit };
}

async function feed(env: Env, view: View, filter: EventFilter, stream: Stream): Promise<void> {
  let { afterSeq } = filter;
  const journal = { ahead: false };
  const stop = env.journal.follow(({ connection }) => {
    if (!view.sees(connection)) return;
    journal.ahead = true;
    stream.poke();
  });
  try {
    while (stream.open) {
      if (journal.ahead) {
        journal.ahead = false;
        await caughtUp(env);
      }
      await stream.send(': alive\n\n');
      for await (const { events, reached } of scanEvents(env.store, { ...filter, afterSeq })) {
        afterSeq = reached;
        const messages = events.map((event) => {
          const json = view.event(event);
          return json ? message(json, event.seq) : '';
        });
        await stream.send(messages.join('') || ': alive\n\n');
        // eslint-disable-next-line @typescript-eslint/no-unnecessary-condition -- it may have closed while we waited
        if (!stream.open) return;
      }
      await stream.idle();
    }
  } finally {
    stop();
  }
}
