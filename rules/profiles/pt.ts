import { byPrefix } from './by-prefix.ts';
import type { Profile } from './profile.ts';

export const pt: Profile = {
  ...byPrefix(/^(\+|00)?351/),
  name: 'pt',
  timeZone: 'Europe/Lisbon',
  // ANACOM's annex: 112, 1122xy, 1126xy and 1127xy for eCall, 117 and 1172xy.
  emergencyNumbers: /^(112([267]\d\d)?|117(2\d\d)?)$/,
};
