// The values that are read without the schema too, as loading its library is much of what a short command costs.
import { resolve } from 'node:path';
import { IANAZone } from 'luxon';

/** Undefined unless `input` is text that `read` takes. */
export function readValue<T>(input: unknown, read: (text: string) => T | undefined): T | undefined {
  return typeof input === 'string' ? read(input.trim()) : undefined;
}

export function choiceOf<Choice extends string>(choices: readonly Choice[], text: string): Choice | undefined {
  return choices.find((choice) => choice.toLowerCase() === text.toLowerCase());
}

export function pathFrom(dir: string, text: string): string | undefined {
  return text === '' ? undefined : resolve(dir, text);
}

export function zoneOf(text: string): string | undefined {
  return IANAZone.isValidZone(text) ? text : undefined;
}
