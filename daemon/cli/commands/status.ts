import type { Command } from 'commander';
import type { Status } from '../../app/commands.ts';
import { ask } from '../../control/client.ts';
import { printJson } from '../../runtime/text.ts';
import { checkAsPlugin } from '../monitoring-plugin.ts';
import { configOption, readLocation, type ConfigOption } from '../options.ts';

export function statusCommand(program: Command): void {
  program
    .command('status')
    .description('show each connection, and where its calls go')
    .option('--json', 'as JSON')
    .option('--check', 'as a Nagios plugin: exits with 0 (OK), 1 (WARNING), 2 (CRITICAL) or 3 (UNKNOWN)')
    .addOption(configOption())
    .action(async (options: ConfigOption & { json?: true; check?: true }) => {
      if (options.check) return checkAsPlugin(options);
      const { stateDir, timeZone } = await readLocation(options);
      const status = await ask<Status>(stateDir, 'status');
      if (options.json) printJson(status);
      else console.log((await import('../status-text.ts')).statusText(status, timeZone));
    });
}
