import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from './processes.ts';

const NEW_KEY = ['req', '-x509', '-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes'];

/** A certificate authority for one test. */
export function authority() {
  const dir = scratchDir();
  const openssl = (...args: string[]) => execFileSync('openssl', [...NEW_KEY, ...args], { cwd: dir, stdio: 'pipe' });
  openssl('-subj', '/CN=Test authority', '-keyout', 'ca.key', '-out', 'ca.pem', '-days', '3650');
  let issued = 0;

  /** `names` as in `DNS:psap.test,IP:127.0.0.1`. Gives the paths, and their contents as `pem`. */
  function issue(names: string, days = 365) {
    const files = { cert: join(dir, `${++issued}.pem`), key: join(dir, `${issued}.key`), ca: join(dir, 'ca.pem') };
    const extensions = ['-addext', `subjectAltName=${names}`, '-addext', 'basicConstraints=CA:FALSE'];
    const signed = ['-CA', 'ca.pem', '-CAkey', 'ca.key', '-days', String(days), ...extensions];
    openssl('-subj', `/CN=Test ${issued}`, '-keyout', files.key, '-out', files.cert, ...signed);
    const read = (file: string) => readFileSync(file, 'utf8');
    return { files, pem: { cert: read(files.cert), key: read(files.key), ca: read(files.ca) } };
  }
  return { issue };
}
