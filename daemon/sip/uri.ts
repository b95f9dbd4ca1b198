// SIP URIs (RFC 3261 section 19.1).
import { isIPv6, SocketAddress } from 'node:net';
import { isPort, parseParams, type Params } from './fields.ts';

export type Transport = 'udp' | 'tcp' | 'tls';

export interface SipUri {
  readonly scheme: 'sip' | 'sips';
  /** As written, with its escapes. */
  readonly user: string | undefined;
  /** In lower case. An IPv6 address is in its shortest form, without brackets. */
  readonly host: string;
  readonly port: number | undefined;
  readonly params: Params;
}

const SIP_URI = /^(sips?):(?:([^@]+)@)?(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?(?:;([^?]*))?(?:\?.*)?$/i;

export function parseUri(text: string): SipUri | undefined {
  const match = SIP_URI.exec(text);
  if (!match) return undefined;
  const [, scheme = '', user, ipv6, name = '', digits, params] = match;
  const port = digits === undefined ? undefined : Number(digits);
  if ((port !== undefined && !isPort(port)) || (ipv6 !== undefined && !isIPv6(ipv6))) return undefined;
  return {
    scheme: scheme.length === 3 ? 'sip' : 'sips',
    user,
    host: ipv6 === undefined ? name.toLowerCase() : new SocketAddress({ address: ipv6, family: 'ipv6' }).address,
    port,
    params: parseParams(params === undefined ? [] : pieces(params)),
  };
}

/** As `split(';')`, which costs several times as much on a text that V8 has not seen before. */
function pieces(params: string): string[] {
  const found: string[] = [];
  let from = 0;
  for (let at = params.indexOf(';'); at !== -1; at = params.indexOf(';', (from = at + 1))) {
    found.push(params.slice(from, at));
  }
  found.push(params.slice(from));
  return found;
}

export function formatUri({ scheme, user, host, port, params }: SipUri): string {
  let text = `${scheme}:${user === undefined ? '' : `${user}@`}${hostPort(host, port)}`;
  for (const [name, value] of params) text += value === '' ? `;${name}` : `;${name}=${value}`;
  return text;
}

export function withParam(uri: SipUri, name: string, value = ''): SipUri {
  return { ...uri, params: new Map(uri.params).set(name, value) };
}

export function hostPort(host: string, port?: number): string {
  return `${host.includes(':') ? `[${host}]` : host}${port === undefined ? '' : `:${port}`}`;
}

/** Undefined for a transport that we do not have. */
export function transportOf({ scheme, params }: SipUri): Transport | undefined {
  const named = params.get('transport')?.toLowerCase();
  if (scheme === 'sips') return named === undefined || named === 'tcp' || named === 'tls' ? 'tls' : undefined;
  if (named === undefined) return 'udp';
  return named === 'udp' || named === 'tcp' || named === 'tls' ? named : undefined;
}

export function defaultPort(transport: string | undefined): number {
  return transport === 'tls' ? 5061 : 5060;
}

/** Where a URI's requests go: its `maddr`, or else its host. */
export function hostOf({ host, params }: SipUri): string {
  return params.get('maddr')?.replace(/^\[|\]$/g, '') ?? host;
}

export function portOf(uri: SipUri): number {
  return uri.port ?? defaultPort(transportOf(uri));
}

/** Resolves %-escapes to bytes, and leaves a stray % as it is. */
export function unescape(text: string): string {
  if (!text.includes('%')) return text;
  return text.replace(/%([\da-f]{2})/gi, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
}

/** Escapes what would end or break a URI between angle brackets. */
export function escapeUnsafe(text: string): string {
  return text.replace(/[^!-~]|[<>"]/g, (char) => `%${char.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`);
}
