import { de } from './de.ts';
import { ie } from './ie.ts';
import type { Profile, ProfileName } from './profile.ts';
import { pt } from './pt.ts';
import { us } from './us.ts';

export const PROFILES: Readonly<Record<ProfileName, Profile>> = { de, pt, ie, us };
