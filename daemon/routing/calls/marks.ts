// What tells one call, or one caller, from another.
import { callHash } from '../../../state/call-hash.ts';
import { subscriberOf } from '../../sip/called.ts';
import { listValues, parseAddress } from '../../sip/fields.ts';
import { headerValue, type Request } from '../../sip/message.ts';
import type { Call } from '../call.ts';

export function callHashOf(call: Call): string {
  return (call.hash ??= callHash(headerValue(call.request, 'call-id') ?? ''));
}

/** ATIS-0500032 clause 11: the Request-URI alone makes a test call. */
export function isTest({ called, test }: Call): boolean {
  return test === true || (called.kind === 'urn' && /^urn:service:test\./i.test(called.urn));
}

/** A mark to compare callers by, in memory only. Null for an anonymous one. */
export function callerOf(request: Request): string | null {
  const identity = listValues(request, 'p-asserted-identity')[0] ?? headerValue(request, 'from') ?? '';
  const user = subscriberOf(parseAddress(identity).uri)?.split(';')[0] ?? '';
  return /^(anonymous|unavailable|unknown|restricted|\+?0*)$/i.test(user) ? null : callHash(user);
}

/** A call or incident identifier of NENA i3 in Call-Info. Nothing of another form is kept, as it could name the caller. */
export function identifierIn(request: Request, kind: 'callid' | 'incidentid'): string | null {
  for (const { name, value } of request.headers) {
    if (name !== 'call-info') continue;
    for (const [urn, found] of value.matchAll(/urn:(?:emergency|nena):uid:(callid|incidentid):[\w.:-]{1,170}(?=>)/gi)) {
      if (found?.toLowerCase() === kind) return urn;
    }
  }
  return null;
}
