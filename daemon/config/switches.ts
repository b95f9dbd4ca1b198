// The `switches` section: other people's equipment that is to follow our redirects.
import { z } from 'zod';
import { suggest } from '../../rules/suggest.ts';
import type { ClusterConfig } from './cluster.ts';
import { checkCommand, commandFields } from './command.ts';
import type { ConnectionConfig } from './connections.ts';
import type { KeyPath } from './document.ts';
import { duration, field, flag, identifier, integer, list, section } from './fields.ts';
import type { Findings } from './findings.ts';

const URL_HINT = 'must be a URL without user or password, such as http://127.0.0.1:5071/RPC';

/** What was given is not repeated in the message: it may hold a password. */
const rpcUrl = z.string({ error: URL_HINT }).refine((text) => {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url && /^https?:$/.test(url.protocol) && url.username === '' && url.password === '';
}, URL_HINT);

const SETS_HINT = 'must give each connection the number of its dispatcher set, as in { koeln-112: 1 }';

const kamailio = section({
  name: identifier,
  kind: z.literal('kamailio'),
  shared: flag.optional(),
  url: rpcUrl,
  sets: z
    .record(z.string(), integer(0, 2 ** 31 - 1), { error: SETS_HINT })
    .refine((sets) => Object.keys(sets).length > 0, SETS_HINT)
    .transform((sets) => new Map(Object.entries(sets).map(([id, set]) => [id.normalize(), set]))),
  timeout: duration(100, 60_000).default(2000),
});

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
function command(dir: string) {
  const id = field('the id of a connection', (value) => value.normalize());
  return section({
    name: identifier,
    kind: z.literal('command'),
    shared: flag.optional(),
    connections: list(id),
    ...commandFields(dir),
  });
}

export type KamailioSwitch = z.output<typeof kamailio>;
export type CommandSwitch = z.output<ReturnType<typeof command>>;
export type SwitchConfig = KamailioSwitch | CommandSwitch;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function switchesFields(dir: string) {
  const error = ({ code }: { code: string }): string =>
    code === 'invalid_type' ? 'must be a group of keys with a name and a kind' : 'must be one of: kamailio, command';
  return { switches: list(z.discriminatedUnion('kind', [kamailio, command(dir)], { error })) };
}

export function checkSwitches(
  {
    switches,
    connections,
    cluster,
  }: {
    switches: readonly SwitchConfig[];
    connections: readonly ConnectionConfig[];
    cluster?: ClusterConfig | undefined;
  },
  findings: Findings,
): void {
  const ids = new Set(connections.map(({ id }) => id));
  const checkId = (id: string, at: KeyPath): void => {
    if (!ids.has(id)) findings.error(at, `unknown connection "${id}"; ${suggest(id, [...ids])}`);
  };
  switches.forEach((each, index) => {
    const at = ['switches', index];
    if (switches.findIndex(({ name }) => name === each.name) < index) {
      findings.error([...at, 'name'], `two switches are named ${each.name}; rename one`);
    }
    // A wrong guess would leave a node's own switch undriven while that node follows.
    if (cluster && each.shared === undefined) {
      const fix = "set shared: true if all nodes drive this one switch, or shared: false if it is this node's own";
      findings.error(at, `in a cluster, switch ${each.name} must say whose it is; ${fix}`);
    }
    if (each.kind === 'command') {
      each.connections.forEach((id, place) => checkId(id, [...at, 'connections', place]));
      return checkCommand(each, at, findings);
    }
    const owners = new Map<number, string>();
    for (const [id, set] of each.sets) {
      checkId(id, [...at, 'sets', id]);
      const owner = owners.get(set);
      if (owner === undefined) owners.set(set, id);
      else findings.error([...at, 'sets', id], `set ${set} is already that of ${owner}; give each connection its own`);
    }
    if (switches.findIndex((other) => other.kind === 'kamailio' && other.url === each.url) < index) {
      findings.error([...at, 'url'], 'another switch has this url; list all its sets under one switch');
    }
  });
}
