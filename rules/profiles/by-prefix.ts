import { N6_TIMINGS } from '../monitoring/timings.ts';
import { isEmergencyUrn } from '../routing/directory.ts';
import type { Profile } from './profile.ts';

/** What the profiles share whose connections are addressed by a called-number prefix or a service URN. */
export function byPrefix(countryCode: RegExp): Omit<Profile, 'name' | 'timeZone' | 'emergencyNumbers' | 'read'> {
  const nationalForm = (number: string): string => number.replace(countryCode, '');
  return {
    timings: N6_TIMINGS,
    timingClauses: {},
    inviteRepeat: 1000,
    redirectStatus: 302,
    routesByNextHop: false,
    matching: 'prefix',
    nationalForm,
    key(number) {
      if (isEmergencyUrn(number)) return number.toLowerCase();
      const national = nationalForm(number);
      return /^\+?\d{1,32}$/.test(national) ? national : undefined;
    },
    numberHint: 'the first digits of the called number, such as 112, or a service URN, such as urn:service:sos',
    redirectedNumber: () => undefined,
  };
}
