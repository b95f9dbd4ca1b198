// Where the parties to a dialog have said that they take requests. A request in a dialog goes nowhere else, whatever
// its Request-URI says. Mostly that is the neighbour, which the Record-Route already names and which is not kept here.
import { callHash } from '../../../state/call-hash.ts';
import { deleteDialogHops, insertDialogHop, type DialogHop } from '../../../state/dialogs.ts';
import type { Store } from '../../../state/store.ts';
import type { Clock } from '../../clock.ts';
import { listValues, parseAddress } from '../../sip/fields.ts';
import { headerValue, type Message, type Request, type Response } from '../../sip/message.ts';
import { hostPort, parseUri, portOf, type SipUri } from '../../sip/uri.ts';
import type { Neighbour, Party } from './dialog-route.ts';

/** Past these the oldest is forgotten, and its requests go to the neighbour. */
const MAX_DIALOGS = 100_000;
const MAX_HOPS = 16;
const LIFETIME_MS = 86_400_000;

function hostOf(uri: SipUri): string {
  return uri.params.get('maddr')?.replace(/^\[|\]$/g, '') ?? uri.host;
}

function isNeighbour(uri: SipUri, { address, port }: Neighbour): boolean {
  return hostOf(uri) === address && portOf(uri) === port;
}

function firstUri(entries: readonly string[]): SipUri | undefined {
  return parseUri(parseAddress(entries[0] ?? '').uri);
}

export function contactOf(message: Message): SipUri | undefined {
  return firstUri(listValues(message, 'contact'));
}

/** The hop before us in the dialog that an INVITE sets up. */
export function callerHop(invite: Request): SipUri | undefined {
  return firstUri(listValues(invite, 'record-route')) ?? contactOf(invite);
}

/** The hop after us: the Record-Route entry just above ours, or else the Contact. */
export function calleeHop(response: Response, signature: string): SipUri | undefined {
  const entries = listValues(response, 'record-route');
  const ours = entries.findIndex((entry) => entry.includes(signature));
  return ours > 0 ? firstUri(entries.slice(ours - 1)) : contactOf(response);
}

export class DialogHops {
  readonly #store: Pick<Store, 'writeBulk'>;
  readonly #clock: Clock;
  /** By the hash of the Call-ID, oldest first. */
  readonly #dialogs = new Map<string, { at: number; hops: Set<string> }>();

  constructor(store: Pick<Store, 'writeBulk'>, clock: Clock, stored: readonly DialogHop[]) {
    this.#store = store;
    this.#clock = clock;
    for (const each of stored) this.#add(each);
  }

  learn(message: Message, party: Party, neighbour: Neighbour, uri: SipUri | undefined): void {
    if (!uri || isNeighbour(uri, neighbour)) return;
    const hop = { callHash: hashOf(message), hop: describe(party, uri), at: this.#clock.utc() };
    if (this.#add(hop)) this.#store.writeBulk(insertDialogHop(hop), 1);
    for (const [hash, { at }] of this.#dialogs) {
      if (this.#dialogs.size <= MAX_DIALOGS && at > hop.at - LIFETIME_MS) break;
      this.#drop(hash);
    }
  }

  /** Whether `party` has named `uri`, and it is not simply the neighbour. */
  knows(message: Message, party: Party, uri: SipUri): boolean {
    return this.#dialogs.size > 0 && this.#dialogs.get(hashOf(message))?.hops.has(describe(party, uri)) === true;
  }

  forget(message: Message): void {
    if (this.#dialogs.size > 0) this.#drop(hashOf(message));
  }

  #add({ callHash, hop, at }: DialogHop): boolean {
    const dialog = this.#dialogs.get(callHash) ?? { at, hops: new Set<string>() };
    this.#dialogs.set(callHash, dialog);
    return !dialog.hops.has(hop) && dialog.hops.size < MAX_HOPS && Boolean(dialog.hops.add(hop));
  }

  #drop(hash: string): void {
    if (this.#dialogs.delete(hash)) this.#store.writeBulk(deleteDialogHops(hash), 0);
  }
}

function hashOf(message: Message): string {
  return callHash(headerValue(message, 'call-id') ?? '');
}

/** Hashed, as a party's address could be the caller's own. */
function describe(party: Party, uri: SipUri): string {
  return callHash(`${party} ${hostPort(hostOf(uri), portOf(uri))}`);
}
