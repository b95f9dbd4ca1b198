// The blocks of RFC 7852 that came by value: who carries the call, over what, and TR Notruf N4.3.4's word on eCall.
import type { Access } from './place.ts';
import { characters, type Signalling } from './signalling.ts';
import { skim, unescaped, type Texts } from './xml.ts';

const MAX_DOCUMENTS = 16;

export interface AdditionalData {
  provider?: string | undefined;
  access?: Access | undefined;
  ecall?: 'ecall-manual' | 'ecall-automatic' | undefined;
}

const lowerCase = (texts: Texts, name: string): string | undefined => texts.get(name)?.[0]?.toLowerCase();

function accessOf(texts: Texts): Access | undefined {
  const mobility = lowerCase(texts, 'ServiceMobility');
  const type = lowerCase(texts, 'ServiceType');
  if (mobility === 'fixed' || type === 'pots') return 'fixed';
  return mobility === 'mobile' || type === 'wireless' ? 'mobile' : undefined;
}

const ADDRESS = /\b(sips?|tel):|@|\+ ?\d/i;
const NUMBER = /\d([ ()./-]{0,2}\d){5}/;

/** The origin is recorded, and a block from the caller's own device names the caller (RFC 7852 4.1.1). */
function providerIn(groups: readonly Texts[]): string | undefined {
  const named = (name: string, ...notOf: string[]): string[] =>
    groups
      .filter((texts) => !notOf.includes(lowerCase(texts, 'TypeOfProvider') ?? ''))
      .flatMap((texts) => texts.get(name) ?? [])
      .map((text) => unescaped(characters(text)))
      .filter((text) => !ADDRESS.test(text));
  return (
    named('ProviderID', 'client')[0] ??
    named('DataProviderString', 'client', 'other').find((text) => !NUMBER.test(text))
  );
}

function ecallIn(comment: string): AdditionalData['ecall'] {
  const trigger = /^"?(manual|automatic) ecall"?$/i.exec(comment)?.[1]?.toLowerCase();
  return trigger === undefined ? undefined : trigger === 'manual' ? 'ecall-manual' : 'ecall-automatic';
}

export function additionalData(call: Signalling): AdditionalData {
  // ATIS-0500032 annex B sends blocks as application/xml, so they are known by their content.
  const documents = call
    .parts()
    .filter(({ type, content }) => type.endsWith('xml') && /EmergencyCallData/i.test(content));
  if (documents.length === 0) return {};
  // A PIDF-LO may hold several blocks (RFC 7852 6.3).
  const groups = documents.slice(0, MAX_DOCUMENTS).flatMap(({ content }) => {
    const skimmed = skim(content);
    return 'problem' in skimmed ? [] : skimmed.groups;
  });
  return {
    provider: providerIn(groups),
    access: groups.map(accessOf).find(Boolean),
    ecall: groups
      .flatMap((texts) => texts.get('Comment') ?? [])
      .map(ecallIn)
      .find(Boolean),
  };
}
