import { createHash } from 'node:crypto';

/** Stands for a call's identifier, so that one call is known again without keeping what its identifier says. */
export function callHash(callId: string): string {
  return createHash('sha256').update(callId).digest('base64url').slice(0, 22);
}
