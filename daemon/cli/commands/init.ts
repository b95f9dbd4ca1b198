import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { Option, type Command } from 'commander';
import { codeOf, Failure, messageOf } from '../../../rules/failure.ts';
import { PROFILES } from '../../../rules/profiles/index.ts';
import type { ProfileName } from '../../../rules/profiles/profile.ts';
import { starterConfig } from '../../config/starter.ts';
import { LOCAL_CONFIG } from '../options.ts';

/** A folder `state` that is there for something else, as in a clone of the source, must not get the database. */
function stateDirBeside(config: string): string {
  const dir = join(dirname(config), 'state');
  return existsSync(dir) && !existsSync(join(dir, 'daemon.lock')) ? 'notrufd-state' : 'state';
}

export function initCommand(program: Command): void {
  program
    .command('init')
    .description('write a commented configuration')
    .option('-c, --config <file>', 'the file to write', LOCAL_CONFIG)
    .addOption(new Option('--profile <country>', 'whose rules apply').choices(Object.keys(PROFILES)).default('de'))
    .action(({ config, profile }: { config: string; profile: ProfileName }) => {
      try {
        mkdirSync(dirname(config), { recursive: true });
        writeFileSync(config, starterConfig(PROFILES[profile], stateDirBeside(config)), { flag: 'wx', mode: 0o640 });
      } catch (error) {
        const why = codeOf(error) === 'EEXIST' ? 'it already exists; name another file with -c' : messageOf(error);
        throw new Failure(`cannot write ${config}: ${why}`);
      }
      console.log(`Wrote ${config}. Add your connections, then: notrufd check -c ${config}`);
    });
}
