// The values of header fields (RFC 3261 sections 20 and 25). Every function takes time linear in its input.
import { headerValue, trim, type Message } from './message.ts';

/** Splits at `separator`, but not within quotes or angle brackets. */
export function split(text: string, separator: ',' | ';'): string[] {
  if (!text.includes(separator)) return [trim(text)];
  if (!text.includes('"') && !text.includes('<')) return text.split(separator).map((part) => trim(part));
  const parts: string[] = [];
  let from = 0;
  let quoted = false;
  for (let at = 0; at < text.length; at++) {
    const char = text[at];
    if (quoted) {
      if (char === '"') quoted = false;
      else if (char === '\\') at++;
    } else if (char === '"') quoted = true;
    else if (char === '<') at = (text.indexOf('>', at) + 1 || text.length) - 1;
    else if (char === separator) {
      parts.push(trim(text, from, at));
      from = at + 1;
    }
  }
  parts.push(trim(text, from));
  return parts;
}

/** The values of a header that may be repeated or be a list, in order. */
export function listValues(message: Message, name: string): string[] {
  const values: string[] = [];
  for (const each of message.headers) {
    if (each.name === name) for (const value of split(each.value, ',')) if (value !== '') values.push(value);
  }
  return values;
}

/** By name in lower case. A parameter without a value has the empty one. */
export type Params = ReadonlyMap<string, string>;

export function parseParams(parts: readonly string[]): Params {
  const params = new Map<string, string>();
  for (const part of parts) {
    const equals = part.indexOf('=');
    if (equals === -1) params.set(part.toLowerCase(), '');
    else params.set(trim(part, 0, equals).toLowerCase(), trim(part, equals + 1));
  }
  return params;
}

export interface Address {
  readonly uri: string;
  readonly params: Params;
}

/** From, To, Contact, Route and their like: `"Name" <uri>;params` or `uri;params`. */
export function parseAddress(value: string): Address {
  const [address = '', ...params] = split(value, ';');
  const open = address.endsWith('>') ? address.lastIndexOf('<') : -1;
  return { uri: open === -1 ? address : trim(address, open + 1, address.length - 1), params: parseParams(params) };
}

export function tagOf(message: Message, name: 'from' | 'to'): string | undefined {
  return parseAddress(headerValue(message, name) ?? '').params.get('tag') || undefined;
}

export interface Via {
  readonly transport: string;
  /** An IPv6 address is without its brackets. */
  readonly host: string;
  readonly port: number | undefined;
  readonly params: Params;
}

const SENT_BY = /^SIP\s*\/\s*2\.0\s*\/\s*([\w.!%*+`'~-]+)\s+(?:\[([\da-f:.]+)\]|([\w.-]+))(?:\s*:\s*(\d{1,5}))?$/i;

export function parseVia(value: string): Via | undefined {
  const [sentBy = '', ...params] = split(value, ';');
  const match = SENT_BY.exec(sentBy);
  if (!match) return undefined;
  const port = match[4] === undefined ? undefined : Number(match[4]);
  if (port !== undefined && !isPort(port)) return undefined;
  const transport = (match[1] ?? '').toLowerCase();
  return { transport, host: match[2] ?? match[3] ?? '', port, params: parseParams(params) };
}

export function isPort(port: number): boolean {
  return port >= 1 && port <= 65_535;
}

export function topVia(message: Message): Via | undefined {
  return parseVia(split(headerValue(message, 'via') ?? '', ',')[0] ?? '');
}

export interface CSeq {
  readonly number: number;
  readonly method: string;
}

export function cseqOf(message: Message): CSeq | undefined {
  const match = /^(\d{1,20})[ \t]+([^ \t]+)$/.exec(headerValue(message, 'cseq') ?? '');
  return match ? { number: Number(match[1]), method: match[2] ?? '' } : undefined;
}
