// The keys that say where the state is and how its times read.
import { dirname, resolve } from 'node:path';
import { Failure } from '../../rules/failure.ts';
import { PROFILES } from '../../rules/profiles/index.ts';
import type { ProfileName } from '../../rules/profiles/profile.ts';
import { readTextFile } from '../runtime/text-file.ts';
import { readDocument } from './document.ts';
import { choiceOf, pathFrom, readValue, zoneOf } from './values.ts';

export const DEFAULT_STATE_DIR = '/var/lib/notrufd';
export const PROFILE_NAMES = Object.keys(PROFILES) as readonly ProfileName[];

export interface StateLocation {
  readonly stateDir: string;
  readonly timeZone: string;
}

function isGroup(value: unknown): value is Readonly<Record<string, unknown>> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** Overlooks every other mistake in the file: a daemon that refused it on a reload must still be reachable. */
export function readStateLocation(file: string): StateLocation {
  const { value } = readDocument(readTextFile(file));
  if (isGroup(value)) {
    const { stateDir: given = DEFAULT_STATE_DIR } = value;
    const stateDir = readValue(given, (text) => pathFrom(dirname(resolve(file)), text));
    const profile = readValue(value.profile, (text) => choiceOf(PROFILE_NAMES, text)) ?? 'de';
    const timeZone = readValue(value.timeZone, zoneOf) ?? PROFILES[profile].timeZone;
    if (stateDir !== undefined) return { stateDir, timeZone };
  }
  throw new Failure(`cannot find stateDir in ${file}; \`notrufd check -c ${file}\` says what is wrong`);
}
