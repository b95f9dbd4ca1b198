import { z } from 'zod';
import { CLOSED_LISTED } from '../../../rules/alerting/json.ts';
import { SEVERITIES } from '../../../rules/monitoring/alarms.ts';
import { closedIncidents, incidentJson } from '../../alerts/incidents/json.ts';
import { jsonList, jsonObject } from '../../runtime/slices.ts';
import { Refusal, unavailable } from '../refusal.ts';
import { route, type RouteGroup } from '../route.ts';
import { durability, time } from '../schemas.ts';
import { whenStored } from '../stored.ts';

const incidentSchema = z.object({
  id: z.string(),
  state: z.enum(['open', 'cleared', 'closed']).describe('Cleared: no alarm is open, and it closes unless one comes'),
  severity: z.enum(SEVERITIES),
  site: z.string().nullable(),
  since: time,
  until: time.nullable().describe('When its last alarm cleared'),
  text: z.string(),
  connections: z.array(z.string()).readonly(),
  withoutTarget: z.array(z.string()).readonly().describe('The connections whose calls reach no answering point'),
  openAlarms: z.record(z.string(), z.number().optional()).describe('How many alarms of each name are open'),
  acknowledged: z.object({ by: z.string(), at: time }).nullable(),
});

// Not for an answering point: an incident names other connections.
export const incidentRoutes: RouteGroup<'incidents' | 'cluster'> = (api) => {
  const { incidents, env } = api;

  route(api, {
    method: 'GET',
    url: '/v1/incidents',
    name: 'listIncidents',
    summary: 'The open incidents, oldest first',
    roles: ['viewer', 'operator'],
    query: z.object({
      all: z.enum(['true', 'false']).optional().describe(`Before them, the latest ${CLOSED_LISTED} that have closed`),
    }),
    answer: z.object({ incidents: z.array(incidentSchema) }),
    async handle({ query }) {
      const closed = query.all === 'true' ? await closedIncidents(env.store).catch(unavailable) : [];
      const all = [...closed, ...incidents.open(true).map(incidentJson)];
      return jsonObject({}, { incidents: jsonList(all, (each) => each) });
    },
  });

  route(api, {
    method: 'POST',
    url: '/v1/incidents/:id/ack',
    name: 'acknowledgeIncident',
    summary: 'Acknowledge an incident, and so each of its open alarms',
    roles: ['operator'],
    params: z.object({ id: z.string() }),
    answer: z.object({ incident: incidentSchema, ...durability }),
    async handle({ token, params: { id }, reply }) {
      const before = incidents.find(id);
      if (!before) throw new Refusal(404, `no open incident has the id "${id}"; it may have closed`);
      const stored = await whenStored(api.cluster, reply, incidents.acknowledge(id, token.name));
      return { incident: incidentJson({ id, summary: incidents.find(id) ?? before }), ...stored };
    },
  });
};
