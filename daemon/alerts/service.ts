import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import type { ControlServer } from '../control/server.ts';
import type { Env, Service } from '../journal/env.ts';
import { jsonList, jsonObject, pacedStream } from '../runtime/slices.ts';
import { acknowledgeAll } from './acknowledging.ts';
import { alarmJson, type Alarms } from './alarms.ts';
import { CertificateWatch, configuredCertificates } from './certificates.ts';
import { ReceiverThread } from './receiver-thread.ts';
import { Delivery } from './delivery.ts';
import type { Incidents } from './incidents/incidents.ts';
import { closedIncidents, incidentJson } from './incidents/json.ts';
import { followRequests } from './requested-redirects.ts';
import { sendTestAlarm } from './test-alarm.ts';

export interface ReceiverStatus {
  readonly name: string;
  readonly kind: string;
  /** Notices not yet delivered. */
  readonly backlog: number;
  /** Why the last attempt failed; null once one has succeeded. */
  readonly lastError: string | null;
}

/** What this service adds to `status`. */
export interface AlertsStatus {
  readonly receivers: readonly ReceiverStatus[];
}

interface Alerting {
  readonly alarms: Alarms;
  readonly incidents: Incidents;
  readonly fleet: Parameters<typeof followRequests>[1]['fleet'];
  readonly control: ControlServer;
}

export function startAlerts(env: Env, { alarms, incidents, fleet, control }: Alerting): Service {
  const certificates = new CertificateWatch(env, { alarms }, 'tls');
  let deliveries: Delivery[] = [];

  function configure(): void {
    deliveries = followQueues(env, { alarms }, deliveries);
    const { alerts, notices } = env.config();
    alarms.clearWhere(
      ({ alarm, subject }) =>
        (alarm === 'receiver-failing' && !alerts.some(({ name }) => name === subject)) ||
        (alarm === 'notices-failing' && !notices),
      ['receiver-failing', 'notices-failing'],
    );
    void certificates.watch(configuredCertificates(env.config()));
  }
  // A test alarm from before a restart has lost the timer that ends it.
  alarms.clearWhere(({ alarm }) => alarm === 'test');
  configure();
  const unfollow = followRequests(env, { alarms, fleet });
  incidents.start();

  const by = z.string();
  control.handle('alarms', z.unknown(), () => jsonObject(status(), { alarms: jsonList(alarms.open(), alarmJson) }));
  // Without `ids`, `ack` means all alarms, which may be more than fit into a command.
  control.handle('ack', z.object({ ids: z.array(z.string()).optional(), by }), async (args) => {
    const ids = args.ids ?? alarms.open().map(({ id }) => id);
    return pacedStream(jsonList(await acknowledgeAll(alarms, ids, args.by), alarmJson));
  });
  control.handle('incidents', z.object({ all: z.boolean().optional() }), async ({ all }) => {
    const closed = all ? await closedIncidents(env.store) : [];
    return pacedStream(jsonList([...closed, ...incidents.open(true).map(incidentJson)], (each) => each));
  });
  control.handle('ack-incident', z.object({ id: z.string(), by }), async (args) => {
    await incidents.acknowledge(args.id, args.by);
    const summary = incidents.find(args.id);
    return summary ? incidentJson({ id: args.id, summary }) : null;
  });
  control.handle('test-alarm', z.object({ by }), (args) => sendTestAlarm(env, { alarms }, deliveries, args.by));

  function status(): AlertsStatus {
    return {
      receivers: deliveries.map(({ receiver: { name, kind }, backlog }) => ({
        name,
        kind,
        backlog: backlog.size,
        lastError: backlog.problem,
      })),
    };
  }

  return {
    status,
    reload() {
      alarms.configure();
      configure();
      incidents.configure();
    },
    async stop() {
      certificates.stop();
      unfollow();
      incidents.stop();
      await Promise.all(deliveries.map((delivery) => delivery.stop()));
    },
  };
}

/** One delivery for each of the outbox's queues. Those that have not changed are not disturbed. */
function followQueues(env: Env, { alarms }: { alarms: Alarms }, before: readonly Delivery[]): Delivery[] {
  const deliveries = alarms.outbox.queues.map((queue) => {
    const { receiver, backlog } = queue;
    const sendsV3Traps = receiver.kind === 'snmp' && receiver.user !== undefined && !receiver.inform;
    const origin = {
      node: env.config().cluster?.node,
      engineBoots: sendsV3Traps ? alarms.outbox.engineBoots() : undefined,
    };
    const newThread = (): ReceiverThread => new ReceiverThread(receiver, origin);
    const running = before.find((delivery) => delivery.backlog === backlog);
    if (running && !isDeepStrictEqual(running.receiver, receiver)) running.reconfigure(receiver, newThread());
    return running ?? new Delivery(env, { alarms }, queue, newThread());
  });
  for (const delivery of before) if (!deliveries.includes(delivery)) void delivery.stop();
  return deliveries;
}
