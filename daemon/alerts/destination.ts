// What tells one receiver from another. Both marks are stored: if either changed, an upgrade would drop a backlog or
// send every open alarm again.
import { createHash } from 'node:crypto';
import type { GivenReceiver } from '../config/alerts.ts';

/** Without credentials, which may change while the receiver stays the same. */
function placeOf(receiver: GivenReceiver): unknown[] {
  if ('host' in receiver) return [receiver.host, receiver.port];
  const { origin, pathname, search } = new URL(receiver.url);
  return [origin, pathname, search];
}

/** Too short to tell anything of a key in the URL. */
function mark(parts: readonly unknown[]): string {
  return createHash('sha256').update(JSON.stringify(parts)).digest('hex').slice(0, 6);
}

/** When this changes, whoever gets the notices has not heard of the open alarms. */
export function destinationOf(receiver: GivenReceiver): string {
  return mark([receiver.kind, placeOf(receiver), 'to' in receiver ? receiver.to.toSorted() : []]);
}

/** The backlog is kept under the name, so the default depends on the destination and not on the place in the list. */
export function defaultName(receiver: GivenReceiver): string {
  const host = 'host' in receiver ? receiver.host : new URL(receiver.url).hostname;
  const whom = 'url' in receiver ? [] : ['to' in receiver ? receiver.to.toSorted() : receiver.user];
  return `${receiver.kind}-${host.replace(/[^\w.-]/g, '').slice(0, 40)}-${mark([...placeOf(receiver), ...whom])}`;
}
