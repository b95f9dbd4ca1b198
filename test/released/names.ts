// The names in this build that users can script against, in the form of interface.txt.
import { Command } from 'commander';
import { loadCommands } from '../../daemon/cli/load-commands.ts';
import { configSchema } from '../../daemon/config/config.ts';
import { ALARM_SEVERITIES } from '../../rules/monitoring/alarms.ts';
import { httpPair } from '../support/http.ts';
import { loopback } from '../support/loopback.ts';

function commandNames(command: Command, above: string): string[] {
  const name = `${above} ${command.name()}`;
  const withChoices = (word: string, choices: string[] = []) => choices.map((choice) => `${word} ${choice}`);
  return [
    name,
    ...command.registeredArguments.flatMap(({ argChoices }) => withChoices(name, argChoices)),
    ...command.options.flatMap(({ short, long, envVar, argChoices }) => [
      ...[short, long, envVar && `$${envVar}`].flatMap((flag) => (flag ? [`${name} ${flag}`] : [])),
      ...withChoices(`${name} ${long}`, argChoices),
    ]),
    ...command.commands.flatMap((each) => commandNames(each, name)),
  ];
}

/** The keys of one kind of check, receiver or switch are listed under that kind, as `alerts[](webhook).url`. */
function keysOf({ def }, path: string): string[] {
  if (def.shape) {
    const kind = def.shape.kind?.def.values?.[0];
    return Object.entries(def.shape).flatMap(([name, field]) => {
      const key = `${path}${kind ? `(${kind})` : ''}.${name}`;
      return [key, ...keysOf(field, key)];
    });
  }
  if (def.element) return keysOf(def.element, `${path}[]`);
  if (def.valueType) return keysOf(def.valueType, `${path}.*`);
  return [def.innerType, def.in, def.out, ...(def.options ?? [])].flatMap((each) => (each ? keysOf(each, path) : []));
}

async function httpNames() {
  // A node has more metrics. It needs no etcd to show them.
  const { client } = await httpPair({ cluster: { node: 'a', etcd: [`http://${loopback()}:2379`] } });
  const viewer = await client('viewer');
  const routes = Object.entries((await viewer.get('/v1/openapi.json')).json.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [] }]) => {
      const route = `route ${method.toUpperCase()} ${path}`;
      return [route, ...parameters.flatMap((each) => (each.in === 'query' ? [`${route}?${each.name}`] : []))];
    }),
  );
  const metrics = [...(await viewer.get('/metrics')).text.matchAll(/^# TYPE (notrufd_.*)/gm)];
  return [...routes, ...metrics.map(([, nameAndType]) => `metric ${nameAndType}`)];
}

export async function interfaceNames() {
  const program = new Command('notrufd');
  await loadCommands(program);
  return [
    ...program.commands.flatMap((command) => commandNames(command, 'command')),
    ...keysOf(configSchema('.'), '').map((key) => `key ${key.slice(1)}`),
    ...(await httpNames()),
    ...Object.keys(ALARM_SEVERITIES).map((alarm) => `alarm ${alarm}`),
  ];
}
