// The Geolocation header (RFC 6442): a PIDF-LO in the body, or a reference, which we never follow.
import { onEarth, type Sighting } from './place.ts';
import type { BodyPart, Signalling } from './signalling.ts';
import { skim } from './xml.ts';

const MAX_LOCATIONS = 8;

/** RFC 5139: the elements that place an address more closely than a state does. */
const ADDRESS_ELEMENTS = ['A2', 'A3', 'A4', 'A5', 'A6', 'RD', 'PC', 'LMK'];

function inBody({ content }: BodyPart): Sighting {
  const unusable = (problem: string): Sighting => ({ by: 'pidf-lo', verdict: 'error', problem });
  const skimmed = skim(content);
  if ('problem' in skimmed) return unusable(skimmed.problem);
  const { texts } = skimmed;
  const coordinates = texts.get('pos') ?? texts.get('posList');
  const [latitude = NaN, longitude = NaN] = coordinates?.split(' ', 2).map(Number) ?? [];
  // 0, 0 is what a device sends that has no fix.
  const placed = onEarth({ latitude, longitude }) && (latitude !== 0 || longitude !== 0);
  if (placed || ADDRESS_ELEMENTS.some((name) => texts.has(name))) {
    return { by: 'pidf-lo', verdict: 'provided', pidf: content };
  }
  return unusable(coordinates === undefined ? 'it holds no position and no address' : 'its position is not a real one');
}

/** RFC 2392: a `cid:` URL is a Content-ID with %-escapes. */
function contentId(uri: string): string {
  try {
    return decodeURIComponent(uri.slice('cid:'.length));
  } catch {
    return uri.slice('cid:'.length);
  }
}

export function geolocations(call: Signalling): Sighting[] {
  const documents = new Set(call.parts().filter(({ type }) => type === 'application/pidf+xml'));
  const sightings: Sighting[] = [];
  let dangling = false;
  for (const { uri } of call.entries('geolocation').slice(0, MAX_LOCATIONS)) {
    if (/^cid:/i.test(uri)) {
      const id = contentId(uri);
      const part = call.parts().find((each) => each.id === id);
      if (part) documents.add(part);
      else dangling = true;
    } else if (/^(https?|sips?|pres|geo):./i.test(uri)) {
      sightings.push({ by: 'reference', verdict: 'provided', place: { shape: 'reference', uri } });
    } else sightings.push({ by: 'reference', verdict: 'error', problem: 'Geolocation holds no location URI' });
  }
  // A document whose Content-ID is wrong still reaches the answering point.
  if (dangling && documents.size === 0) {
    sightings.push({ by: 'pidf-lo', verdict: 'error', problem: 'Geolocation names a body part that is not there' });
  }
  return [...[...documents].slice(0, MAX_LOCATIONS).map(inBody), ...sightings];
}
