import type { CallMarks } from '../../rules/calls/attempt.ts';
import type { Called, Signalling } from '../../rules/profiles/facts/signalling.ts';
import type { Header, Request } from '../sip/message.ts';

/** An INVITE that the router has admitted. */
export interface Call extends CallMarks {
  readonly request: Request;
  readonly called: Called;
  /** Null for an emergency call that is for none of our connections. */
  readonly addressed: string | null;
  /** Header fields that we give the call, wherever it goes. */
  readonly added?: readonly Header[];
  /** How long it took to choose its connection. */
  readonly waitedMs?: number;
  /** A switch carries it, and only mirrors it to us. */
  readonly mirrored?: true;
  /** Made when a rule first asks. */
  signalling?: Signalling | undefined;
  /** Of its Call-ID. Likewise made when it is first needed. */
  hash?: string | undefined;
}
