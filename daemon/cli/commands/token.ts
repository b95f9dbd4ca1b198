import { Option, type Command } from 'commander';
import { Failure } from '../../../rules/failure.ts';
import { suggest } from '../../../rules/suggest.ts';
import { isoTime, localTime } from '../../../rules/time.ts';
import type { Database } from '../../../state/storage/database.ts';
import { select } from '../../../state/storage/statement.ts';
import {
  createToken,
  hasExpired,
  revokeToken,
  ROLES,
  selectTokens,
  type Act,
  type Role,
} from '../../../state/tokens.ts';
import { checkAuthor } from '../../journal/confirm-stored.ts';
import { ask, NotRunning } from '../../control/client.ts';
import { authorOf, authorOption, configOption, readConfig, readLocation, type ConfigOption } from '../options.ts';
import { printJson, table } from '../../runtime/text.ts';
import { timeArgument } from '../../runtime/time-argument.ts';
import { tellSpread } from '../spread.ts';
import { withDatabase } from '../state.ts';

interface ChangeOptions extends ConfigOption {
  readonly by?: string;
}

interface CreateOptions extends ChangeOptions {
  readonly role: Role;
  readonly connection?: string[];
  readonly expires?: string;
}

export function tokenCommand(program: Command): void {
  const token = program.command('token').description('manage the tokens of the HTTP API and the console');
  token
    .command('create')
    .description('create a token and print it; it cannot be shown again')
    .argument('<name>', 'whose it is; the journal gives this as the author of changes')
    .addOption(new Option('--role <role>', 'what it may do').choices(ROLES).makeOptionMandatory())
    .option('--connection <id...>', "an answering point's own connections")
    .option('--expires <time>', 'when it ends by itself: a time such as "2027-03-31 18:00", or a duration such as 90d')
    .addOption(authorOption())
    .addOption(configOption())
    .action(create);
  token
    .command('list')
    .description('show the tokens that have not been revoked')
    .option('--json', 'as JSON')
    .addOption(configOption())
    .action(list);
  token
    .command('revoke')
    .description('end a token at once')
    .argument('<name>', 'the token')
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (name: string, options: ChangeOptions) => {
      await change(options, (db, act) => revokeToken(db, name.normalize(), act));
      console.log(`The token ${name} is revoked.`);
    });
}

async function create(given: string, options: CreateOptions): Promise<void> {
  const parsed = (await import('../../config/fields.ts')).identifier.safeParse(given);
  if (!parsed.success) throw new Failure(`the name ${parsed.error.issues[0]?.message ?? 'is not valid'}`);
  const grant = {
    name: parsed.data,
    role: options.role,
    connections: await ownConnections(options),
    expires: await expiryOf(options),
  };
  console.log(await change(options, (db, act) => createToken(db, grant, act)));
}

async function expiryOf(options: CreateOptions): Promise<number | null> {
  if (options.expires === undefined) return null;
  const expires = timeArgument('--expires', options.expires, (await readLocation(options)).timeZone, 1);
  if (expires <= Date.now()) throw new Failure(`--expires: ${options.expires} is not in the future; name a later time`);
  return expires;
}

async function ownConnections(options: CreateOptions): Promise<string[] | null> {
  if (options.role !== 'answering-point') {
    if (!options.connection) return null;
    throw new Failure(`--connection goes with --role answering-point; the role ${options.role} covers all connections`);
  }
  if (!options.connection) throw new Failure("name the answering point's own connections with --connection");
  const known = (await readConfig(options)).connections.map(({ id }) => id);
  const ids = [...new Set(options.connection.flatMap((each) => each.normalize().split(',')))];
  const unknown = ids.find((id) => !known.includes(id));
  if (unknown === undefined) return ids;
  throw new Failure(`unknown connection "${unknown}"; ${suggest(unknown, known)}`);
}

/** Returns once a running daemon knows of the change. */
async function change<T>(options: ChangeOptions, work: (db: Database, act: Act) => T): Promise<T> {
  const author = authorOf(options);
  checkAuthor(author);
  const { stateDir } = await readLocation(options);
  const result = await withDatabase(stateDir, (db) => work(db, { at: Date.now(), author }));
  try {
    await ask(stateDir, 'tokens-changed');
  } catch (error) {
    if (!(error instanceof Failure)) throw error;
    if (!(error instanceof NotRunning)) console.error(`Stored, but the daemon has not confirmed it: ${error.message}`);
  }
  // Standard output is the token's alone.
  await tellSpread(options, console.error);
  return result;
}

async function list(options: ConfigOption & { json?: true }): Promise<void> {
  const { stateDir, timeZone } = await readLocation(options);
  const tokens = await withDatabase(stateDir, (db) => select(db, selectTokens()));
  if (options.json) {
    printJson(
      tokens.map(({ name, role, connections, created, expires }) => ({
        name,
        role,
        connections,
        created: isoTime(created),
        expires: expires ? isoTime(expires) : null,
      })),
    );
  } else if (tokens.length === 0) console.log('There are no tokens; `notrufd token create` makes one.');
  else {
    const expiring = tokens.some(({ expires }) => expires);
    const rows = tokens.map((each) => [
      each.name,
      each.role,
      localTime(each.created, timeZone),
      each.connections?.join(', ') ?? 'all',
      each.expires ? localTime(each.expires, timeZone) + (hasExpired(each, Date.now()) ? ' (expired)' : '') : '',
    ]);
    console.log(table([['TOKEN', 'ROLE', `CREATED (${timeZone})`, 'CONNECTIONS', expiring ? 'EXPIRES' : ''], ...rows]));
  }
}
