// A connection as `status --json` shows it. Users script against these members.
import type { ConnectionType } from '../../rules/monitoring/changes.ts';
import { quality, type Quality } from '../../rules/monitoring/quality.ts';
import type { State } from '../../rules/monitoring/service-level.ts';
import type { CheckState } from '../../rules/monitoring/transport-level.ts';
import type { Redirect } from '../../rules/routing/route.ts';
import { isoTime } from '../../rules/time.ts';
import type { CheckConfig } from '../config/checks.ts';
import { formatUri, hostPort } from '../sip/uri.ts';
import type { Connection } from './connection.ts';
import type { PathCheck } from './path-check.ts';
import type { Path } from './path.ts';

export interface CheckStatus {
  readonly kind: CheckConfig['kind'];
  /** What is checked, in words. */
  readonly target: string;
  readonly state: CheckState;
  /** Why it is not up, or cannot be read. */
  readonly problem: string | null;
  /** It is down, but answers again. */
  readonly recovering: boolean;
  /** For `icmp`; for `isdn`, `loss` is the share of polls that found new errors. */
  readonly quality: Quality | null;
}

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
  /** The service level alone; `state` is that of both levels. */
  readonly options: State;
  readonly check: CheckStatus | null;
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
  /** The path that calls take; null when none is usable. */
  readonly activePath: string | null;
  /** That of the path that calls take, or else of the first. */
  readonly quality: Quality;
  readonly paths: readonly PathStatus[];
}

export function connectionStatus(connection: Connection): ConnectionStatus {
  const { id, config, request, paths } = connection;
  const active = paths.find(({ usable }) => usable);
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
    activePath: active?.config.name ?? null,
    quality: quality((active ?? paths[0])?.options.samples ?? []),
    paths: paths.map(pathStatus),
  };
}

function pathStatus({ config, level, options, check }: Path): PathStatus {
  const { endpoint, lastResult, samples } = options;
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
    options: options.level.state,
    check: check ? checkStatus(check) : null,
  };
}

function checkStatus({ config: { kind }, target, level, samples }: PathCheck): CheckStatus {
  const measured = quality(samples);
  const errorsOnly = { ...measured, rttMs: null, meanRttMs: null, jitterMs: null };
  return {
    kind,
    target,
    state: level.state,
    problem: level.blind?.cause ?? level.fault?.cause ?? null,
    recovering: level.answeringSince !== null,
    quality: kind === 'icmp' ? measured : kind === 'isdn' ? errorsOnly : null,
  };
}
