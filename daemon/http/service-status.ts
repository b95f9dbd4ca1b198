import type { Core } from '../core.ts';

/** `core.status()` describes every connection in one go, which past this many would hold up calls. */
const MAX_CONNECTIONS = 1000;

/** The members that the services add to the status. */
export function serviceStatus(core: Core): object {
  if (core.config.connections.length > MAX_CONNECTIONS) return {};
  return { ...core.status(), connections: undefined, alarms: undefined };
}
