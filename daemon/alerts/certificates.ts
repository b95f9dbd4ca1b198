// Raises certificate-expiring for certificates and authorities that we hold.
import { X509Certificate } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { HOUR_MS } from '../../rules/time-units.ts';
import { isoTime } from '../../rules/time.ts';
import type { Timer } from '../runtime/clock.ts';
import type { Config } from '../config/config.ts';
import type { Env } from '../journal/env.ts';
import { certificatesIn } from '../runtime/pem.ts';
import type { Alarms } from './alarms.ts';

export interface CertificateFile {
  /** Where the configuration names the file, such as `http.tls.cert`. */
  readonly where: string;
  /** Any number of certificates. */
  readonly pem: string | undefined;
}

interface Expiry {
  readonly fingerprint: string;
  readonly validTo: number;
  readonly text: string;
}

const REVIEW_MS = HOUR_MS;

/** The certificates of one part of the daemon, which `owner` names in a word. */
export class CertificateWatch {
  readonly #env: Pick<Env, 'config' | 'clock'>;
  readonly #alarms: Alarms;
  readonly #prefix: string;
  #timer: Timer | undefined;
  #round = 0;

  constructor(env: Pick<Env, 'config' | 'clock'>, { alarms }: { alarms: Alarms }, owner: string) {
    this.#env = env;
    this.#alarms = alarms;
    this.#prefix = `${owner} `;
  }

  /** Call it at the start and after each reload, with an empty list too: that clears the alarms of replaced files. */
  async watch(files: readonly CertificateFile[]): Promise<void> {
    const round = ++this.#round;
    const seen = new Set<string>();
    const expiries = new Map<string, Expiry>();
    for (const { where, pem = '' } of files) {
      for (const block of certificatesIn(pem)) {
        if (seen.has(block)) continue;
        seen.add(block);
        // Thousands of certificates must not hold up a call.
        await nextTurn();
        if (round !== this.#round) return;
        const expiry = read(block, where);
        if (expiry) expiries.set(this.#prefix + expiry.fingerprint, expiry);
      }
    }
    this.#review(expiries);
  }

  stop(): void {
    this.#round++;
    this.#timer?.cancel();
  }

  #review(expiries: ReadonlyMap<string, Expiry>): void {
    const { clock, config } = this.#env;
    const alarm = 'certificate-expiring';
    this.#alarms.clearWhere(
      (open) => open.alarm === alarm && open.subject?.startsWith(this.#prefix) === true && !expiries.has(open.subject),
      [alarm],
    );
    for (const [subject, { validTo, text }] of expiries) {
      this.#alarms.set({ alarm, subject }, validTo - clock.utc() <= config().alarms.certificateWarning ? text : null);
    }
    this.#timer?.cancel();
    this.#timer = clock.after(REVIEW_MS, () => this.#review(expiries));
  }
}

/** Undefined for a damaged block, which TLS cannot use either. */
function read(block: string, where: string): Expiry | undefined {
  try {
    const certificate = new X509Certificate(block);
    const validTo = Date.parse(certificate.validTo);
    const name = (certificate.subject as string | undefined)?.replaceAll('\n', ', ') ?? certificate.subjectAltName;
    return {
      fingerprint: certificate.fingerprint256.replaceAll(':', '').slice(0, 16).toLowerCase(),
      validTo,
      text: `the certificate "${name ?? ''}" in ${where} is not valid after ${isoTime(validTo)}; renew it and reload`,
    };
  } catch {
    return undefined;
  }
}

/** The certificate files of SIP and of the receivers. */
export function configuredCertificates({ sip, connections, alerts }: Config): CertificateFile[] {
  const files = [
    { where: 'sip.tls.cert', pem: sip.tls.cert },
    { where: 'sip.tls.ca', pem: sip.tls.ca },
  ];
  // Connections with the same files share one object.
  const seen = new Set<object>();
  for (const { id, paths } of connections) {
    for (const tls of paths.map(({ target }) => target.tls?.files)) {
      if (!tls || seen.has(tls)) continue;
      seen.add(tls);
      files.push({ where: `tls.cert of ${id}`, pem: tls.cert }, { where: `tls.ca of ${id}`, pem: tls.ca });
    }
  }
  for (const receiver of alerts) {
    if ('ca' in receiver) files.push({ where: `ca of ${receiver.name}`, pem: receiver.ca });
    if ('cert' in receiver) files.push({ where: `cert of ${receiver.name}`, pem: receiver.cert });
  }
  return files;
}
