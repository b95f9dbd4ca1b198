// The names in this build that users can script against, in the form of interface.txt.
import { readdirSync, readFileSync } from 'node:fs';
import { Command } from 'commander';
import { loadCommands } from '../../daemon/cli/load-commands.ts';
import { configSchema } from '../../daemon/config/config.ts';
import { PHASE_AFTER } from '../../rules/maintenance/window.ts';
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

/** The members in a JSON Schema, as `.connections[].paths[].state`. */
function membersOf(schema, path: string): string[] {
  if (typeof schema !== 'object') return [];
  return [
    ...Object.entries(schema.properties ?? {}).flatMap(([name, each]) => [
      `${path}.${name}`,
      ...membersOf(each, `${path}.${name}`),
    ]),
    ...membersOf(schema.items, `${path}[]`),
    ...membersOf(schema.additionalProperties, `${path}.*`),
    ...[schema.anyOf, schema.oneOf, schema.allOf].flat().flatMap((each) => membersOf(each, path)),
  ];
}

/** The kinds of event are mostly types: the keys of each interface whose name ends in Details. */
function eventKinds() {
  const sources = ['daemon', 'rules', 'state'].flatMap((folder) => {
    const dir = new URL(`../../${folder}/`, import.meta.url);
    const files = readdirSync(dir, { recursive: true }).filter((name) => name.endsWith('.ts'));
    return files.map((name) => readFileSync(new URL(name, dir), 'utf8'));
  });
  const tables = sources.flatMap((source) => source.match(/interface \w+Details \{$.*?^\}/gms) ?? []);
  return [
    ...tables.flatMap((table) => table.match(/(?<=^ {2}'?)[a-z-]+(?='?:)/gm)),
    ...sources.flatMap((source) =>
      Array.from(source.matchAll(/insertEvent\(\{.*kind: '([a-z-]+)/g), ([, kind]) => kind),
    ),
    ...Object.keys(PHASE_AFTER),
  ];
}

async function httpNames() {
  // A node has more metrics. It needs no etcd to show them.
  const { client } = await httpPair({ cluster: { node: 'a', etcd: [`http://${loopback()}:2379`] } });
  const viewer = await client('viewer');
  const routes = Object.entries((await viewer.get('/v1/openapi.json')).json.paths).flatMap(([path, methods]) =>
    Object.entries(methods).flatMap(([method, { parameters = [], requestBody, responses }]) => {
      const route = `route ${method.toUpperCase()} ${path}`;
      const members = (body, word) => membersOf(body?.content?.['application/json']?.schema, `${route} ${word} `);
      return [
        route,
        ...parameters.flatMap((each) => (each.in === 'query' ? [`${route}?${each.name}`] : [])),
        ...members(requestBody, 'takes'),
        ...members(responses['2XX'], 'gives'),
      ];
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
    ...eventKinds().map((kind) => `event ${kind}`),
  ];
}
