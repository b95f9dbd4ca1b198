import { redirectOf, route, type Redirect, type Route, type RoutingTable } from '../../rules/routing/route.ts';
import type { Connection } from './connection.ts';

/** Notes in the journal and the alarms where a connection's calls go now, if that has changed. */
export function reviewRedirect(table: RoutingTable, connection: Connection): void {
  const { id, services, redirect: before } = connection;
  const current = route(table, id);
  const redirect = redirectOf(current);
  if (redirect?.to !== before?.to || redirect?.reason !== before?.reason) {
    connection.redirect = redirect;
    services.journal.record(
      redirect
        ? { kind: 'redirect-on', connection: id, cause: describeRedirect(redirect, current), detail: redirect }
        : { kind: 'redirect-off', connection: id, cause: 'calls go to their own connection again' },
    );
  }

  const first = current.targets[0];
  // Offering calls to a dead connection while we may be cut off is no reason to clear the alarm.
  const taker = current.targets[current.lastResort === 'cut-off' ? 1 : 0];
  services.alarms.set(
    { alarm: 'no-target-left', connection: id },
    taker?.kind === 'connection' || taker?.id === 'defaultDestination'
      ? null
      : `no answering point takes the calls of ${id}`,
  );
  services.alarms.set(
    { alarm: 'request-overridden', connection: id },
    current.lastResort === 'despite-request'
      ? `calls of ${id} go to ${first?.id ?? ''} in spite of its request for a redirect: no substitute is usable`
      : null,
  );
  const { substitute } = connection;
  services.alarms.set(
    { alarm: 'substitute-down', connection: id },
    substitute !== undefined && table.connection(substitute)?.fault
      ? `${substitute}, the substitute of ${id}, is unavailable`
      : null,
  );
}

function describeRedirect({ to, reason }: Redirect, { lastResort }: Route): string {
  if (to === null) return `calls are refused with 480: no target is left (${reason})`;
  if (lastResort === 'cut-off') return `calls are still offered to ${to}: the monitor may be cut off`;
  if (lastResort === 'despite-request') return `calls go to ${to} in spite of its request: no substitute is usable`;
  return `calls are redirected to ${to} (${reason})`;
}
