// The annex to ANACOM's decision on moving 112 and 117 to IP interconnection.
import { numbersOf } from '../routing/directory.ts';
import { byPrefix } from './by-prefix.ts';
import { mobileNetwork } from './facts/access-network.ts';
import type { Evidence, NationalFacts, Service } from './facts/facts.ts';
import type { Sighting } from './facts/place.ts';
import type { Entry, Signalling } from './facts/signalling.ts';
import type { Profile } from './profile.ts';

/** What an emergency number in national form says. Our choice: an eCall's xy is a network group too. */
function readNumber(number: string): { service: Service; group?: string } {
  const group = /^\d{6}$/.test(number) ? { group: `2${number.slice(4)}` } : {};
  if (number.startsWith('1126')) return { service: 'ecall-manual', ...group };
  if (number.startsWith('1127')) return { service: 'ecall-automatic', ...group };
  return { service: number.startsWith('117') ? '117' : '112', ...group };
}

/** The digits of an entry; none for a placeholder, or for the emergency number itself. */
function digitsOf(entry: Entry): string[] {
  const called = entry.called();
  const number = called?.kind === 'number' ? numbersOf(pt, called).at(-1) : undefined;
  return number !== undefined && /^\+?[\dA-F]+$/.test(number) && !pt.emergencyNumbers.test(number) ? [number] : [];
}

/**
 * A mobile network puts the location into ISUP's original called number and redirecting number. They arrive as the
 * first and the last but one entry of History-Info (3GPP TS 29.163), or the bottom and top Diversion (RFC 5806).
 */
function redirectionNumbers(call: Signalling): Sighting | undefined {
  const history = call.entries('history-info').flatMap(digitsOf);
  const numbers = history.length > 0 ? history : call.entries('diversion').flatMap(digitsOf).reverse();
  if (numbers.length === 0) return undefined;
  return {
    by: history.length > 0 ? 'history-info' : 'diversion',
    verdict: 'provided',
    access: 'mobile',
    place: { shape: 'numbers', originalCalledNumber: numbers[0], redirectingNumber: numbers.at(-1) },
  };
}

function read({ call, numbers, networks, provider }: Evidence): NationalFacts {
  const dialled = numbers[0] === undefined ? undefined : readNumber(numbers[0]);
  return {
    service: dialled?.service,
    origin: provider ?? mobileNetwork(networks),
    area: dialled?.group,
    sighting: redirectionNumbers(call),
  };
}

export const pt: Profile = {
  ...byPrefix(/^(\+|00)?351/),
  name: 'pt',
  timeZone: 'Europe/Lisbon',
  // 112, 1122xy, 1126xy and 1127xy for eCall, 117 and 1172xy.
  emergencyNumbers: /^(112([267]\d\d)?|117(2\d\d)?)$/,
  read,
};
