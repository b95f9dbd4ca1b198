// Which calls have the priority of ETSI EN 300 356-22 (IEPS).
import type { Signalling } from './signalling.ts';

export const DEFAULT_PRIORITY_NAMESPACES: readonly string[] = ['ets', 'wps'];

const IAM = 1;
const IEPS_CATEGORY = 14;
/** ITU-T Q.763 table 32: after the message type, the nature of connection and two octets of forward call indicators. */
const CATEGORY_OFFSET = 4;

/** `namespaces` are those of Resource-Priority (RFC 4412), in lower case. */
export function hasPriority(call: Signalling, namespaces: readonly string[]): boolean {
  return (
    call
      .entries('resource-priority')
      .some(({ value }) => namespaces.includes(value.replace(/\..*/s, '').toLowerCase())) ||
    call
      .isup()
      .some(({ content }) => content.charCodeAt(0) === IAM && content.charCodeAt(CATEGORY_OFFSET) === IEPS_CATEGORY)
  );
}
