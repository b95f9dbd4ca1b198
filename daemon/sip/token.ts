import { randomUUID } from 'node:crypto';

/** For tags and Call-IDs. It cannot be guessed, so only who saw a request can answer it. */
export function newToken(): string {
  return randomUUID().replaceAll('-', '');
}

/** RFC 3261 8.1.1.7. */
export const MAGIC_COOKIE = 'z9hG4bK';

export function newBranch(): string {
  return MAGIC_COOKIE + newToken();
}
