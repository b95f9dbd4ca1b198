import { tagOf } from './fields.ts';
import { createResponse, header, type Header, type Request, type Response } from './message.ts';
import { newToken } from './token.ts';

const REASONS = {
  100: 'Trying',
  182: 'Queued',
  200: 'OK',
  300: 'Multiple Choices',
  302: 'Moved Temporarily',
  400: 'Bad Request',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  480: 'Temporarily Unavailable',
  481: 'Call/Transaction Does Not Exist',
  482: 'Loop Detected',
  483: 'Too Many Hops',
  487: 'Request Terminated',
  500: 'Server Internal Error',
  503: 'Service Unavailable',
  513: 'Message Too Large',
  600: 'Busy Everywhere',
} as const;

export type Status = keyof typeof REASONS;

/** A response of our own, before it is fitted to its request. */
export interface Answer {
  readonly status: Status;
  readonly headers?: readonly Header[];
}

export function reasonPhrase(status: Status): string {
  return REASONS[status];
}

/** Tells whoever reads a trace why (RFC 3261 20.43). */
export function refusal(status: Status, why: string): Answer {
  return { status, headers: [header('Warning', `399 notrufd "${why.replace(/["\\]/g, "'")}"`)] };
}

const ECHOED: ReadonlyMap<string, string> = new Map(
  ['Via', 'From', 'To', 'Call-ID', 'CSeq'].map((name) => [name.toLowerCase(), name]),
);

/** One tag serves our responses: none of them sets up a dialog, and a repeated request must get the same (8.2.7). */
const OUR_TAG = newToken(12);

/** Sent without a transaction. It has no Retry-After, which would keep all of a switch's calls away (21.5.4). */
export const OVERLOADED = refusal(503, 'overloaded');
const OVERLOADED_TAG = newToken(12);

/** Whether a datagram is the ACK of `OVERLOADED`, which nobody waits for and which is not worth parsing. */
export function acknowledgesOverload(bytes: Buffer): boolean {
  return bytes[0] === 0x41 && bytes.includes(OVERLOADED_TAG, 0, 'latin1'); // "ACK"
}

/** RFC 3261 8.2.6. */
export function responseTo(request: Request, answer: Answer): Response {
  const { status, headers = [] } = answer;
  const echoed: Header[] = [];
  const seen: string[] = [];
  for (const each of request.headers) {
    const name = ECHOED.get(each.name);
    if (name === undefined || seen.includes(name)) continue;
    // Only Via may be repeated.
    if (name !== 'Via') seen.push(name);
    if (name === 'To' && status > 100 && tagOf(request, 'to') === undefined) {
      echoed.push(header(name, `${each.value};tag=${answer === OVERLOADED ? OVERLOADED_TAG : OUR_TAG}`));
    } else echoed.push(each.raw.endsWith('\r\n') ? each : header(name, each.value));
  }
  return createResponse(status, REASONS[status], [...echoed, ...headers]);
}
