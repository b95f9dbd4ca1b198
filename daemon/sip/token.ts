import { randomBytes } from 'node:crypto';

/** Drawn in bulk, as each draw is a call into the runtime. */
let digits = '';
let used = 0;

/** Hexadecimal digits for tags and Call-IDs. They cannot be guessed, so only who saw a request can answer it. */
export function newToken(length = 32): string {
  if (used + length > digits.length) [digits, used] = [randomBytes(1024).toString('hex'), 0];
  return digits.slice(used, (used += length));
}

/** RFC 3261 8.1.1.7. */
export const MAGIC_COOKIE = 'z9hG4bK';

export function newBranch(): string {
  return MAGIC_COOKIE + newToken();
}
