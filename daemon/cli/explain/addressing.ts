// Which location, which area and why, for `explain`.
import type { Match } from '../../../rules/location/atlas.ts';
import { Failure } from '../../../rules/failure.ts';
import { suggest } from '../../../rules/suggest.ts';
import type { Config } from '../../config/config.ts';
import type { Call } from '../../routing/call.ts';
import type { RoutingEnv } from '../../routing/env.ts';
import { Addressing } from '../../routing/location/addressing.ts';
import type { Router } from '../../routing/router.ts';
import type { Clock, Timer } from '../../runtime/clock.ts';
import type { Finding, Step } from '../../routing/location/finding.ts';

export interface Asking {
  readonly trunk?: string;
  /** Without it, nothing is sent. */
  readonly lookUp?: true;
}

/** Undefined for a call that keeps the connection that it names. Throws a Failure if a map cannot be read. */
export async function findingOf(
  env: RoutingEnv,
  router: Router,
  call: Call,
  { trunk, lookUp }: Asking,
): Promise<Finding | undefined> {
  const config = env.config();
  const source = sourceOf(config, trunk);
  // Look-ups need timers that run, and none of them may keep the command from ending.
  const after = (delay: number, task: () => void): Timer => {
    const timer = setTimeout(task, delay).unref();
    return { cancel: () => clearTimeout(timer) };
  };
  const clock: Clock = { ...env.clock, now: () => performance.now(), after };
  const nothing = (): undefined => undefined;
  const addressing = new Addressing({ ...env, clock }, { alarms: { set: nothing, clearWhere: nothing }, router });
  // With an empty list of servers, the locations are still read and shown.
  const offline = { ...config, lost: config.lost && { ...config.lost, urls: [] }, held: undefined };
  const putInForce = await addressing.prepare(lookUp ? config : offline);
  putInForce();
  try {
    return await addressing.find(call, source);
  } finally {
    addressing.close();
  }
}

/** What stands for the source of a call on this trunk: an address of it, or else its name. */
function sourceOf({ sip }: Config, trunk: string | undefined): string {
  if (trunk === undefined) return '';
  const found = sip.trunks.find(({ name }) => name === trunk);
  if (found) return found.from[0]?.address ?? found.name;
  const names = sip.trunks.map(({ name }) => name);
  throw new Failure(`unknown trunk "${trunk}"; ${suggest(trunk, names)}`);
}

const MISS_TEXTS = {
  'no-location': 'it has no usable location',
  outside: 'none of its locations has a connection',
  'lookup-failed': 'a look-up failed, and nothing stands in for it',
} as const;

function matchText({ by, connection, map, area, share }: Match): string {
  const owner = connection === null ? 'has no connection' : `belongs to ${connection}`;
  if (by !== 'area') return `${area} of ${map} gives it to ${connection ?? ''}`;
  if (share === null) return `it lies in ${area} of ${map}, which ${owner}`;
  return `${(100 * share).toFixed(1)} % of it ${owner}, most of that in ${area} of ${map}`;
}

function stepText({ by, network, shape, lookup, matches }: Step, decided: boolean): string {
  const local = shape === 'address' || shape === 'cell' ? 'no table has it' : 'it lies in no area';
  const results =
    matches.length > 0 ? matches.slice(0, 3).map(matchText) : decided || shape === 'reference' ? [] : [local];
  const all = lookup === null ? results : [lookup, ...results];
  return `the ${network ? "network's " : ''}${shape} (${by}): ${all.join('; ')}`;
}

/** The steps that come before the route's own. */
export function findingText(
  { steps, chosenBy, connection, miss }: Finding,
  { lost, held }: Config,
  { lookUp }: Asking,
): string[] {
  const unasked = !lookUp && (lost ?? held) ? ['no LoST or HELD server was asked; --look-up asks them'] : [];
  const told = [...unasked, ...steps.map((step, index) => stepText(step, miss === null && index === steps.length - 1))];
  if (miss === null) return told;
  const to =
    chosenBy === 'trunk' ? "its trunk's default" : connection === null ? 'the default' : 'the connection of its number';
  return [...told, `${MISS_TEXTS[miss]}, so ${to} applies`];
}
