// `http.signIn`: people whom a reverse proxy has signed in. The defaults are the headers of oauth2-proxy.
import type { z } from 'zod';
import { suggest } from '../../rules/suggest.ts';
import type { Subnet } from '../runtime/subnets.ts';
import { field, identifier, list, oneOf, section, text } from './fields.ts';
import type { Findings } from './findings.ts';

/** A person in several groups has the first of these roles that any of them gives. */
export const PERSONAL_ROLES = ['operator', 'answering-point', 'viewer'] as const;

const headerName = field('the name of a header, such as X-Forwarded-Email', (value) =>
  /^[\w-]{1,100}$/.test(value) ? value.toLowerCase() : undefined,
);

export const signInField = section({
  userHeader: headerName.default('x-forwarded-user'),
  groupsHeader: headerName.default('x-forwarded-groups'),
  groupSeparator: text.default(','),
  signOutUrl: field('a path such as /oauth2/sign_out, or an https address', (value) =>
    /^(\/|https?:\/\/)\S*$/.test(value) ? value : undefined,
  ).optional(),
  groups: list(section({ group: text, role: oneOf(PERSONAL_ROLES), connections: list(identifier) })),
});

export type SignInConfig = z.output<typeof signInField>;

export function checkSignIn(
  { groups }: SignInConfig,
  trustedProxies: readonly Subnet[],
  known: readonly string[],
  findings: Findings,
): void {
  const at = ['http', 'signIn'];
  if (trustedProxies.length === 0) {
    findings.error(at, 'only a reverse proxy can sign people in; name its address under http.trustedProxies');
  }
  trustedProxies.forEach(({ address, prefix }, index) => {
    if (prefix === (address.includes(':') ? 128 : 32)) return;
    const problem = `with http.signIn, every host in ${address}/${prefix} can claim to be anybody; name the proxy alone`;
    findings[prefix === 0 ? 'error' : 'warning'](['http', 'trustedProxies', index], problem);
  });
  if (groups.length === 0) findings.error(at, 'nobody could sign in; give a group a role under http.signIn.groups');
  groups.forEach(({ role, connections }, index) => {
    const error = (problem: string): void => findings.error([...at, 'groups', index], problem);
    const unknown = connections.find((id) => !known.includes(id));
    if (role !== 'answering-point') {
      if (connections.length > 0) error(`the role ${role} covers all connections; leave out \`connections\``);
    } else if (connections.length === 0) error("name the answering point's own connections under `connections`");
    else if (unknown !== undefined) error(`unknown connection "${unknown}"; ${suggest(unknown, known)}`);
  });
}
