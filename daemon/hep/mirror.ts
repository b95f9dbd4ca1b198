// Gathers mirrored SIP into calls, and reports each to the call log as the proxy reports its own.
import { networkInterfaces } from 'node:os';
import { continues, legsOf, reasonOf, SETTLE_MS } from '../../rules/mirror/calls.ts';
import { newLeg, note, readCall, type Reading } from '../../rules/mirror/legs.ts';
import { HOUR_MS, MINUTE_MS } from '../../rules/time-units.ts';
import type { Env } from '../journal/env.ts';
import type { CallLog } from '../routing/call-log.ts';
import type { Call } from '../routing/call.ts';
import { historyUris } from '../routing/history-info.ts';
import { parseAddress } from '../sip/fields.ts';
import type { Endpoint } from '../sip/flow.ts';
import { headerValue, parse, serialize, type Request } from '../sip/message.ts';
import { refusal } from '../sip/responses.ts';
import { cameBy, type MirroredLeg, type OpenCall } from './open-call.ts';
import type { Captured } from './packet.ts';
import { Recent } from './recent.ts';
import { linkOf, sightingOf, type Sighting } from './sighting.ts';
import { ownRoleAt, targetAt, type Targets } from './targets.ts';

/** After a challenge or a 3xx, and after the last attempt of a call whose caller's side is not mirrored. */
const RETRY_MS = 3000;
/** A call of which nothing more comes is recorded without its end: after RFC 3261's Timer B, or its Timer C. */
const UNHEARD_MS = 35_000;
const PROCEEDING_MS = 4 * MINUTE_MS;
/** A switch whose clock is further off has its times moved to ours. */
const LARGEST_SKEW_MS = MINUTE_MS;

const MAX_OPEN = 5000;
/** An INVITE takes about this many bytes for each of its headers, beside its own. */
const BYTES_PER_HEADER = 150;
const BYTES_PER_LEG = 500;
const MAX_OPEN_BYTES = 32 * 1024 * 1024;
const MAX_LEGS = 32;
const MAX_EARLY = 40_000;
const EARLY_MS = 10_000;
const MAX_FINISHED = 50_000;
const FINISHED_MS = 4 * HOUR_MS;
const MAX_CANDIDATES = 64;

/** Kept so that a late packet begins no second call, and for the BYE. */
interface FinishedCall {
  readonly fromTag: string;
  /** The Call-ID in its record; undefined if it was not answered. */
  readonly recordedAs: string | undefined;
  readonly skew: number;
}

interface Parts {
  readonly router: Targets;
  readonly calls: Pick<CallLog, 'trying' | 'attempted' | 'record' | 'ended' | 'refused'>;
}

export class Mirror {
  readonly #env: Pick<Env, 'clock' | 'config'>;
  readonly #parts: Parts;
  readonly #open = new Set<OpenCall>();
  readonly #byCallId = new Map<string, OpenCall>();
  readonly #byLink = new Map<string, Set<OpenCall>>();
  /** Packets that came before their INVITE, or belong to a call that is none of ours. */
  readonly #early: Recent<Sighting[]>;
  readonly #finished: Recent<FinishedCall>;
  readonly #ownAddresses = new Set(
    Object.values(networkInterfaces()).flatMap((all = []) => all.map((each) => each.address)),
  );
  #bytes = 0;

  constructor(env: Pick<Env, 'clock' | 'config'>, parts: Parts) {
    this.#env = env;
    this.#parts = parts;
    this.#early = new Recent(env.clock, MAX_EARLY, EARLY_MS);
    this.#finished = new Recent(env.clock, MAX_FINISHED, FINISHED_MS);
  }

  get openCalls(): number {
    return this.#open.size;
  }

  take(captured: Captured): void {
    const sighting = sightingOf(captured, this.#env.clock.utc());
    if (!sighting) return;
    const { callId, invite } = sighting;
    const finished = this.#finished.get(callId);
    if (finished) return this.#hungUp(finished, sighting);
    const open = this.#byCallId.get(callId) ?? (invite && this.#begin(sighting, invite));
    if (open) {
      for (const each of [sighting, ...(this.#early.take(callId) ?? [])]) this.#add(open, each);
      this.#wake(open, SETTLE_MS);
      for (const oldest of this.#open) {
        if (this.#open.size <= MAX_OPEN && this.#bytes <= MAX_OPEN_BYTES) break;
        this.#review(oldest, true);
      }
    } else {
      const early = this.#early.get(callId) ?? [];
      if (early.length < MAX_LEGS)
        this.#early.set(callId, [...early, { ...sighting, invite: undefined }], early.length + 1);
    }
  }

  /** Records the calls under way, as far as they are known. */
  flush(): void {
    for (const open of this.#open) this.#review(open, true);
  }

  #begin(sighting: Sighting, invite: Request): OpenCall | undefined {
    if (!this.#admit(invite, sighting.server)) return undefined;
    const behind = this.#env.clock.utc() - sighting.at;
    const open: OpenCall = {
      tags: new Map([[sighting.callId, sighting.fromTag]]),
      legs: new Map(),
      links: linkOf(invite),
      skew: Math.abs(behind) > LARGEST_SKEW_MS ? behind : 0,
      bytes: 0,
      came: undefined,
      proxied: false,
      toUs: undefined,
      bye: undefined,
      heardAt: this.#env.clock.now(),
      timer: undefined,
      timerAt: Infinity,
    };
    this.#open.add(open);
    this.#byCallId.set(sighting.callId, open);
    for (const link of open.links) this.#byLink.set(link, (this.#byLink.get(link) ?? new Set<OpenCall>()).add(open));
    return open;
  }

  /** On its way to an answering point a call may have a substitute's number. History-Info or To keeps what was called. */
  #admit(invite: Request, server: Endpoint): Call | undefined {
    const { router } = this.#parts;
    const outgoing = router.farEnds.at(server) !== undefined;
    const to = outgoing ? parseAddress(headerValue(invite, 'to') ?? '').uri : undefined;
    const uris = outgoing ? [historyUris(invite)[0], to, invite.uri] : [invite.uri];
    const calls = uris.flatMap((uri) => {
      const call = uri === undefined ? undefined : router.admit({ ...invite, uri });
      return call && 'addressed' in call ? [call] : [];
    });
    const call = calls.find(({ addressed }) => addressed !== null) ?? calls[0];
    return call && { ...call, mirrored: true };
  }

  #add(open: OpenCall, sighting: Sighting): void {
    const { callId, transaction, seen, server, invite } = sighting;
    if (seen === 'BYE') {
      if (sighting.at < (open.bye?.at ?? Infinity)) open.bye = sighting;
      return;
    }
    const config = this.#env.config();
    const isOwn = (address: string): boolean => this.#ownAddresses.has(address);
    const ownRole = ownRoleAt(config, server, isOwn);
    if (ownRole === 'proxy' || ownRoleAt(config, sighting.client, isOwn)) open.proxied = true;
    if (ownRole && invite) open.toUs ??= { callId, at: sighting.at + open.skew };
    if (ownRole) return;

    const key = `${callId} ${transaction}`;
    let leg = open.legs.get(key);
    if (!leg) {
      if (open.legs.size >= MAX_LEGS) return;
      leg = { ...newLeg(sighting.sequence), callId, came: undefined, told: 'nothing' };
      open.legs.set(key, leg);
      this.#charge(open, BYTES_PER_LEG + 2 * key.length);
    }
    // A CANCEL and an ACK have one Via, whatever their INVITE had.
    if (seen !== 'CANCEL' && seen !== 'ACK') leg.hops = sighting.hops;
    // A response may come from another port than its request went to.
    if (invite || !leg.invited) leg.target = targetAt(this.#parts.router, config, server, invite) ?? leg.target;
    if (invite && !leg.invited) this.#keep(open, leg, sighting, invite);
    if (note(leg, seen, sighting.at + open.skew)) open.heardAt = this.#env.clock.now();
  }

  /** The INVITE is copied, or it would hold on to all that was read with it. */
  #keep(open: OpenCall, leg: MirroredLeg, { server, client }: Sighting, invite: Request): void {
    if (leg.target && [...open.legs.values()].some(({ came }) => came)) return;
    const bytes = serialize(invite);
    const call = this.#admit(parse(bytes) as Request, server);
    if (!call) return;
    leg.came = { call, callId: leg.callId, from: client };
    this.#charge(open, bytes.length * 2 + invite.headers.length * BYTES_PER_HEADER);
  }

  #charge(open: OpenCall, bytes: number): void {
    open.bytes += bytes;
    this.#bytes += bytes;
  }

  #wake(open: OpenCall, delay: number): void {
    const at = this.#env.clock.now() + Math.ceil(delay);
    if (at >= open.timerAt) return;
    open.timer?.cancel();
    open.timerAt = at;
    open.timer = this.#env.clock.at(at, () => {
      open.timerAt = Infinity;
      this.#review(open, false);
    });
  }

  #review(given: OpenCall, last: boolean): void {
    const { clock, config } = this.#env;
    const open = this.#joined(given);
    const legs = legsOf(open);
    const quietMs = clock.now() - open.heardAt;
    const reading = readCall(legs, config().timings.inviteTimeout);
    const proceeding = legs.some(({ provisional }) => provisional !== undefined);
    const wait = { yes: SETTLE_MS, perhaps: RETRY_MS, no: proceeding ? PROCEEDING_MS : UNHEARD_MS }[reading.over];
    if (last || quietMs >= wait) {
      this.#tell(open, legs, reading, true);
      this.#finish(open, legs, reading);
    } else if (quietMs >= SETTLE_MS) {
      this.#tell(open, legs, reading, false);
      this.#wake(open, wait - quietMs);
    } else this.#wake(open, SETTLE_MS - quietMs);
  }

  /** A switch that is a back-to-back user agent gives each attempt a Call-ID of its own. They join the caller's, unless the call log has heard of them. */
  #joined(open: OpenCall): OpenCall {
    for (const link of open.links) {
      const candidates = this.#byLink.get(link) ?? new Set<OpenCall>();
      if (candidates.size > MAX_CANDIDATES) continue;
      for (const other of candidates) {
        if (!other.came && continues(other, open)) this.#merge(other, open);
        else if (!open.came && continues(open, other)) return this.#joined(this.#merge(open, other));
      }
    }
    return open;
  }

  #merge(outgoing: OpenCall, incoming: OpenCall): OpenCall {
    this.#forget(outgoing);
    for (const [key, leg] of outgoing.legs) if (incoming.legs.size < MAX_LEGS) incoming.legs.set(key, leg);
    for (const [callId, tag] of outgoing.tags) {
      incoming.tags.set(callId, tag);
      this.#byCallId.set(callId, incoming);
    }
    if ((outgoing.bye?.at ?? Infinity) < (incoming.bye?.at ?? Infinity)) incoming.bye = outgoing.bye;
    incoming.proxied ||= outgoing.proxied;
    incoming.toUs ??= outgoing.toUs;
    incoming.heardAt = Math.max(incoming.heardAt, outgoing.heardAt);
    this.#charge(incoming, outgoing.bytes);
    return incoming;
  }

  /** Tells of the attempts in their order, each as soon as its end is proven. */
  #tell(open: OpenCall, legs: readonly MirroredLeg[], { attempts }: Reading<MirroredLeg>, ending: boolean): void {
    const { calls } = this.#parts;
    if (open.proxied) return;
    for (const [index, { leg, attempt }] of attempts.entries()) {
      if (leg.told === 'ended' || (leg.told === 'nothing' && index === 0 && !attempt)) continue;
      const call = (open.came ??= cameBy(open, legs))?.call;
      if (!call || !leg.target) return;
      if (leg.told === 'nothing') calls.trying(call, leg.target.target);
      leg.told = 'begun';
      // A cancelled attempt may yet turn out to be one that the switch gave up.
      if (!attempt || (attempt.outcome === 'cancelled' && !ending)) continue;
      leg.told = 'ended';
      calls.attempted(call, attempt);
    }
  }

  #finish(open: OpenCall, legs: readonly MirroredLeg[], reading: Reading<MirroredLeg>): void {
    const { status, delivered, setupMs, attempts } = reading;
    const { calls } = this.#parts;
    const came = open.proxied ? undefined : (open.came ?? cameBy(open, legs));
    this.#forget(open);
    const untried = attempts.length === 0;
    // A stranger gets no further than a challenge. A caller who answers it late begins the call anew.
    if (untried && (status === 401 || status === 407)) return;
    if (came && untried && status === 403)
      calls.refused(came.call.request, came.from, refusal(403, 'the switch refused it'), 'mirror');
    else if (came) {
      const at = Math.round(Math.min(...legs.map(({ beganAt }) => beganAt)));
      calls.record(came.call, came.from, { at, role: 'mirror', delivered, reason: reasonOf(reading), status, setupMs });
    }
    const answered = came && status >= 200 && status < 300;
    const recordedAs = answered ? came.callId : undefined;
    for (const [callId, fromTag] of open.tags) {
      const finished = { fromTag, recordedAs, skew: open.skew };
      this.#finished.set(callId, finished);
      if (open.bye?.callId === callId) this.#hungUp(finished, open.bye);
    }
  }

  #forget(open: OpenCall): void {
    open.timer?.cancel();
    this.#open.delete(open);
    this.#bytes -= open.bytes;
    for (const callId of open.tags.keys()) this.#byCallId.delete(callId);
    for (const link of open.links) {
      const sharing = this.#byLink.get(link);
      if (sharing?.delete(open) && sharing.size === 0) this.#byLink.delete(link);
    }
  }

  #hungUp({ recordedAs, fromTag, skew }: FinishedCall, bye: Sighting): void {
    if (bye.seen !== 'BYE' || recordedAs === undefined) return;
    this.#parts.calls.ended(
      recordedAs,
      bye.fromTag === fromTag ? 'caller' : 'answering-point',
      Math.round(bye.at + skew),
    );
  }
}
