// Calls that we turn away without a transaction: for their source, or for our own overload.
import type { CallRecord } from '../../../state/calls.ts';
import type { Env } from '../../journal/env.ts';
import type { Endpoint } from '../../sip/flow.ts';
import type { Request } from '../../sip/message.ts';
import { RateLimit } from '../../sip/rate-limit.ts';
import type { Answer } from '../../sip/responses.ts';
import { RFC_3261_TIMERS } from '../../sip/timers.ts';
import type { Call } from '../call.ts';
import type { Router } from '../router.ts';
import { trunkOf } from '../trunks.ts';
import { BoundedMap } from './bounded-map.ts';
import { callHashOf, isTest } from './marks.ts';
import type { Sources } from './sources.ts';
import type { RecordWriter } from './writer.ts';

const REMEMBERED = 20_000;
/** How many emergency calls of strangers are recorded in a second. */
const STRANGERS = { messages: 20, bytes: Infinity };

interface RefusalNeeds {
  readonly router: Router;
  readonly sources: Sources;
  readonly writer: RecordWriter;
}

export class Refusals {
  /** The emergency calls that were refused for their source, since the start. */
  count = 0;

  readonly #env: Env;
  readonly #needs: RefusalNeeds;
  readonly #strangers: RateLimit;
  readonly #refusedAt = new BoundedMap<number>(REMEMBERED);

  constructor(env: Env, needs: RefusalNeeds) {
    this.#env = env;
    this.#needs = needs;
    this.#strangers = new RateLimit(env.clock, STRANGERS, () => undefined);
  }

  /** Without a transaction, each repeat of an INVITE is refused anew. Only the first counts. */
  isRepeat(call: Call, { address }: Endpoint, at: number): boolean {
    const key = callHashOf(call) + address;
    if (Math.abs(at - (this.#refusedAt.get(key) ?? 0)) < RFC_3261_TIMERS.timeout) return true;
    this.#refusedAt.set(key, at);
    return false;
  }

  forSource(request: Request, source: Endpoint, answer: Answer, role: CallRecord['role']): void {
    const { router, sources, writer } = this.#needs;
    const { address } = source;
    const stranger = !sources.hasDelivered(address);
    // First, so that a scanner's other numbers do not use up the limit.
    const call = router.admit(request);
    if ('status' in call || (stranger && !this.#strangers.spend(address, 1, 0))) return;
    const at = this.#env.clock.utc();
    if (this.isRepeat(call, source, at)) return;

    const test = isTest(call);
    writer.add('refused', {
      at,
      callHash: callHashOf(call),
      role,
      source: address,
      trunk: trunkOf(this.#env.config().sip, request, address),
      called: router.recordable(call),
      addressed: call.addressed,
      reason: stranger ? 'stranger' : 'untrusted',
      status: answer.status,
      test,
    });
    if (test) return;
    this.count++;
    sources.refused(address, warningIn(answer));
  }
}

/** Why a refusal says that it was given. */
function warningIn({ headers = [] }: Answer): string {
  return /"(.*)"/.exec(headers.find(({ name }) => name === 'warning')?.value ?? '')?.[1] ?? 'no reason was given';
}
