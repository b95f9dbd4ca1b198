// The faults that `explain --down` and the API's `down` suppose, and the call that stands for a connection's calls.
import { Failure } from '../../rules/failure.ts';
import { addTo } from '../../rules/grouping.ts';
import type { RoutingTable } from '../../rules/routing/route.ts';
import { withFaults } from '../../rules/routing/supposed.ts';
import { suggest } from '../../rules/suggest.ts';
import type { Connection } from '../monitor/connection.ts';
import type { Fleet } from '../monitor/fleet.ts';
import type { Request } from '../sip/message.ts';
import type { Call } from './call.ts';
import type { Router } from './router.ts';

export interface Supposition {
  readonly down: ReadonlySet<string>;
  readonly table: RoutingTable;
}

/** Each is a connection's id, else a site, else a list of those with commas. Throws a Failure for an unknown one. */
export function suppose(fleet: Fleet, given: readonly string[]): Supposition {
  const ids: string[] = [];
  const sites = new Map<string, string[]>();
  for (const { id, config } of fleet.all()) {
    ids.push(id);
    if (config.site !== undefined) addTo(sites, config.site.normalize(), id);
  }
  function meant(name: string): readonly string[] {
    const found = fleet.connection(name) ? [name] : sites.get(name);
    if (!found)
      throw new Failure(`no connection or site is named "${name}"; ${suggest(name, [...ids, ...sites.keys()])}`);
    return found;
  }
  const names = given.map((each) => each.normalize()).flatMap((each) => (sites.has(each) ? each : each.split(',')));
  const down = new Set([...new Set(names.map((name) => name.trim()))].flatMap(meant));
  return { down, table: withFaults(fleet, ids, down) };
}

/** A call to the connection's number that says nothing else. */
export function callFor(router: Router, { id, config }: Connection): Call {
  const own = config.number ?? 'urn:service:sos';
  const uri = /^urn:/i.test(own) ? own : `tel:${router.profile.redirectedNumber(own) ?? own}`;
  const request = bareInvite(uri);
  const taken = router.admit(request);
  return { ...('request' in taken ? taken : { request, called: { kind: 'urn', urn: uri } }), addressed: id };
}

/** One that says nothing but what was called. */
export function bareInvite(uri: string): Request {
  const startLine = `INVITE ${uri} SIP/2.0\r\n`;
  return { kind: 'request', method: 'INVITE', uri, startLine, headers: [], blank: '\r\n', body: Buffer.alloc(0) };
}
