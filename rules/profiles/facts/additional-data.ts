// The blocks of RFC 7852 that came by value: who carries the call, over what, and TR Notruf N4.3.4's word on eCall.
import type { Access } from './place.ts';
import { characters, type Signalling } from './signalling.ts';
import { skim, unescaped } from './xml.ts';

const MAX_BLOCKS = 16;

export interface AdditionalData {
  provider?: string | undefined;
  access?: Access | undefined;
  ecall?: 'ecall-manual' | 'ecall-automatic' | undefined;
}

function accessOf(texts: ReadonlyMap<string, string>): Access | undefined {
  const mobility = texts.get('ServiceMobility')?.toLowerCase();
  const type = texts.get('ServiceType')?.toLowerCase();
  if (mobility === 'fixed' || type === 'pots') return 'fixed';
  return mobility === 'mobile' || type === 'wireless' ? 'mobile' : undefined;
}

export function additionalData(call: Signalling): AdditionalData {
  const found: AdditionalData = {};
  // ATIS-0500032 annex B sends blocks as application/xml, so they are known by their content.
  const blocks = call.parts().filter(({ type, content }) => type.endsWith('xml') && /EmergencyCallData/i.test(content));
  for (const { content } of blocks.slice(0, MAX_BLOCKS)) {
    const skimmed = skim(content);
    if ('problem' in skimmed) continue;
    const { texts } = skimmed;
    // A block from the caller's own device names the caller.
    const name = texts.get('ProviderID') ?? texts.get('DataProviderString');
    if (name !== undefined && texts.get('TypeOfProvider')?.toLowerCase() !== 'client') {
      found.provider ??= unescaped(characters(name));
    }
    found.access ??= accessOf(texts);
    const trigger = /^"?(manual|automatic) ecall"?$/i.exec(texts.get('Comment') ?? '')?.[1]?.toLowerCase();
    if (trigger !== undefined) found.ecall ??= trigger === 'manual' ? 'ecall-manual' : 'ecall-automatic';
  }
  return found;
}
