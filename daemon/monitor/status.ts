// A connection as `status --json` shows it. Users script against these members.
import type { ConnectionType } from '../../rules/monitoring/changes.ts';
import { quality, type Quality } from '../../rules/monitoring/quality.ts';
import type { State } from '../../rules/monitoring/service-level.ts';
import type { Redirect } from '../../rules/routing/route.ts';
import { isoTime } from '../../rules/time.ts';
import { formatUri, hostPort } from '../sip/uri.ts';
import type { Connection } from './connection.ts';
import type { Path } from './path.ts';

export interface PathStatus {
  readonly name: string;
  readonly uri: string;
  readonly state: State;
  /** Whether calls may take it. */
  readonly usable: boolean;
  /** The address that last answered. */
  readonly address: string | null;
  readonly lastResponse: number | null;
  readonly lastError: string | null;
  readonly misses: number;
  readonly quality: Quality;
}

export interface ConnectionStatus {
  readonly id: string;
  readonly name: string | null;
  readonly number: string | null;
  readonly type: ConnectionType;
  readonly substitute: string | null;
  readonly state: State;
  readonly since: string;
  readonly cause: string;
  readonly redirect: Redirect | null;
  readonly request: { by: string; reason: string; since: string; until: string | null } | null;
  /** How far it is on its way back, while a fault keeps its calls away. */
  readonly recovery: { readonly answers: number; readonly needed: number } | null;
  /** That of the path that calls take, or else of the first. */
  readonly quality: Quality;
  readonly paths: readonly PathStatus[];
}

export function connectionStatus(connection: Connection): ConnectionStatus {
  const { id, config, request, paths } = connection;
  const needed = config.timings.answersToRecover;
  const answers = Math.min(needed, Math.max(...paths.map(({ level }) => level.recovery?.answers ?? 0)));
  return {
    id,
    name: config.name ?? null,
    number: config.number ?? null,
    type: config.type,
    substitute: config.substitute ?? null,
    state: connection.standing.state,
    since: isoTime(connection.since),
    cause: connection.cause,
    redirect: connection.redirect,
    request: request && {
      ...request,
      since: isoTime(request.since),
      until: request.until === null ? null : isoTime(request.until),
    },
    recovery: connection.fault ? { answers, needed } : null,
    quality: quality((paths.find(({ level }) => !level.held) ?? paths[0])?.samples ?? []),
    paths: paths.map(pathStatus),
  };
}

function pathStatus({ config, level, endpoint, lastResult, samples }: Path): PathStatus {
  return {
    name: config.name,
    uri: formatUri(config.target.uri),
    state: level.state,
    usable: !level.held,
    address: endpoint ? hostPort(endpoint.address, endpoint.port) : null,
    lastResponse: typeof lastResult === 'number' ? lastResult : null,
    lastError: typeof lastResult === 'string' ? lastResult : null,
    misses: level.misses?.count ?? 0,
    quality: quality(samples),
  };
}
