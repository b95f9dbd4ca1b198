// Where the parties to a dialog have said that they take requests. A request in a dialog goes nowhere else, whatever
// its Request-URI says. Mostly that is the neighbour, which the Record-Route already names and which is not kept here.
import { callHash } from '../../../../state/call-hash.ts';
import { deleteDialogHops, insertDialogHop, type DialogHop } from '../../../../state/dialogs.ts';
import type { Store } from '../../../../state/storage/store.ts';
import type { Clock } from '../../../runtime/clock.ts';
import { listValues, parseAddress } from '../../../sip/fields.ts';
import type { Endpoint } from '../../../sip/flow.ts';
import type { Message, Request, Response } from '../../../sip/message.ts';
import { hostOf, hostPort, parseUri, portOf, type SipUri } from '../../../sip/uri.ts';
import { dialogOf, type Neighbour, type Party } from './dialog-route.ts';

/** Past these the oldest is forgotten, and its requests go to the neighbour. */
const MAX_DIALOGS = 100_000;
const MAX_HOPS = 32;
const LIFETIME_MS = 86_400_000;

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
  /** By `dialogOf`, oldest first. */
  readonly #dialogs = new Map<string, { at: number; hops: Set<string>; answered?: Map<string, Endpoint> }>();

  constructor(store: Pick<Store, 'writeBulk'>, clock: Clock, stored: readonly DialogHop[]) {
    this.#store = store;
    this.#clock = clock;
    for (const each of stored) this.#add(each);
  }

  /** Whether every party to every dialog is its neighbour. */
  get isEmpty(): boolean {
    return this.#dialogs.size === 0;
  }

  /** `response` is the one that set the dialog up, or that accepted the party's move. */
  learn(response: Response, party: Party, neighbour: Neighbour, uri: SipUri | undefined): void {
    if (!uri || isNeighbour(uri, neighbour)) return;
    const [dialog, at] = [dialogOf(response), this.#clock.utc()];
    for (const hop of [describe(party, hostOf(uri), portOf(uri)), describe(party, hostOf(uri))]) {
      if (this.#add({ dialog, hop, at })) this.#store.writeBulk(insertDialogHop({ dialog, hop, at }), 1);
    }
    for (const [oldest, known] of this.#dialogs) {
      if (this.#dialogs.size <= MAX_DIALOGS && known.at > at - LIFETIME_MS) break;
      this.#drop(oldest);
    }
  }

  /** Whether `party` has named `uri`, and it is not simply the neighbour. */
  knows(message: Message, party: Party, uri: SipUri): boolean {
    return this.#hopsOf(message)?.has(describe(party, hostOf(uri), portOf(uri))) === true;
  }

  /** The same for an address, at whatever port. */
  knowsHost(message: Message, party: Party, address: string): boolean {
    return this.#hopsOf(message)?.has(describe(party, address)) === true;
  }

  /** Notes, in memory only, which address answered for a hop that `party` has named. */
  answered(message: Message, party: Party, uri: SipUri, endpoint: Endpoint): void {
    const known = this.#dialogs.get(dialogOf(message));
    if (known) (known.answered ??= new Map()).set(describe(party, hostOf(uri), portOf(uri)), endpoint);
  }

  lastAnswered(message: Message, party: Party, uri: SipUri): Endpoint | undefined {
    return this.#dialogs.get(dialogOf(message))?.answered?.get(describe(party, hostOf(uri), portOf(uri)));
  }

  forget(message: Message): void {
    if (!this.isEmpty) this.#drop(dialogOf(message));
  }

  #hopsOf(message: Message): Set<string> | undefined {
    return this.isEmpty ? undefined : this.#dialogs.get(dialogOf(message))?.hops;
  }

  #add({ dialog, hop, at }: DialogHop): boolean {
    const known = this.#dialogs.get(dialog) ?? { at, hops: new Set<string>() };
    this.#dialogs.set(dialog, known);
    return !known.hops.has(hop) && known.hops.size < MAX_HOPS && Boolean(known.hops.add(hop));
  }

  #drop(dialog: string): void {
    if (this.#dialogs.delete(dialog)) this.#store.writeBulk(deleteDialogHops(dialog), 0);
  }
}

/** Hashed, as a party's address could be the caller's own. */
function describe(party: Party, host: string, port?: number): string {
  return callHash(`${party} ${hostPort(host, port)}`);
}
