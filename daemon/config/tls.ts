import { createPrivateKey, X509Certificate } from 'node:crypto';
import type { z } from 'zod';
import { messageOf } from '../../rules/failure.ts';
import { isoTime } from '../../rules/time.ts';
import { createCredentials } from '../sip/tls.ts';
import type { KeyPath } from './document.ts';
import { fileText } from './fields.ts';
import type { Findings } from './findings.ts';

/** PEM text: our certificate with its chain, its key, and the authorities that we trust. */
export interface TlsFiles {
  readonly cert: string;
  readonly key: string;
  readonly ca: string;
}

export type GivenTlsFiles = { readonly [Key in keyof TlsFiles]?: string | undefined };

function pem(dir: string, what: string, read: (text: string) => unknown): z.ZodType<string> {
  return fileText(dir).refine((text) => succeeds(() => read(text)), `names a file that holds no ${what} in PEM form`);
}

function succeeds(attempt: () => unknown): boolean {
  try {
    attempt();
    return true;
  } catch {
    return false;
  }
}

export function tlsFileFields(dir: string): Record<keyof TlsFiles, z.ZodOptional<z.ZodType<string>>> {
  const certificate = pem(dir, 'certificate', (text) => new X509Certificate(text)).optional();
  return { cert: certificate, key: pem(dir, 'unencrypted private key', createPrivateKey).optional(), ca: certificate };
}

/** Completes and checks sets of TLS files. Equal sets come back as one object, and are checked once. */
export function tlsResolver(findings: Findings): (given: GivenTlsFiles, path: KeyPath) => TlsFiles | undefined {
  const seen: TlsFiles[] = [];
  return ({ cert, key, ca }, path) => {
    if (cert === undefined || key === undefined || ca === undefined) {
      const missing = Object.entries({ cert, key, ca }).flatMap(([name, text]) => (text === undefined ? [name] : []));
      const fix = `set ${missing.join(', ')} under sip.tls`;
      findings.error(path, `TLS is mutual (TR Notruf N6.18) and needs a certificate, its key and an authority; ${fix}`);
      return undefined;
    }
    const known = seen.find((each) => each.cert === cert && each.key === key && each.ca === ca);
    if (known) return known;
    const files = { cert, key, ca };
    seen.push(files);
    checkFiles(files, path, findings);
    return files;
  };
}

function checkFiles(files: TlsFiles, path: KeyPath, findings: Findings): void {
  const certificate = new X509Certificate(files.cert);
  if (!certificate.checkPrivateKey(createPrivateKey(files.key))) {
    findings.error(path, 'the TLS key does not belong to the certificate; name the key that it was issued for');
    return;
  }
  const validTo = Date.parse(certificate.validTo);
  if (validTo < Date.now()) findings.warning(path, `the TLS certificate expired on ${isoTime(validTo)}; renew it`);
  try {
    createCredentials(files);
  } catch (error) {
    findings.error(path, `the TLS files cannot be used (${messageOf(error)}); have the certificate issued again`);
  }
}
