import type { Readable } from 'node:stream';
import type { FastifyReply } from 'fastify';
import { z } from 'zod';
import { FORMATS, LANGUAGES } from '../../../rules/reports/request.ts';
import type { Token } from '../../../state/tokens.ts';
import { produceReport, type ReportFile } from '../../reports/produce.ts';
import { settingsOf } from '../../reports/settings.ts';
import { offThread } from '../../runtime/off-thread.ts';
import { byteStream } from '../../runtime/slices.ts';
import type { ownReport } from '../own-report.ts';
import { longWork, type Quota } from '../quotas.ts';
import { route, WATCHERS, type RouteGroup } from '../route.ts';
import { several } from '../schemas.ts';
import { unknownConnection } from '../view.ts';

/** Reports are made one at a time. These limits leave room in the queue for the scheduled ones. */
const QUOTA: Quota = { what: 'reports', all: 12, perToken: 4, perAnsweringPoint: 2 };

const calendarYear = z.string().regex(/^\d{4}$/, 'must be a year, such as 2026');

const presentation = {
  format: z.enum(FORMATS).default('json'),
  lang: z.enum(LANGUAGES).optional(),
  table: z.string().max(64).optional().describe("Only this one of the report's tables"),
};

const answer = [
  'application/json',
  'text/plain',
  'text/csv',
  'application/pdf',
  'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet',
];

export const reportRoutes: RouteGroup<'monitoredTime' | 'calls'> = (api) => {
  const { env } = api;
  const whenFree = longWork(QUOTA, env.store);

  async function send(reply: FastifyReply, token: Token, make: () => Promise<ReportFile>): Promise<Readable> {
    const { bytes, contentType, fileName } = await whenFree(reply, token, make);
    reply.type(contentType).header('content-length', bytes.length);
    reply.header('content-disposition', `attachment; filename="${fileName.replace(/[^\w.-]/g, '_')}"`);
    return byteStream(bytes);
  }

  route(api, {
    method: 'GET',
    url: '/v1/reports/availability',
    name: 'getAvailabilityReport',
    summary: 'The annual availability (TR Notruf 6.1)',
    roles: WATCHERS,
    query: z.strictObject({
      year: calendarYear,
      connection: several.optional().describe('Only these connections'),
      ...presentation,
    }),
    answer,
    handle({ reply, token, view, query: { year, connection, ...how } }) {
      const subject = { kind: 'availability', year: Number(year) } as const;
      const { own } = view;
      if (!own)
        return send(reply, token, () => produceReport(env, api, { ...subject, connections: connection, ...how }));

      // Checked here, as the report's own refusal would suggest the ids of others.
      const connections = (connection?.map((id) => view.connection(id)) ?? view.connections()).map(({ id }) => id);
      if (connections.length === 0) throw unknownConnection(own.join());
      return send(reply, token, async () => {
        const whole = await produceReport(env, api, { ...subject, connections, format: 'json' });
        return offThread<typeof ownReport>(new URL('../own-report.js', import.meta.url), 'ownReport', [
          whole,
          own,
          how,
          settingsOf(env.config()).lang,
        ]);
      });
    },
  });

  route(api, {
    method: 'GET',
    url: '/v1/reports/location',
    name: 'getLocationReport',
    summary: "A year's share of calls without usable location (TR Notruf 5.2.3.4)",
    roles: ['viewer', 'operator'],
    query: z.strictObject({ year: calendarYear, ...presentation }),
    answer,
    handle: ({ reply, token, query }) =>
      send(reply, token, () => produceReport(env, api, { ...query, kind: 'location', year: Number(query.year) })),
  });

  route(api, {
    method: 'GET',
    url: '/v1/reports/tdm',
    name: 'getTdmReport',
    summary: "A month's emergency calls over TDM (ANACOM)",
    roles: ['viewer', 'operator'],
    query: z.strictObject({ month: z.string().max(20).describe('Such as 2026-03'), ...presentation }),
    answer,
    handle: ({ reply, token, query }) => send(reply, token, () => produceReport(env, api, { kind: 'tdm', ...query })),
  });

  route(api, {
    method: 'GET',
    url: '/v1/reports/incident',
    name: 'getIncidentReport',
    summary: "An incident's course, effects, cause and remedy",
    roles: ['viewer', 'operator'],
    query: z.strictObject({ id: z.string().min(1).max(64).describe("The incident's id"), ...presentation }),
    answer,
    handle: ({ reply, token, query }) =>
      send(reply, token, () => produceReport(env, api, { kind: 'incident', ...query })),
  });
};
