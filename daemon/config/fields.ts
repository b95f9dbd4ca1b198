// The kinds of value that a configuration has. Every scalar but true and false arrives as text (see document.ts).
import { isIP } from 'node:net';
import { z } from 'zod';
import { messageOf } from '../../rules/failure.ts';
import { formatDuration, parseDuration } from '../../rules/time.ts';
import { parseUri, transportOf, type SipUri } from '../sip/uri.ts';
import type { Subnet } from '../runtime/subnets.ts';
import { MB, readTextFile } from '../runtime/text-file.ts';
import { choiceOf, pathFrom, readValue, zoneOf } from './values.ts';

const MAX_COLUMN = 10_000;
/** Of a certificate, a key or a list of authorities. */
const MAX_FILE_BYTES = 4 * MB;

/** A field read from text. `hint` says what it takes, as in "must be ...". */
export function field<T>(hint: string, read: (text: string) => T | undefined): z.ZodType<T> {
  return z.unknown().transform((input, context) => {
    const value = readValue(input, read);
    if (value !== undefined) return value;
    const found = input === undefined ? 'is missing; it' : typeof input === 'string' ? `is "${input}", but` : '';
    context.addIssue({ code: 'custom', message: `${found} must be ${hint}`.trim() });
    return z.NEVER;
  });
}

/** A group of keys that takes no others. The known keys travel in the message, for the suggestion. */
export function section<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const keys = Object.keys(shape).join(', ');
  return z.strictObject(shape, {
    error: (issue) =>
      issue.code === 'unrecognized_keys'
        ? keys
        : `${issue.input === undefined ? 'is missing; it ' : ''}must be a group of keys, from: ${keys}`,
  });
}

/** A list that may be left out. A single value counts as a list of one. */
export function list<T>(item: z.ZodType<T>): z.ZodDefault<z.ZodType<T[]>> {
  return z.preprocess((input) => (Array.isArray(input) ? (input as unknown[]) : [input]), z.array(item)).default([]);
}

export function oneOf<const Choice extends string>(choices: readonly Choice[]): z.ZodType<Choice> {
  return field(`one of: ${choices.join(', ')}`, (text) => choiceOf(choices, text));
}

export const text = field('some text', (value) => value || undefined);

export const column = field("a column's name in the header, or its number from 1", (value) =>
  /^\d+$/.test(value) ? (Number(value) <= MAX_COLUMN ? Number(value) || undefined : undefined) : value || undefined,
);

export const identifier = field('up to 64 letters, digits, dots, dashes and underscores', (value) =>
  /^[\p{L}\d][\p{L}\d._-]{0,63}$/u.test(value.normalize()) ? value.normalize() : undefined,
);

export const flag = z.boolean({ error: 'must be true or false' });

export function integer(least: number, most: number): z.ZodType<number> {
  return field(`a whole number from ${least} to ${most}`, (value) =>
    /^\d+$/.test(value) && Number(value) >= least && Number(value) <= most ? Number(value) : undefined,
  );
}

/** A duration, read as milliseconds. */
export function duration(least: number, most: number): z.ZodType<number> {
  const range = `from ${formatDuration(least)} to ${formatDuration(most)}`;
  return field(`a duration with its unit (ms, s, m, h or d), ${range}`, (value) => {
    const ms = value === '0' ? 0 : parseDuration(value);
    return ms !== undefined && ms >= least && ms <= most ? ms : undefined;
  });
}

export const timeZone = field('a time zone such as Europe/Berlin or UTC', zoneOf);

export const ipAddress = field('an IP address', (value) =>
  isIP(value) === 0 ? undefined : parseUri(`sip:${isIP(value) === 6 ? `[${value}]` : value}`)?.host,
);

export const subnet = field<Subnet>('an IP address or a network such as 192.0.2.0/24', (value) => {
  const [, address = '', prefix] = /^([^/]+)(?:\/(\d{1,3}))?$/.exec(value) ?? [];
  const bits = isIP(address) === 6 ? 128 : 32;
  return isIP(address) !== 0 && Number(prefix ?? bits) <= bits
    ? { address, prefix: Number(prefix ?? bits) }
    : undefined;
});

export const mailAddress = field('one mail address such as noc@example.net', (value) =>
  /^[^\s@<>,;:"()\\]+@[^\s@<>,;:"()\\]+$/.test(value) ? value : undefined,
);

export const SIP_URI_HINT =
  'a SIP URI such as sip:192.0.2.1:5060, sip:[2001:db8::1];transport=tcp or sips:psap.example.net';

/** A configured URI is read more strictly than one from the wire, since it goes into our own messages as it stands. */
export function readSipUri(value: string): SipUri | undefined {
  const uri = /^[!-~]+$/.test(value) && !/[<>"?,]/.test(value) ? parseUri(value) : undefined;
  const mistypedAddress = uri && /^[\d.]+$/.test(uri.host) && isIP(uri.host) === 0;
  return uri && transportOf(uri) && !mistypedAddress ? uri : undefined;
}

export const sipUri = field(SIP_URI_HINT, readSipUri);

export const rerouteOnField: z.ZodType<string[]> = list(
  field('a status code from 300 to 699, or a class such as 5xx', (text) =>
    /^[3-6](\d\d|xx)$/i.test(text) ? text.toLowerCase() : undefined,
  ),
).unwrap();

/** A path relative to `dir`, the configuration file's folder. */
export function path(dir: string): z.ZodType<string> {
  return field('a path', (value) => pathFrom(dir, value));
}

/** The text of the file named. */
export function fileText(dir: string): z.ZodType<string> {
  return path(dir).transform((file, context) => {
    try {
      return readTextFile(file, MAX_FILE_BYTES);
    } catch (error) {
      const message = `names a file that is not to be had (${messageOf(error)}); correct the path or put the file there`;
      context.addIssue({ code: 'custom', message });
      return z.NEVER;
    }
  });
}
