import { byPrefix } from './by-prefix.ts';
import type { Profile } from './profile.ts';

export const ie: Profile = {
  ...byPrefix(/^(\+|00)?353/),
  name: 'ie',
  timeZone: 'Europe/Dublin',
  // The short code may be followed by the digits of a cell or of a network.
  emergencyNumbers: /^(112|99[1279])\d*$/,
};
