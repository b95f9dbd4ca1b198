// Who we are to an SNMP agent or manager: a community (v2c) or a user (v3).
import type { z } from 'zod';
import { oneOf, text } from './fields.ts';
import { secret } from './secret.ts';

/** RFC 3414 section 11.2. */
const SHORTEST_PASSWORD = 8;

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function snmpSecurityFields(dir: string) {
  const password = secret(dir, SHORTEST_PASSWORD).optional();
  return {
    community: secret(dir).optional(),
    user: text.optional(),
    authProtocol: oneOf(['sha', 'sha224', 'sha256', 'sha384', 'sha512']).default('sha256'),
    authPassword: password,
    privPassword: password,
  };
}

export type SnmpSecurity = z.output<z.ZodObject<ReturnType<typeof snmpSecurityFields>>>;

/** `what` has these keys, as in "an snmp check". `alsoV3` are its further keys that only SNMPv3 knows. */
export function snmpSecurityMistakes(
  given: SnmpSecurity,
  what: string,
  alsoV3: Record<string, unknown> = {},
): string[] {
  const { community, user, authPassword, privPassword } = given;
  const v3 = { authPassword, privPassword, ...alsoV3 };
  const names = Object.keys(v3)
    .join(', ')
    .replace(/, (?=\w+$)/, ' and ');
  return [
    (community === undefined) === (user === undefined) &&
      `${what} needs either community (v2c) or user (v3); give one of them`,
    user === undefined &&
      Object.values(v3).some((value) => value !== undefined) &&
      `${names} belong to SNMPv3; give a user too`,
    privPassword !== undefined &&
      authPassword === undefined &&
      'SNMPv3 encrypts only what it authenticates; give an authPassword too',
  ].filter((mistake) => mistake !== false);
}
