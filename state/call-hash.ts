import { hash } from 'node:crypto';

/** Stands for a call's identifier, so that one call is known again without keeping what its identifier says. */
export function callHash(callId: string): string {
  return hash('sha256', callId, 'base64url').slice(0, 22);
}
