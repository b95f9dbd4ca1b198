// Options and arguments that several commands share.
import { accessSync, existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { InvalidArgumentError, Option } from 'commander';
import { codeOf, Failure } from '../../rules/failure.ts';
import type { Config } from '../config/config.ts';
import type { StateLocation } from '../config/location.ts';

export const LOCAL_CONFIG = 'notrufd.yaml';
const SYSTEM_CONFIG = '/etc/notrufd/notrufd.yaml';

export interface ConfigOption {
  readonly config?: string;
}

export function configOption(): Option {
  const description = `the configuration (default: ./${LOCAL_CONFIG}, else ${SYSTEM_CONFIG})`;
  return new Option('-c, --config <file>', description).env('NOTRUFD_CONFIG');
}

/** A file in a folder that we may not enter is not: the user should hear of the permission. */
function isMissing(file: string): boolean {
  try {
    accessSync(file);
    return false;
  } catch (error) {
    return codeOf(error) !== 'EACCES';
  }
}

export function defaultConfigFile(): string | undefined {
  if (existsSync(LOCAL_CONFIG)) return LOCAL_CONFIG;
  return isMissing(SYSTEM_CONFIG) ? undefined : SYSTEM_CONFIG;
}

export function configFile({ config }: ConfigOption): string {
  if (config) return config;
  const found = defaultConfigFile();
  if (found !== undefined) return found;
  throw new Failure(
    `there is no ${LOCAL_CONFIG} here and no ${SYSTEM_CONFIG}; name one with -c, or run \`notrufd init\``,
  );
}

export async function readConfig(options: ConfigOption): Promise<Config> {
  return (await import('../config/load.ts')).loadConfig(configFile(options)).config;
}

/** For commands that need nothing else from the configuration, and so work while it has mistakes. */
export async function readLocation(options: ConfigOption): Promise<StateLocation> {
  return (await import('../config/location.ts')).readStateLocation(configFile(options));
}

export function authorOption(): Option {
  return new Option('--by <name>', 'who asks (default: your login name)');
}

export function authorOf({ by }: { readonly by?: string }): string {
  try {
    return by ?? process.env.SUDO_USER ?? userInfo().username;
  } catch {
    return `uid ${process.getuid?.() ?? '?'}`;
  }
}

export function positiveInteger(text: string): number {
  if (/^[1-9]\d{0,14}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number above 0.');
}

/** For an option that is repeated, or given a list with commas. */
export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, ...value.split(',').map((each) => each.trim().normalize())];
}

/** For an option that is repeated, and whose values may have commas. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

function yearArgument(text: string): number {
  if (/^\d{4}$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a year such as 2026.');
}

export function yearOption(): Option {
  return new Option('--year <year>', 'a calendar year').argParser(yearArgument).makeOptionMandatory();
}
