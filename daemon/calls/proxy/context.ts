import type { Core } from '../../core.ts';
import type { SipStack } from '../../sip/stack.ts';
import type { DialogHops } from './dialog-hops.ts';
import type { Seal } from './seal.ts';
import type { Ways } from './ways.ts';

/** What the parts of the proxy work with. */
export interface ProxyContext {
  readonly core: Pick<Core, 'config' | 'clock' | 'log' | 'fleet' | 'desk' | 'calls'>;
  readonly sip: SipStack;
  readonly seal: Seal;
  readonly ways: Ways;
  readonly dialogHops: DialogHops;
  /** Counts work that a shutdown waits for. Returns the way to say that it is done. */
  busy(): () => void;
}
