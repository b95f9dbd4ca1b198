// Where a call goes: TR Notruf 6.4 and ATIS-0500032 8.10.1. Every listener and every switch follows this one rule.

export interface Routable {
  readonly substitute: string | undefined;
  /** No path can take calls. */
  readonly fault: boolean;
  /** A redirect on request (6.4.2) is in force. */
  readonly requested: boolean;
}

export interface RoutingTable {
  connection(id: string): Routable | undefined;
  readonly cutOff: boolean;
  readonly fallbacks: readonly Fallback[];
}

export const FALLBACKS = ['defaultDestination', 'announcement'] as const;
export type Fallback = (typeof FALLBACKS)[number];

export type Target =
  { readonly kind: 'connection'; readonly id: string } | { readonly kind: 'fallback'; readonly id: Fallback };

export type RedirectReason = 'fault' | 'request';

export interface Route {
  /** In the order to try them. Empty when the call can go nowhere. */
  readonly targets: readonly Target[];
  /** Why the addressed connection should not get the call; null when it should, or when none was addressed. */
  readonly reason: RedirectReason | null;
  /** Set when the first target is a connection that would get no calls, had the call anywhere better to go. */
  readonly lastResort: 'despite-request' | 'cut-off' | null;
}

/** Keeps a 3xx within one datagram. Fallbacks come on top. */
export const MAX_CONNECTIONS_OFFERED = 5;

const NONE: ReadonlySet<string> = new Set();

/** `tried` names the targets that this call has already been offered to, here or by a carrier before us. */
export function route(table: RoutingTable, addressed: string | null, tried: ReadonlySet<string> = NONE): Route {
  const usable: string[] = [];
  let working: string | undefined;
  for (const [id, { fault, requested }] of chain(table, addressed)) {
    if (fault || tried.has(id)) continue;
    if (requested) working ??= id;
    else if (usable.push(id) === MAX_CONNECTIONS_OFFERED) break;
  }

  let lastResort: Route['lastResort'] = null;
  if (usable.length === 0 && working !== undefined) {
    usable.push(working);
    lastResort = 'despite-request';
  } else if (table.cutOff && addressed !== null && !tried.has(addressed)) {
    usable.push(addressed);
    lastResort = 'cut-off';
  }

  const own = addressed === null ? undefined : table.connection(addressed);
  return {
    targets: [
      ...usable.map((id): Target => ({ kind: 'connection', id })),
      ...table.fallbacks.filter((id) => !tried.has(id)).map((id): Target => ({ kind: 'fallback', id })),
    ],
    reason: own?.fault ? 'fault' : own?.requested ? 'request' : null,
    lastResort,
  };
}

/** A connection and its substitutes, each once: mutual substitutes are normal. */
function* chain(table: RoutingTable, first: string | null): Generator<[string, Routable]> {
  const seen = new Set<string>();
  for (let id = first ?? undefined; id !== undefined && !seen.has(id);) {
    const connection = table.connection(id);
    if (!connection) return;
    seen.add(id);
    yield [id, connection];
    id = connection.substitute;
  }
}

export interface Redirect {
  /** Who gets the calls: a connection (its own, as a last resort), a fallback, or nobody. */
  readonly to: string | null;
  readonly reason: RedirectReason;
}

export function redirectOf({ targets, reason }: Route): Redirect | null {
  return reason && { to: targets[0]?.id ?? null, reason };
}

/** RFC 4458 `cause` on the new target of a redirected call. */
export const REDIRECT_CAUSE: Readonly<Record<RedirectReason, number>> = { fault: 503, request: 302 };
