// Mutual TLS: both sides show a certificate, and both chain and name are checked.
import { createHash, type X509Certificate } from 'node:crypto';
import { isIP } from 'node:net';
import { createSecureContext, type SecureContext, type SecureContextOptions } from 'node:tls';

export interface Credentials {
  /** The same for the same files' contents. */
  readonly id: string;
  readonly options: SecureContextOptions;
  readonly context: SecureContext;
}

/** From PEM text. Only `ca` is trusted, not the system's authorities. */
export function createCredentials(pem: { cert: string; key: string; ca: string }): Credentials {
  const options: SecureContextOptions = { ...pem, minVersion: 'TLSv1.2' };
  const id = createHash('sha256').update(pem.cert).update(pem.ca).digest('hex');
  return { id, options, context: createSecureContext(options) };
}

/** RFC 5922 section 7: a DNS or SIP URI entry, without wildcards; the common name only when there is no entry. */
export function provesName(certificate: X509Certificate, name: string): boolean {
  if (isIP(name) !== 0 && certificate.checkIP(name) !== undefined) return true;
  const entries = certificate.subjectAltName?.toLowerCase().split(', ');
  if (entries?.includes(`uri:sip:${name.toLowerCase()}`)) return true;
  return certificate.checkHost(name, { wildcards: false, subject: entries ? 'never' : 'always' }) !== undefined;
}

export function describeWrongName(certificate: X509Certificate | undefined, names: readonly string[]): string {
  const shown = certificate?.subjectAltName ?? certificate?.subject.replaceAll('\n', ', ') ?? 'nobody';
  return `its certificate is for ${shown}, not for the name ${names.join(' or ')}`;
}
