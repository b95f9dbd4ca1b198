import { z } from 'zod';
import { testCallJson } from '../../monitor/test-call-status.ts';
import { TestCallRefused } from '../../test-calls/test-calls.ts';
import { Refusal } from '../refusal.ts';
import { route, type RouteGroup } from '../route.ts';
import { connectionParams, connectionSchema, testCallSchema } from '../schemas.ts';

/** A call may ring for longer than a connection may otherwise be silent. */
const WAIT_MS = 60_000;

function refused(error: unknown): never {
  if (!(error instanceof TestCallRefused)) throw error;
  throw new Refusal(error.retryAfter === undefined ? 409 : 429, error.message, error.retryAfter);
}

export const testCallRoutes: RouteGroup<'testCalls'> = (api) => {
  route(api, {
    method: 'POST',
    url: '/v1/connections/:id/test-call',
    name: 'placeTestCall',
    summary: "Place the connection's agreed test call, and wait for its result",
    roles: ['operator'],
    params: connectionParams,
    body: z.strictObject({
      path: z.string().normalize().max(64).optional().describe('By default, the path that calls take'),
    }),
    answer: z.object({ testCall: testCallSchema, connection: connectionSchema }),
    async handle({ view, token, params, body, request }) {
      const connection = view.connection(params.id);
      request.raw.socket.setTimeout(WAIT_MS);
      const placed = await api.testCalls.ask(connection.id, { by: token.name, path: body.path }).catch(refused);
      return { testCall: testCallJson(placed), connection: view.status(connection) };
    },
  });
};
