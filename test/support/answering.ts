// Answering points and calls on the rig.
import { KOELN } from './pair.ts';
import { PROXY, Rig } from './rig.ts';

/** Has a party answer each INVITE with `statuses`, and other requests as a user agent would. */
export function takesCalls(party, ...statuses: number[]) {
  party.onRequest = (request) => {
    if (request.method === 'INVITE') for (const status of statuses) request.reply(status, [`Contact: <${party.uri}>`]);
    else if (request.method !== 'ACK') request.reply(200);
    if (request.method === 'CANCEL') party.requests('INVITE').at(-1).reply(487);
  };
}

/** A rig with a third connection, and all three picking up. */
export function threeCities() {
  const rig = new Rig();
  const essen = rig.party('198.51.100.30');
  rig.connections.push({ id: 'essen', number: '201CC12', type: 1, uri: essen.uri });
  for (const party of [rig.koeln, rig.bonn, essen]) takesCalls(party, 200);
  rig.caller.onRequest = (request) => request.method !== 'ACK' && request.reply(200);
  return Object.assign(rig, { essen });
}

/** Calls through the proxy. */
export async function ring(rig: Rig, headers: string[] = [], called = KOELN, body: Buffer | string = '') {
  const invite = rig.caller.dial(PROXY, called, headers, body);
  await rig.clock.run(0);
  const mine = (each) => each.get('Call-ID') === invite.get('Call-ID');
  const responses = () => rig.caller.received.filter((each) => mine(each) && each.get('CSeq') === '1 INVITE');
  let sequence = 1;
  return {
    invite,
    responses,
    /** Each once, without 100. */
    heard: () => [...new Set(responses().map(({ status }) => status!))].filter((status) => status > 100),
    /** The hosts that were sent it. */
    reached: () => rig.parties.filter((party) => party.requests('INVITE').some(mine)),
    /** A request of the caller's in the dialog. */
    async send(method: string) {
      const answer = responses().find(({ status }) => status === 200)!;
      const dialog = ['From', 'To', 'Call-ID'].map((name) => `${name}: ${answer.get(name)}`);
      const more = [`Route: ${answer.get('Record-Route')}`, `CSeq: ${++sequence} ${method}`];
      rig.caller.send(PROXY, rig.caller.request(method, answer.get('Contact')!.slice(1, -1), [...dialog, ...more]));
      await rig.clock.run(0);
    },
  };
}
