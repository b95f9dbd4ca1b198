// The proxy keeps no table of dialogs. What it writes into a message is signed instead, so that it knows its own
// dialogs and responses again after a restart, and relays for nobody else.
import { hash, timingSafeEqual } from 'node:crypto';
import type { Via } from '../../../sip/fields.ts';
import { MAGIC_COOKIE, newToken } from '../../../sip/token.ts';

const SIGNATURE_LENGTH = 20;
const LOOP_MARK_LENGTH = 10;

export class DialogSigner {
  readonly #key: string;
  /** Begins every branch of this run of the daemon. */
  readonly #run = MAGIC_COOKIE + newToken(6);
  /** A storm is mostly for one connection. */
  #lastMark: { readonly addressed: string | null; readonly mark: string } | undefined;

  constructor(key: string) {
    this.#key = key;
  }

  /** SHA-3 with the key in front is a sound MAC, and in one call costs a fraction of Node's HMAC. */
  sign(...facts: string[]): string {
    return hash('sha3-256', `${this.#key}\n${facts.join('\n')}`).slice(0, SIGNATURE_LENGTH);
  }

  verify(signature: string, ...facts: string[]): boolean {
    const given = Buffer.from(signature.toLowerCase());
    return given.length === SIGNATURE_LENGTH && timingSafeEqual(given, Buffer.from(this.sign(...facts)));
  }

  /** The same whenever a call for this connection passes here, which shows a loop (RFC 3261 16.3 step 4). */
  loopMark(addressed: string | null): string {
    if (this.#lastMark?.addressed !== addressed) {
      this.#lastMark = { addressed, mark: `.${this.sign('loop', addressed ?? '').slice(0, LOOP_MARK_LENGTH)}.` };
    }
    return this.#lastMark.mark;
  }

  /** A new branch that vouches for `previous`, the Via that responses go on to. */
  branch(callId: string, previous: Via, loopMark = '.'): string {
    return `${this.#run}${newToken(12)}${loopMark}${this.sign(...viaFacts(callId, previous))}`;
  }

  isOfThisRun(branch: string): boolean {
    return branch.startsWith(this.#run);
  }

  vouchesFor(branch: string, callId: string, previous: Via): boolean {
    return this.verify(branch.slice(-SIGNATURE_LENGTH), ...viaFacts(callId, previous));
  }
}

function viaFacts(callId: string, { transport, host, port, received, rport }: Via): string[] {
  return ['via', callId, transport, received ?? host, String(port), rport ?? ''];
}
