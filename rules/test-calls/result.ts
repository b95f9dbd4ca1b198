// What a test call of ours proves (ATIS-0500032 clause 11), and how that is put to a person.
import type { CallAttempt } from '../calls/attempt.ts';
import { BUSY } from '../calls/fate.ts';

/** `inconclusive`: an ordinary answer, which neither alarms nor clears anything. */
export const TEST_RESULTS = ['succeeded', 'failed', 'inconclusive'] as const;

export interface Verdict {
  readonly result: (typeof TEST_RESULTS)[number];
  readonly text: string;
}

export interface TestCallResult extends Verdict {
  /** The agreed user or URN. */
  readonly to: string;
  readonly path: string;
  /** The last response. */
  readonly status: number | null;
  readonly callHash: string;
}

export interface PastTestCall extends TestCallResult {
  readonly at: number;
  /** Null for the schedule. */
  readonly by: string | null;
}

export interface TestCallDetails {
  'test-call-placed': Pick<TestCallResult, 'to' | 'path'>;
  /** Its `cause` ends with `text`. */
  'test-call': TestCallResult;
}

export interface Ending extends Pick<CallAttempt, 'outcome' | 'status' | 'durationMs'> {
  /** The reason phrase; or what else is known of why it ended. */
  readonly cause: string;
}

const failed = (text: string): Verdict => ({ result: 'failed', text });
const inconclusive = (text: string): Verdict => ({
  result: 'inconclusive',
  text: `${text}; that does not show whether calls work`,
});

export function judgeTestCall({ outcome, status, durationMs, cause }: Ending, toUrn: boolean): Verdict {
  const time = `${(durationMs / 1000).toFixed(1)} s`;
  switch (outcome) {
    case 'answered':
      return { result: 'succeeded', text: `it was answered after ${time}` };
    case 'rejected':
      return judgeRejection(status ?? 0, `${status ?? ''} ${cause}`.trim(), toUrn);
    case 'cancelled':
      return inconclusive(`it was given up, as ${cause}`);
    case 'overload':
      return inconclusive('notrufd was too busy to hear a response');
    case 'silence':
      return failed(`there was no response within ${time}${cause && `, ${cause}`}`);
    case 'refused':
      return failed(`it could not be sent: ${cause}`);
    case 'stalled':
      return failed(
        `it got 100 Trying and then nothing for ${time}, so the far end takes calls in and does not connect them`,
      );
    case 'unanswered':
      return failed(`it rang, nobody picked up, and it was cancelled after ${time}`);
    case 'transport':
      return failed(`the way there was lost: ${cause}`);
  }
}

function judgeRejection(status: number, response: string, toUrn: boolean): Verdict {
  if (toUrn && status === 404)
    return inconclusive(`it got ${response}, the ordinary answer of an answering point that has no test service`);
  if (toUrn && (status === 486 || status === 488))
    return inconclusive(`it got ${response}, the ordinary answer of a test service that is busy or asked too often`);
  if (status < 400) return inconclusive(`it got ${response}, and a test call follows no redirect`);
  if (BUSY.has(status)) return inconclusive(`it got ${response}: the far end is busy, or declined`);
  if (status === 401 || status === 407)
    return inconclusive(`it got ${response}: the far end asks for a password, and notrufd has none`);
  if (status === 404) return failed(`it got ${response}: the far end does not know the agreed number`);
  if (status === 488) return failed(`it got ${response}: the far end does not accept G.711 audio`);
  if (status === 403) return failed(`it got ${response}: the far end takes no such call from this host`);
  return failed(`it got ${response}: the far end ${status >= 500 && status < 600 ? 'has a fault' : 'refused it'}`);
}

/** As with an emergency call, these say nothing of the name's other addresses (RFC 3263 4.3). */
export function triesNextAddress({ outcome, status }: Ending): boolean {
  return outcome === 'silence' || outcome === 'refused' || (outcome === 'rejected' && status === 503);
}
