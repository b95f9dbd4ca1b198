// Where calls go, in words. A daemon that only watches does not know that, and so says where they should go.
import type { Redirect, Route } from '../routing/route.ts';
import { localTime } from '../time.ts';

export const NOT_REDIRECTING = 'notrufd only watches, and does not redirect calls itself.';

export function verbs(watchesOnly = false): { readonly go: string; readonly are: string } {
  return watchesOnly ? { go: 'should go', are: 'should be' } : { go: 'go', are: 'are' };
}

/** The cause of `redirect-on`, or with null of `redirect-off`. */
export function redirectCause(redirect: Redirect | null, lastResort: Route['lastResort'], watchesOnly = false): string {
  const { go, are } = verbs(watchesOnly);
  if (!redirect) return `calls ${go} to their own connection again`;
  const { to, reason } = redirect;
  if (to === null) return `${watchesOnly ? '' : 'calls are refused with 480: '}no target is left (${reason})`;
  if (lastResort === 'cut-off') return `calls ${are} still offered to ${to}: the monitor may be cut off`;
  if (lastResort === 'probes-answered') return `calls ${go} to ${to} as a last resort: its latest probe was answered`;
  if (lastResort === 'despite-request') return `calls ${go} to ${to} in spite of its request: no substitute is usable`;
  return `calls ${are} redirected to ${to} (${reason})`;
}

/** The text of `request-overridden`. */
export function overriddenText(id: string, to: string, watchesOnly = false): string {
  return `calls of ${id} ${verbs(watchesOnly).go} to ${to} in spite of its request for a redirect: no substitute is usable`;
}

/** The text of `redirect-requested`. `to` is null if no other target takes the calls. */
export function requestedText(
  id: string,
  to: string | null,
  { by, reason, until }: { by: string; reason: string; until: number | null },
  zone: string,
  watchesOnly: boolean,
): string {
  const where = to === null ? 'cannot be redirected' : `${verbs(watchesOnly).go} to ${to}`;
  const end = until === null ? 'it is switched off' : localTime(until, zone);
  return `calls of ${id} ${where} at the request of ${by}, until ${end}: ${reason}`;
}
