// An INVITE as the rules see it. Its text is Latin-1, one character a byte, and nothing is parsed until it is asked for.

/** A called number with its `rn` parameter (RFC 4694), or a service URN (RFC 5031). */
export type Called =
  | { readonly kind: 'number'; readonly number: string; readonly routingNumber: string | undefined }
  | { readonly kind: 'urn'; readonly urn: string };

export interface BodyPart {
  /** In lower case, without parameters. */
  readonly type: string;
  /** Its Content-ID, without the angle brackets. */
  readonly id: string | undefined;
  readonly content: string;
}

/** One value of a header of the form `<uri>;params` or `token;params`. */
export interface Entry {
  /** As written. */
  readonly value: string;
  readonly uri: string;
  readonly params: ReadonlyMap<string, string>;
  /** What `uri` calls. */
  called(): Called | undefined;
}

/** Header names are in lower case. */
export interface Signalling {
  readonly uri: string;
  readonly called: Called;
  /** The `number` of the connection that is addressed. */
  readonly connectionNumber: string | undefined;
  /** The value of each header of this name. */
  headers(name: string): readonly string[];
  /** The same, with lists taken apart. */
  values(name: string): readonly string[];
  entries(name: string): readonly Entry[];
  /** The host of each Via, in lower case. */
  viaHosts(): readonly string[];
  /** The body, or the parts of a multipart one. */
  parts(): readonly BodyPart[];
  /** The parts of type application/isup (RFC 3204). */
  isup(): readonly BodyPart[];
}

export function unquoted(text: string): string {
  return text.length > 1 && text.startsWith('"') && text.endsWith('"') ? text.slice(1, -1) : text;
}

const UTF_8 = new TextDecoder('utf-8', { fatal: true });

/** The characters that these bytes spell: in UTF-8, or else in Latin-1. */
export function characters(bytes: string): string {
  if (!/[\x80-\xff]/.test(bytes)) return bytes;
  try {
    return UTF_8.decode(Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)));
  } catch {
    return bytes;
  }
}
