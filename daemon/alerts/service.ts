import type { StartService } from '../core.ts';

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

export const startAlerts: StartService = ({ alarms }) => ({
  reload: () => alarms.configure(),
  status: (): AlertsStatus => ({
    receivers: alarms.outbox.routes.map(({ receiver: { name, kind }, backlog }) => ({
      name,
      kind,
      backlog: backlog.size,
      lastError: backlog.problem,
    })),
  }),
  stop: () => undefined,
});
