import { Argument, type Command } from 'commander';
import { NOT_REDIRECTING, verbs } from '../../../rules/alerting/redirect-text.ts';
import { Failure } from '../../../rules/failure.ts';
import { localTime } from '../../../rules/time.ts';
import type { RedirectResult } from '../../app/commands.ts';
import { ask } from '../../control/client.ts';
import { timeArgument } from '../../runtime/time-argument.ts';
import { authorOf, authorOption, configOption, readLocation, type ConfigOption } from '../options.ts';
import { tellSpread } from '../spread.ts';
import { destinationText } from '../status-text.ts';

interface Options extends ConfigOption {
  readonly reason?: string;
  readonly until?: string;
  readonly by?: string;
}

export function redirectCommand(program: Command): void {
  program
    .command('redirect')
    .description('switch a redirect on request (TR Notruf 6.4.2)')
    .addArgument(new Argument('<switch>').choices(['on', 'off']))
    .argument('<id>', 'the connection')
    .option('--reason <text>', 'why')
    .option('--until <time>', 'when it ends by itself: a time such as "2026-03-31 18:00", or a duration such as 2h')
    .addOption(authorOption())
    .addOption(configOption())
    .action(async (position: 'on' | 'off', id: string, options: Options) => {
      const on = position === 'on';
      if (!on && options.until !== undefined) throw new Failure('--until goes with `redirect on`');
      const { stateDir, timeZone } = await readLocation(options);
      const until = options.until === undefined ? null : timeArgument('--until', options.until, timeZone, 1);
      const args = { id: id.normalize(), on, until, by: authorOf(options), reason: options.reason };
      const { changed, watchesOnly, connection } = await ask<RedirectResult>(stateDir, 'redirect', args);
      const end = until === null ? 'it is switched off' : `${localTime(until, timeZone)} ${timeZone}`;
      const state = on ? `is on until ${end}` : changed ? 'is off' : 'was not on';
      const calls = connection ? ` Its calls ${verbs(watchesOnly).go} to ${destinationText(connection)}.` : '';
      console.log(`The redirect on request for ${id} ${state}.${calls}`);
      if (watchesOnly) console.log(NOT_REDIRECTING);
      await tellSpread(options);
    });
}
