import { setTimeout as sleep } from 'node:timers/promises';
import type { Command } from 'commander';
import { Failure } from '../../../rules/failure.ts';
import { localTime } from '../../../rules/time.ts';
import { selectEvents, type EventFilter, type Stored } from '../../../state/events.ts';
import { select } from '../../../state/statement.ts';
import { eventJson } from '../../event-json.ts';
import { configOption, positiveInteger, readLocation, timeArgument, type ConfigOption } from '../options.ts';
import { printJson, table } from '../output.ts';
import { withDatabase } from '../state.ts';

const DEFAULT_LIMIT = 200;
const FOLLOW_MS = 250;

interface Options extends ConfigOption {
  readonly connection?: string;
  readonly since?: string;
  readonly limit?: number;
  readonly follow?: true;
  readonly json?: true;
}

export function eventsCommand(program: Command): void {
  program
    .command('events')
    .description('show the journal, oldest first')
    .option('--connection <id>', 'only this connection')
    .option('--since <time>', 'from a time such as "2026-03-31 18:00", or a duration ago such as 2h')
    .option('--limit <n>', `only the newest so many (default: ${DEFAULT_LIMIT}, or all with --since)`, positiveInteger)
    .option('-f, --follow', 'go on showing new events')
    .option('--json', 'as a JSON array; with --follow, as one object a line')
    .addOption(configOption())
    .action(showEvents);
}

async function showEvents(options: Options): Promise<void> {
  const { stateDir, timeZone } = await readLocation(options);
  const filter: EventFilter = {
    connections: options.connection === undefined ? undefined : [options.connection.normalize()],
    since: options.since === undefined ? undefined : timeArgument('--since', options.since, timeZone, -1),
  };
  const limit = options.limit ?? (options.since === undefined ? DEFAULT_LIMIT : undefined);
  const print = (events: Stored[]): void => {
    if (options.json && !options.follow) printJson(events.map(eventJson));
    else if (options.json) for (const event of events) console.log(JSON.stringify(eventJson(event)));
    else if (events.length > 0) console.log(table(events.map((event) => eventRow(event, timeZone))));
  };

  await withDatabase(stateDir, async (db) => {
    if (filter.connections && select(db, selectEvents({ connections: filter.connections, limit: 1 })).length === 0) {
      throw new Failure(`the journal knows no connection "${options.connection ?? ''}"`);
    }
    let events = select(db, selectEvents({ ...filter, limit }));
    print(events);
    if (options.limit === undefined && events.length === limit) {
      console.error(`These are the newest ${limit}; --limit or --since shows more.`);
    }
    let afterSeq = 0;
    while (options.follow) {
      afterSeq = events.at(-1)?.seq ?? afterSeq;
      await sleep(FOLLOW_MS);
      events = select(db, selectEvents({ ...filter, afterSeq }));
      print(events);
    }
  });
}

function eventRow({ at, connection, kind, cause, author, detail }: Stored, zone: string): string[] {
  const until = 'until' in detail && typeof detail.until === 'number' ? `, until ${localTime(detail.until, zone)}` : '';
  return [localTime(at, zone), connection ?? '-', kind, author === null ? cause : `${cause} (by ${author}${until})`];
}
