import type { BodyPart, Called, Entry, Signalling } from '../../rules/profiles/facts/signalling.ts';
import { listValues, parseAddress, parseVia, split } from '../sip/fields.ts';
import { headerName, type Request } from '../sip/message.ts';
import { bodyParts, mayHoldIsup } from './body-parts.ts';
import { calledBy } from '../sip/called.ts';

const MAX_ENTRIES = 64;

/** An INVITE for the rules to read. Its body is taken apart once, when it is first asked for. */
export function signallingOf(request: Request, called: Called, connectionNumber: string | undefined): Signalling {
  let parts: BodyPart[] | undefined;
  let viaHosts: string[] | undefined;
  let byName: Map<string, string[]> | undefined;
  // A policy may ask for a thousand names.
  const headers = (name: string): readonly string[] => (byName ??= valuesByName(request)).get(headerName(name)) ?? [];
  const allParts = (): BodyPart[] => (parts ??= bodyParts(request));
  return {
    uri: request.uri,
    called,
    connectionNumber,
    headers,
    values: (name) => headers(name).flatMap((value) => split(value, ',').filter(Boolean)),
    entries: (name) => listValues(request, name).slice(0, MAX_ENTRIES).map(entryOf),
    viaHosts: () => (viaHosts ??= listValues(request, 'via').flatMap((via) => parseVia(via)?.host.toLowerCase() ?? [])),
    parts: allParts,
    // Asked of every call in an overload, which has no time to take each body apart.
    isup: () => (parts || mayHoldIsup(request) ? allParts().filter(({ type }) => type === 'application/isup') : []),
  };
}

function valuesByName({ headers }: Request): Map<string, string[]> {
  const byName = new Map<string, string[]>();
  for (const { name, value } of headers) if (!byName.get(name)?.push(value)) byName.set(name, [value]);
  return byName;
}

function entryOf(value: string): Entry {
  const { uri, params } = parseAddress(value);
  return { value, uri, params, called: () => calledBy(uri) };
}
