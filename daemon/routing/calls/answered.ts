// The calls in progress, so that a BYE gives a call its length and shows a connection that drops its calls.
import type { Party } from '../../../rules/calls/attempt.ts';
import type { CallEnd, CallRecord } from '../../../state/calls.ts';
import type { Env } from '../../journal/env.ts';
import type { CallEvidence } from '../../monitor/call-evidence.ts';
import type { Timer } from '../../runtime/clock.ts';
import { BoundedMap } from './bounded-map.ts';

/** A call whose BYE never passes is forgotten once so many others are in progress. */
const REMEMBERED = 20_000;

export interface Bye {
  readonly by: Party;
  /** UTC. */
  readonly at: number;
  /** The address and port that answered in its dialog, where that is known. */
  readonly callee: string | undefined;
}

interface InProgress {
  readonly at: number;
  readonly answeredAt: number;
  readonly target: string;
  readonly address: string | null;
  /** Runs while its end could still count as a drop. */
  young?: Timer | undefined;
}

export class AnsweredCalls {
  readonly #env: Env;
  readonly #evidence: CallEvidence;
  readonly #calls = new BoundedMap<InProgress>(REMEMBERED);

  constructor(env: Env, { evidence }: { evidence: CallEvidence }) {
    this.#env = env;
    this.#evidence = evidence;
  }

  add(record: CallRecord): void {
    const call = this.remember(record);
    if (!call || record.test) return;
    call.young = this.#env.clock.after(this.#env.config().callEvidence.droppedWithin, this.#lasted(call));
  }

  /** For a call from before the start, which is no evidence any more. */
  remember({ at, callHash, attempts, endedBy }: CallRecord): InProgress | undefined {
    const answer = attempts.find(({ outcome }) => outcome === 'answered');
    if (!answer || endedBy !== null) return undefined;
    const { target, address } = answer;
    const call = { at, answeredAt: answer.at + answer.durationMs, target, address, young: undefined };
    this.#calls.set(callHash, call);
    return call;
  }

  /** Returns what its record lacks, if the call is known. */
  end(callHash: string, { by: endedBy, at: endedAt, callee }: Bye): CallEnd | undefined {
    const call = this.#calls.get(callHash);
    // A second target that picked up late is hung up on, while the call goes on (RFC 3261 13.2.2.4).
    if (!call || (callee !== undefined && callee !== call.address?.toLowerCase())) return undefined;
    this.#calls.take(callHash);
    const durationMs = Math.max(0, Math.round(endedAt - call.answeredAt));
    if (call.young) {
      call.young.cancel();
      if (durationMs > this.#env.config().callEvidence.droppedWithin) this.#lasted(call)();
      else if (endedBy === 'answering-point') this.#evidence.observe(call.target, { kind: 'dropped' });
    }
    return { at: call.at, callHash, durationMs, endedBy };
  }

  #lasted(call: InProgress): () => void {
    return () => {
      call.young = undefined;
      this.#evidence.observe(call.target, { kind: 'lasted' });
    };
  }
}
