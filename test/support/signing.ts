// Certificates on Ed448 by OpenSSL, and policies signed with them.
import { execFileSync } from 'node:child_process';
import { sign, X509Certificate } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from './processes.ts';

export interface Holder {
  cert: string;
  key: string;
  /** Its own certificate and those above it, without the root. */
  x5c: string[];
}

/** Without an issuer it is a root. `name` is an agency's domain, or `CA`. */
export function certify(
  name: string,
  issuer?: Holder,
  { algorithm = 'ed448', extensions = [] as string[] } = {},
): Holder {
  const dir = scratchDir();
  const [cert, key] = [join(dir, 'cert.pem'), join(dir, 'key.pem')];
  const own = name.startsWith('CA')
    ? ['basicConstraints=critical,CA:TRUE']
    : ['basicConstraints=CA:FALSE', `subjectAltName=DNS:${name}`];
  const args = [
    'req',
    '-x509',
    '-newkey',
    algorithm,
    '-nodes',
    '-subj',
    `/CN=${name}`,
    '-days',
    '30',
    '-keyout',
    key,
    '-out',
    cert,
  ];
  const signed = issuer ? ['-CA', issuer.cert, '-CAkey', issuer.key] : [];
  execFileSync('openssl', [...args, ...signed, ...[...own, ...extensions].flatMap((each) => ['-addext', each])], {
    stdio: 'pipe',
  });
  return {
    cert,
    key,
    x5c: issuer ? [new X509Certificate(readFileSync(cert)).raw.toString('base64'), ...issuer.x5c] : [],
  };
}

export const inAnHour = () => new Date(Date.now() + 3_600_000).toISOString();

/** With odd spacing, which only a store that keeps the bytes gives back. */
export function signed(policy: object, { key, x5c }: Holder, header = {}) {
  const [head, payload] = [
    { alg: 'EdDSA', x5c, ...header },
    { policyExpirationTime: inAnHour(), ...policy },
  ].map((each) => Buffer.from(JSON.stringify(each)).toString('base64url'));
  const signature = sign(null, Buffer.from(`${head}.${payload}`), readFileSync(key)).toString('base64url');
  return `{ "signature":"${signature}",\r\n\t"payload" : "${payload}", "protected":"${head}" }\n`;
}
