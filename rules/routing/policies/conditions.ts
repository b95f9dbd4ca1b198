// Whether a rule's conditions hold for one call at one moment. What a call says is read once, however many rules ask.
import { geolocations } from '../../profiles/facts/geolocation.ts';
import { characters, type Signalling } from '../../profiles/facts/signalling.ts';
import type { Condition, Rule } from './policy.ts';
import { offeredStreams, offers, type Stream } from './sdp-offer.ts';
import { queueState, serviceState, type Known } from './states.ts';
import { within } from './time-period.ts';

export interface Situation {
  readonly call: Signalling;
  readonly addressed: string | null;
  readonly at: number;
  readonly zoneOffset: number;
  /** The id of the connection or fallback that a policy means by `name`. Throws if there is none. */
  target(name: string): string;
  known(id: string): Known;
  /** All that the addressed connection goes by, in lower case. */
  nextHopNames(): readonly string[];
  /** The URI that the call was sent to. */
  incomingQueue(): string;
  cameBy(queue: string): boolean;
}

/** 3GPP TS 24.229 7.2A.20: what a call without `verstat` amounts to. */
const NOT_VERIFIED = 'no-tn-validation';

export class Examination {
  readonly #situation: Situation;
  readonly #headers = new Map<string, readonly string[]>();
  #streams: Stream[] | undefined;
  #requestUri: string | undefined;
  #verification: string | undefined;
  #unusableLocation: boolean | undefined;

  constructor(situation: Situation) {
    this.#situation = situation;
  }

  /** All must hold, except that time periods are alternatives. A negated period is an exception to them all. */
  matches({ conditions }: Rule): boolean {
    let inPeriod: boolean | undefined;
    for (const condition of conditions) {
      const holds = this.#test(condition) !== condition.negated;
      if (condition.kind === 'time' && !condition.negated) inPeriod ||= holds;
      else if (!holds) return false;
    }
    return inPeriod ?? true;
  }

  #test(test: Condition): boolean {
    const situation = this.#situation;
    const { call } = situation;
    switch (test.kind) {
      case 'time':
        return within(test.period, situation.at, situation.zoneOffset);
      case 'header':
        if (test.operator !== 'IS') return among(this.#header(test.field), test);
        return test.content === 'missing' ? this.#header(test.field).length === 0 : this.#erroneous(test.field);
      case 'source':
        return among(call.viaHosts(), test);
      case 'request-uri':
        return among([(this.#requestUri ??= call.uri.toLowerCase())], test);
      case 'next-hop':
        if (test.operator === 'SS') return among(situation.nextHopNames(), test);
        return situation.target(test.content) === situation.addressed;
      case 'incoming-queue':
        return test.operator === 'SS' ? among([situation.incomingQueue()], test) : situation.cameBy(test.content);
      case 'verification':
        return (this.#verification ??= this.#verstat()) === test.content;
      case 'queue-state':
        return queueState(situation.known(situation.target(test.name))) === test.state;
      case 'service-state':
        return serviceState(situation.known(situation.target(test.name))) === test.state;
      case 'body':
        return call.parts().some(({ type }) => test.types.includes(type));
      case 'offer': {
        const streams = (this.#streams ??= offeredStreams(call.parts()));
        return test.wanted.every((wanted) => offers(streams, wanted));
      }
    }
  }

  /** Each header of the name as a whole, and each member of a list. */
  #header(name: string): readonly string[] {
    let values = this.#headers.get(name);
    if (!values) {
      const { call } = this.#situation;
      values = [...new Set([...call.headers(name), ...call.values(name)])].map((each) =>
        characters(each).toLowerCase(),
      );
      this.#headers.set(name, values);
    }
    return values;
  }

  #erroneous(name: string): boolean {
    const values = this.#header(name);
    if (name !== 'geolocation' || values.length === 0) return values.includes('');
    return (this.#unusableLocation ??= !geolocations(this.#situation.call).some(
      ({ verdict }) => verdict === 'provided',
    ));
  }

  #verstat(): string {
    const identities = [...this.#header('p-asserted-identity'), ...this.#header('from')];
    // Not in the display name, which the caller chooses.
    const found = identities.map((value) => /;verstat=([\w-]+)/.exec(value.slice(value.lastIndexOf('<') + 1))?.[1]);
    return found.find(Boolean) ?? NOT_VERIFIED;
  }
}

function among(values: readonly string[], { operator, content }: { operator: string; content: string }): boolean {
  if (operator === 'EQ') return values.includes(content);
  for (const value of values) if (value.includes(content)) return true;
  return false;
}
