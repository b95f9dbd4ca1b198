// Which connections an INVITE names: in its Request-URI, its Route and To, and its History-Info.
import { isGeneralNumber } from '../../rules/location/services.ts';
import type { Called } from '../../rules/profiles/facts/signalling.ts';
import { PROFILES } from '../../rules/profiles/index.ts';
import type { Profile } from '../../rules/profiles/profile.ts';
import { askedFor, namesake } from '../../rules/routing/admission.ts';
import { addressedConnection, isEmergency } from '../../rules/routing/directory.ts';
import { visitedGateway } from '../../rules/routing/loop.ts';
import type { Config } from '../config/config.ts';
import type { Fleet } from '../monitor/fleet.ts';
import { calledBy } from '../sip/called.ts';
import { listValues, parseAddress } from '../sip/fields.ts';
import { headerValue, type Request } from '../sip/message.ts';
import { parseUri } from '../sip/uri.ts';
import type { Call } from './call.ts';
import type { FarEnds } from './far-ends.ts';
import { historyUris } from './history-info.ts';

export class Naming {
  readonly #config: () => Config;
  readonly #fleet: Fleet;
  readonly #farEnds: FarEnds;

  constructor(config: () => Config, { fleet, farEnds }: { fleet: Fleet; farEnds: FarEnds }) {
    this.#config = config;
    this.#fleet = fleet;
    this.#farEnds = farEnds;
  }

  /** What an INVITE calls, and for which connection. Undefined if it is no emergency call. */
  of(request: Request): Pick<Call, 'called' | 'addressed'> | undefined {
    const profile = this.#profile;
    const { directory, fallbacks } = this.#config();
    const called = askedFor(profile, directory, calledBy(request.uri), () => calledInTo(request));
    if (!called) return undefined;
    const byUrn = called.kind === 'urn' && isEmergency(profile, called);
    const addressed = byUrn ? this.#byUrn(request, called) : this.#lookUp(called);
    if (addressed !== null) return { called, addressed };
    if (!isEmergency(profile, called)) return undefined;
    return { called, addressed: namesake(profile, directory, called, fallbacks.has('defaultDestination')) };
  }

  /** Whether the call says which connection it is for. A number that is dialled everywhere does not. */
  isExplicit({ request, called, addressed }: Call): boolean {
    if (addressed === null) return false;
    if (!isGeneralNumber(this.#profile, this.#fleet.connection(addressed)?.config.number)) return true;
    if (called.kind !== 'urn') return false;
    return listValues(request, 'route').some((entry) => this.#byUri(parseAddress(entry).uri) === addressed);
  }

  /** The connections that History-Info shows the call to have left, each as often as it did. */
  left({ request, addressed }: Call): string[] {
    return historyUris(request)
      .map((uri, index, all) => this.#visited(uri, index === all.length - 1))
      .filter((id): id is string => id !== null && id !== addressed);
  }

  get #profile(): Profile {
    return PROFILES[this.#config().profile];
  }

  /** The connection that a History-Info entry shows the call to have been offered to. */
  #visited(text: string, last: boolean): string | null {
    const id = this.#byUri(text);
    const config = id === null ? undefined : this.#fleet.connection(id)?.config;
    if (!config?.gateway) return id;
    const users = config.paths.map(({ target }) => target.uri.user);
    return visitedGateway(this.#profile, this.#config().directory, users, calledBy(text), last) ? id : null;
  }

  #lookUp(called: Called | undefined): string | null {
    return called ? addressedConnection(this.#profile, this.#config().directory, called) : null;
  }

  /** The connection that a URI in a header stands for. A prefix tells none: a call keeps its number at a substitute. */
  #byUri(text: string): string | null {
    const byNumber = this.#profile.matching === 'whole' ? this.#lookUp(calledBy(text)) : null;
    const uri = byNumber === null ? parseUri(text) : undefined;
    return byNumber ?? (uri && this.#farEnds.named(uri)?.id) ?? null;
  }

  /** A service URN names no place: the switch may have put that in a Route, or the number in To. */
  #byUrn(request: Request, urn: Called): string | null {
    for (const entry of listValues(request, 'route')) {
      const { uri } = parseAddress(entry);
      const id = this.#byUri(uri) ?? this.#lookUp(calledBy(uri));
      if (id !== null) return id;
    }
    return this.#lookUp(urn) ?? this.#lookUp(calledInTo(request));
  }
}

function calledInTo(request: Request): Called | undefined {
  return calledBy(parseAddress(headerValue(request, 'to') ?? '').uri);
}
