// The values of header fields (RFC 3261 sections 20 and 25). Every function takes time linear in its input.
import { headerValue, trim, type Message } from './message.ts';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const LESS_THAN = 0x3c;

/** Where the part that begins at `from` ends: at the next `separator` outside quotes and angle brackets. */
function endOfPart(text: string, separator: ',' | ';', from: number): number {
  if (!text.includes(separator, from)) return text.length;
  const wanted = separator.charCodeAt(0);
  let quoted = false;
  for (let at = from; at < text.length; at++) {
    const code = text.charCodeAt(at);
    if (quoted) {
      if (code === QUOTE) quoted = false;
      else if (code === BACKSLASH) at++;
    } else if (code === wanted) return at;
    else if (code === QUOTE) quoted = true;
    else if (code === LESS_THAN) at = (text.indexOf('>', at) + 1 || text.length) - 1;
  }
  return text.length;
}

/** Splits at `separator`, but not within quotes or angle brackets. */
export function split(text: string, separator: ',' | ';'): string[] {
  let end = endOfPart(text, separator, 0);
  const parts = [trim(text, 0, end)];
  while (end < text.length) parts.push(trim(text, end + 1, (end = endOfPart(text, separator, end + 1))));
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

const NO_PARAMS: Params = new Map();

export function parseParams(parts: readonly string[]): Params {
  if (parts.length === 0) return NO_PARAMS;
  const params = new Map<string, string>();
  for (const part of parts) params.set(paramName(part), paramValue(part));
  return params;
}

function paramName(part: string): string {
  const equals = part.indexOf('=');
  return (equals === -1 ? part : trim(part, 0, equals)).toLowerCase();
}

function paramValue(part: string): string {
  const equals = part.indexOf('=');
  return equals === -1 ? '' : trim(part, equals + 1);
}

export interface Address {
  readonly uri: string;
  readonly params: Params;
}

/** From, To, Contact, Route and their like: `"Name" <uri>;params` or `uri;params`. */
export function parseAddress(value: string): Address {
  const params = split(value, ';');
  const address = params.shift() ?? '';
  const open = address.endsWith('>') ? address.lastIndexOf('<') : -1;
  return { uri: open === -1 ? address : trim(address, open + 1, address.length - 1), params: parseParams(params) };
}

export function tagOf(message: Message, name: 'from' | 'to'): string | undefined {
  const value = headerValue(message, name) ?? '';
  // Most end in their tag, and then what comes before it need not be taken apart.
  const plain = ENDS_IN_TAG.exec(value);
  if (plain) return plain[1];
  const tag = split(value, ';').findLast((part, at) => at > 0 && paramName(part) === 'tag');
  return (tag && paramValue(tag)) || undefined;
}

const ENDS_IN_TAG = /^(?:"[^"\\]*" ?)?<[^>]*>(?:;tag=([\w.!%*+`'~-]+))?$/;

export interface Via {
  readonly transport: string;
  /** An IPv6 address is without its brackets. */
  readonly host: string;
  readonly port: number | undefined;
  /** Empty if it has none. */
  readonly branch: string;
  readonly received: string | undefined;
  /** RFC 3581. Empty until the hop that received the request has filled it in. */
  readonly rport: string | undefined;
}

const SENT_BY = /^SIP\s*\/\s*2\.0\s*\/\s*([\w.!%*+`'~-]+)\s+(?:\[([\da-f:.]+)\]|([\w.-]+))(?:\s*:\s*(\d{1,5}))?$/i;

export function parseVia(value: string): Via | undefined {
  const params = split(value, ';');
  const match = SENT_BY.exec(params.shift() ?? '');
  if (!match) return undefined;
  const port = match[4] === undefined ? undefined : Number(match[4]);
  if (port !== undefined && !isPort(port)) return undefined;
  let branch = '';
  let received: string | undefined;
  let rport: string | undefined;
  for (const part of params) {
    const name = paramName(part);
    if (name === 'branch') branch = paramValue(part);
    else if (name === 'received') received = paramValue(part);
    else if (name === 'rport') rport = paramValue(part);
  }
  return { transport: (match[1] ?? '').toLowerCase(), host: match[2] ?? match[3] ?? '', port, branch, received, rport };
}

export function isPort(port: number): boolean {
  return port >= 1 && port <= 65_535;
}

export function topVia(message: Message): Via | undefined {
  const vias = headerValue(message, 'via') ?? '';
  return parseVia(vias.slice(0, endOfPart(vias, ',', 0)));
}

export interface CSeq {
  readonly number: number;
  readonly method: string;
}

export function cseqOf(message: Message): CSeq | undefined {
  const match = /^(\d{1,20})[ \t]+([^ \t]+)$/.exec(headerValue(message, 'cseq') ?? '');
  return match ? { number: Number(match[1]), method: match[2] ?? '' } : undefined;
}
