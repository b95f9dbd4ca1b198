// SIP messages (RFC 3261 section 7). Text is held as Latin-1, one character a byte, and each line as it came, so that
// `serialize` gives back the very bytes that `parse` was given.

export interface Header {
  /** In lower case and long form. Empty for a line that is no header. */
  readonly name: string;
  /** Unfolded and trimmed. */
  readonly value: string;
  /** With its folds and its line end. */
  readonly raw: string;
}

interface Parts {
  /** With its line end. */
  readonly startLine: string;
  readonly headers: readonly Header[];
  /** The empty line after the headers. */
  readonly blank: string;
  readonly body: Buffer;
}

export interface Request extends Parts {
  readonly kind: 'request';
  readonly method: string;
  readonly uri: string;
}

export interface Response extends Parts {
  readonly kind: 'response';
  readonly status: number;
  readonly reason: string;
}

export type Message = Request | Response;

const CR = 13;
const LF = 10;
const NO_BODY = Buffer.alloc(0);
const REQUEST_LINE = /^([\w.!%*+`'~-]+) +([^ \t\r\n]+) +SIP\/2\.0[ \t]*\r?\n$/i;
const STATUS_LINE = /^SIP\/2\.0 +([1-6]\d\d)(?: ([^\r\n]*))?\r?\n$/i;

/** RFC 3261 7.3.3, and the compact forms registered since. */
const LONG_NAMES: Readonly<Record<string, string>> = {
  a: 'accept-contact',
  b: 'referred-by',
  c: 'content-type',
  d: 'request-disposition',
  e: 'content-encoding',
  f: 'from',
  i: 'call-id',
  j: 'reject-contact',
  k: 'supported',
  l: 'content-length',
  m: 'contact',
  o: 'event',
  r: 'refer-to',
  s: 'subject',
  t: 'to',
  u: 'allow-events',
  v: 'via',
  x: 'session-expires',
  y: 'identity',
};

export function headerName(name: string): string {
  const lower = name.toLowerCase();
  return lower.length === 1 ? (LONG_NAMES[lower] ?? lower) : lower;
}

/** How most headers begin. Knowing one by sight is cheaper than cutting its name out, and makes it quick to compare. */
const FAMILIAR = Object.entries({
  'Via:': 'via',
  'From:': 'from',
  'To:': 'to',
  'Call-ID:': 'call-id',
  'CSeq:': 'cseq',
  'Contact:': 'contact',
  'Max-Forwards:': 'max-forwards',
  'Content-Length:': 'content-length',
  'Content-Type:': 'content-type',
  'Route:': 'route',
  'Record-Route:': 'record-route',
  'Allow:': 'allow',
  'Supported:': 'supported',
  'User-Agent:': 'user-agent',
  'P-Asserted-Identity:': 'p-asserted-identity',
  'P-Access-Network-Info:': 'p-access-network-info',
  'Geolocation:': 'geolocation',
  'Geolocation-Routing:': 'geolocation-routing',
  'User-to-User:': 'user-to-user',
}).map(([start, name]) => ({ start, name }));
const FAMILIAR_BY_LENGTH = Array.from({ length: 24 }, (_, length) =>
  FAMILIAR.filter(({ start }) => start.length === length),
);

function nameIn(line: string, colon: number): string {
  for (const { start, name } of FAMILIAR_BY_LENGTH[colon + 1] ?? []) if (line.startsWith(start)) return name;
  return headerName(trim(line, 0, colon));
}

/** Trims SIP's white space only. `String.trim` would also take byte A0, which is part of many UTF-8 characters. */
export function trim(text: string, from = 0, to = text.length): string {
  while (from < to && isSpace(text.charCodeAt(from))) from++;
  while (to > from && isSpace(text.charCodeAt(to - 1))) to--;
  return text.slice(from, to);
}

function isSpace(code: number): boolean {
  return code === 32 || code === 9 || code === CR || code === LF;
}

export function skipLineEnds(bytes: Buffer, from: number): number {
  while (bytes[from] === CR || bytes[from] === LF) from++;
  return from;
}

/** The offset just past the first empty line at or after `from`, or -1. */
export function endOfHead(bytes: Buffer, from: number): number {
  for (let at = bytes.indexOf(LF, from); at !== -1; at = bytes.indexOf(LF, at + 1)) {
    if (bytes[at + 1] === LF) return at + 2;
    if (bytes[at + 1] === CR && bytes[at + 2] === LF) return at + 3;
  }
  return -1;
}

/**
 * One datagram's message; undefined if its first line is not SIP. A flaw in a header is left to whoever needs that
 * header. Bytes beyond Content-Length are dropped (18.3).
 */
export function parse(bytes: Buffer): Message | undefined {
  const start = skipLineEnds(bytes, 0);
  const found = endOfHead(bytes, start);
  const end = found === -1 ? bytes.length : found;
  const message: (Message & { body: Buffer }) | undefined = parseHead(bytes.toString('latin1', start, end));
  if (message && end < bytes.length) message.body = bytes.subarray(end, end + (contentLength(message) ?? bytes.length));
  return message;
}

export function parseHead(head: string): Message | undefined {
  let at = head.indexOf('\n') + 1;
  const startLine = head.slice(0, at);
  const request = startLine[3] === '/' ? null : REQUEST_LINE.exec(startLine);
  const response = request ? null : STATUS_LINE.exec(startLine);
  if (!request && !response) return undefined;

  const blank = head.endsWith('\n\r\n') ? '\r\n' : head.endsWith('\n\n') ? '\n' : '';
  const end = head.length - blank.length;
  const headers: Header[] = [];
  while (at < end) {
    let next = at;
    let lines = 0;
    do {
      next = head.indexOf('\n', next) + 1 || end;
      lines++;
    } while (next < end && (head[next] === ' ' || head[next] === '\t'));
    headers.push(parseHeader(head.slice(at, next), lines > 1));
    at = next;
  }

  const body = NO_BODY;
  return request
    ? { kind: 'request', method: request[1] ?? '', uri: request[2] ?? '', startLine, headers, blank, body }
    : { kind: 'response', status: Number(response?.[1]), reason: response?.[2] ?? '', startLine, headers, blank, body };
}

function parseHeader(raw: string, folded: boolean): Header {
  const colon = raw.indexOf(':');
  if (colon === -1) return { name: '', value: '', raw };
  const value = trim(raw, colon + 1);
  return {
    name: nameIn(raw, colon),
    value: folded ? value.replace(/\r?\n[ \t]+/g, ' ') : value,
    raw,
  };
}

export function serialize({ startLine, headers, blank, body }: Message): Buffer {
  let head = startLine;
  for (const { raw } of headers) head += raw;
  head += blank;
  const bytes = Buffer.allocUnsafe(head.length + body.length);
  bytes.write(head, 'latin1');
  if (body.length > 0) body.copy(bytes, head.length);
  return bytes;
}

/** The first header of this name, which must be in lower case and long form. */
export function headerValue(message: Message, name: string): string | undefined {
  for (const each of message.headers) if (each.name === name) return each.value;
  return undefined;
}

/** Undefined when absent or unreadable. */
export function contentLength(message: Message): number | undefined {
  const value = headerValue(message, 'content-length');
  return value !== undefined && /^\d+$/.test(value) ? Number(value) : undefined;
}

/** A line end in `value` becomes a space: no value can add a header. */
export function header(name: string, value: string): Header {
  const line = value.includes('\n') || value.includes('\r') ? value.replace(/[\r\n]+/g, ' ') : value;
  return { name: name.toLowerCase(), value: line, raw: `${name}: ${line}\r\n` };
}

export function requestLine(method: string, uri: string): string {
  return `${method} ${uri} SIP/2.0\r\n`;
}

const EMPTY = header('Content-Length', '0');

export function createRequest(method: string, uri: string, headers: readonly Header[]): Request {
  const startLine = requestLine(method, uri);
  return { kind: 'request', method, uri, startLine, headers: [...headers, EMPTY], blank: '\r\n', body: NO_BODY };
}

export function createResponse(status: number, reason: string, headers: readonly Header[]): Response {
  const startLine = `SIP/2.0 ${status} ${reason}\r\n`;
  return { kind: 'response', status, reason, startLine, headers: [...headers, EMPTY], blank: '\r\n', body: NO_BODY };
}
