// NENA's states of an answering point, from our monitoring and from what the answering point has said itself.

export const SERVICE_STATES = [
  'Normal',
  'Unstaffed',
  'ScheduledMaintenanceDown',
  'ScheduledMaintenanceAvailable',
  'MajorIncidentInProgress',
  'Partial',
  'Overloaded',
  'GoingDown',
  'Down',
  'Unreachable',
] as const;
export type ServiceState = (typeof SERVICE_STATES)[number];

export const QUEUE_STATES = [
  'Active',
  'Inactive',
  'Disabled',
  'Full',
  'Standby',
  'ResourceExhausted',
  'Unreachable',
] as const;
export type QueueState = (typeof QUEUE_STATES)[number];

export interface Known {
  readonly fault: boolean;
  readonly requested: boolean;
  readonly full: boolean;
  readonly declared: ServiceState | undefined;
}

/** What we see outranks what was said. */
export function serviceState({ fault, declared }: Known): ServiceState {
  return fault ? 'Unreachable' : (declared ?? 'Normal');
}

const QUEUE_BY_SERVICE: Readonly<Partial<Record<ServiceState, QueueState>>> = {
  Unreachable: 'Unreachable',
  Unstaffed: 'Inactive',
  ScheduledMaintenanceDown: 'Disabled',
  GoingDown: 'Disabled',
  Down: 'Disabled',
  Overloaded: 'ResourceExhausted',
};

export function queueState(known: Known): QueueState {
  return QUEUE_BY_SERVICE[serviceState(known)] ?? (known.requested ? 'Disabled' : known.full ? 'Full' : 'Active');
}
