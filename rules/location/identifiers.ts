// The call identifier and the incident tracking identifier of ATIS-0500032 9.6.1, in NENA i3's form.

const IDENTIFIERS = {
  callIdentifier: { kind: 'callid', purpose: 'emergency-CallId' },
  incidentIdentifier: { kind: 'incidentid', purpose: 'emergency-IncidentId' },
} as const;

export type IdentifierName = keyof typeof IDENTIFIERS;

/** `callInfo` are the values of Call-Info. The older purposes of annex B, such as `nena-IncidentId`, count too. */
export function hasIdentifier(callInfo: readonly string[], name: IdentifierName): boolean {
  const { kind } = IDENTIFIERS[name];
  const pattern = name === 'callIdentifier' ? CALL : INCIDENT;
  return callInfo.some((value) => pattern.test(value) || value.toLowerCase().includes(`:uid:${kind}:`));
}

const CALL = /;\s*purpose\s*=\s*"?(emergency|nena)-CallId\b/i;
const INCIDENT = /;\s*purpose\s*=\s*"?(emergency|nena)-IncidentId\b/i;

/** `unique` is 10 to 32 letters and digits, and `element` our domain name. */
export function newIdentifier(name: IdentifierName, unique: string, element: string): string {
  return `urn:emergency:uid:${IDENTIFIERS[name].kind}:${unique}:${element}`;
}

export function callInfoValue(name: IdentifierName, identifier: string): string {
  return `<${identifier}>;purpose=${IDENTIFIERS[name].purpose}`;
}
