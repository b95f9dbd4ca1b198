// New calls while we are busy. They wait behind all other messages, so that responses, dialogs and priority calls never
// wait for them, and those beyond what we can carry are refused.
import { OverloadControl } from '../../../rules/routing/overload.ts';
import type { Call } from '../../routing/call.ts';
import type { CallLog } from '../../routing/call-log.ts';
import type { Router } from '../../routing/router.ts';
import type { Role } from '../../config/sip.ts';
import type { Clock } from '../../runtime/clock.ts';
import type { Backlog } from '../../sip/backlog.ts';
import { WAITING_CALL_BYTES } from '../../sip/limits.ts';
import type { Request } from '../../sip/message.ts';
import { OVERLOADED, responseTo } from '../../sip/responses.ts';
import type { ServerTransaction } from '../../sip/server-transaction.ts';
import type { Incoming } from '../../sip/transactions.ts';

/** How many calls have their turn before the sockets are read again. */
const CALLS_A_TURN = 8;
/**
 * The same while messages are unread. The proxy reads first, or the kernel would drop INVITEs. A redirect costs little
 * more than a 503, so there reading first would only turn calls that we can carry into refusals.
 */
const CALLS_WHILE_BEHIND: Readonly<Record<Role, number>> = { redirect: 8, proxy: 1 };
/** A call that has waited this long gets 100 Trying, before its first repeat. */
const TRYING_AFTER_MS = 400;
const TRYING_A_TURN = 64;
/** What a parsed INVITE holds beyond its text. */
const PARSED_BYTES = 2048;

interface IntakeNeeds {
  readonly router: Router;
  readonly calls: CallLog;
  readonly backlog: Backlog;
  /** Answers an INVITE, or hands it to the proxy. */
  take(incoming: Incoming, role: Role): void;
}

interface Waiting {
  readonly incoming: Incoming;
  readonly transaction: ServerTransaction;
  readonly role: Role;
  readonly since: number;
  readonly bytes: number;
  next: Waiting | undefined;
}

export class Intake {
  readonly #clock: Clock;
  readonly #needs: IntakeNeeds;
  readonly #control = new OverloadControl();
  #first: Waiting | undefined;
  #last: Waiting | undefined;
  /** The first that has had no 100 Trying. */
  #untold: Waiting | undefined;
  #length = 0;
  #bytes = 0;

  constructor({ clock }: { clock: Clock }, needs: IntakeNeeds) {
    this.#clock = clock;
    this.#needs = needs;
    needs.backlog.onTurn = () => this.#turn();
  }

  /** An INVITE outside a dialog. */
  offer(incoming: Incoming, role: Role): void {
    const needs = this.#needs;
    const call = this.#first || needs.backlog.behind ? this.#ordinaryCall(incoming) : undefined;
    if (!call) return needs.take(incoming, role);
    const now = this.#clock.now();
    const fits = this.#control.admits(now, this.#length) && this.#bytes < WAITING_CALL_BYTES;
    if (!fits) {
      incoming.reply(OVERLOADED);
      return needs.calls.overloaded(call, incoming.flow.remote, role);
    }
    // It absorbs the repeats and takes a CANCEL.
    const transaction = incoming.begin();
    if (!transaction) return needs.take(incoming, role);
    transaction.onCancel = () => {
      transaction.respond(responseTo(incoming.request, { status: 487 }));
      needs.calls.abandoned(call, incoming.flow.remote, role);
    };
    this.#push({ incoming, transaction, role, since: now, bytes: sizeOf(incoming.request), next: undefined });
  }

  /** Gives all that wait their turn at once, before a shutdown. */
  flush(): void {
    while (this.#first) this.#serve(this.#first);
  }

  /** Undefined for a priority call, and for an INVITE that will be refused whatever the load. */
  #ordinaryCall({ request, via, flow }: Incoming): Call | undefined {
    const { router } = this.#needs;
    if (router.refuseSource(flow.remote, via)) return undefined;
    const call = router.admit(request);
    return 'status' in call || router.hasPriority(call) ? undefined : call;
  }

  #push(waiting: Waiting): void {
    if (this.#last) this.#last.next = waiting;
    this.#last = waiting;
    this.#first ??= waiting;
    this.#untold ??= waiting;
    this.#length++;
    this.#bytes += waiting.bytes;
  }

  #turn(): boolean {
    const role = this.#first?.role;
    if (!role) return false;
    const share = this.#needs.backlog.behind ? CALLS_WHILE_BEHIND[role] : CALLS_A_TURN;
    for (let served = 0; served < share && this.#first; served++) this.#serve(this.#first);
    const overdue = this.#clock.now() - TRYING_AFTER_MS;
    for (let told = 0; told < TRYING_A_TURN && this.#untold && this.#untold.since <= overdue; told++) {
      const { transaction, incoming, next } = this.#untold;
      this.#untold = next;
      transaction.respond(responseTo(incoming.request, { status: 100 }));
    }
    return this.#length > 0;
  }

  #serve(waiting: Waiting): void {
    const { incoming, transaction, role, bytes, next } = waiting;
    this.#first = next;
    if (!next) this.#last = undefined;
    if (this.#untold === waiting) this.#untold = next;
    // One that has grown old would keep all after it from being collected young.
    waiting.next = undefined;
    this.#length--;
    this.#bytes -= bytes;
    this.#control.carried();
    if (!transaction.answered) this.#needs.take({ ...incoming, begin: () => transaction }, role);
  }
}

function sizeOf({ headers, body }: Request): number {
  return headers.reduce((sum, { raw }) => sum + raw.length, body.length + PARSED_BYTES);
}
