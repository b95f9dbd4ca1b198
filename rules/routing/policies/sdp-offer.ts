// SdpOfferCondition: the media that a call offers (RFC 8866), and their languages (RFC 8373).
import type { BodyPart } from '../../profiles/facts/signalling.ts';
import type { Members } from './members.ts';

/** NENA's name for each kind, and the media of SDP that count as it. */
const KINDS = { Audio: ['audio'], Video: ['video'], Rtt: ['text'], Im: ['message'], Text: ['text', 'message'] };

/** A caller chooses how many there are, and every rule may go through them. */
const MAX_STREAMS = 16;
const MAX_LANGUAGES = 32;

export interface Stream {
  readonly media: string;
  /** In the caller's order of preference. */
  readonly languages: string[];
}

export interface MediaWanted {
  readonly media: readonly string[];
  /** One of them must be offered. */
  readonly languages?: readonly string[];
  /** Of `languages`, the caller must like this one best. */
  readonly favourite?: string;
}

/** A member that is false is not tested, as other systems write all of them. */
export function readMediaWanted(members: Members): MediaWanted[] {
  const wanted: MediaWanted[] = [];
  for (const [kind, media] of Object.entries(KINDS)) {
    if (members.flag(kind.toLowerCase())) wanted.push({ media });
    const languages = members.has(`lang${kind}`) ? members.words(`lang${kind}`) : [];
    if (languages.length > 0) wanted.push({ media, languages });
    if (!members.has(`lang${kind}Pref`)) continue;
    const preference = members.object(`lang${kind}Pref`);
    wanted.push({
      media,
      languages: preference.words('langList'),
      favourite: preference.text('langTest').toLowerCase(),
    });
  }
  return wanted.length > 0 ? wanted : members.refuse('it tests nothing; set audio, video, rtt, im or text to true');
}

export function offeredStreams(parts: readonly BodyPart[]): Stream[] {
  const sdp = parts.find(({ type }) => type === 'application/sdp')?.content.toLowerCase() ?? '';
  let room = MAX_LANGUAGES;
  return sdp.split(/^(?=m=)/m, 1 + MAX_STREAMS).flatMap((section) => {
    // Port 0 withdraws a stream (RFC 3264).
    const media = /^m=(\w+) +[1-9]/.exec(section)?.[1];
    if (media === undefined) return [];
    const tags = [...section.matchAll(/^a=hlang-(?:send|recv):(.*)/gm)].flatMap(([, list = '']) => list.split(' '));
    const languages = [...new Set(tags.filter(Boolean))].slice(0, room);
    room -= languages.length;
    return [{ media, languages }];
  });
}

export function offers(streams: readonly Stream[], { media, languages, favourite }: MediaWanted): boolean {
  for (const stream of streams) {
    if (!media.includes(stream.media)) continue;
    if (!languages) return true;
    for (const tag of stream.languages) {
      const best = languages.find((language) => tag.startsWith(language) && (tag[language.length] ?? '-') === '-');
      if (best !== undefined) return best === (favourite ?? best);
    }
  }
  return false;
}
