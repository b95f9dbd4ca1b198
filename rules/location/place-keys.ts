// Addresses and cells as the keys of a table.
import { withinNetwork } from '../profiles/facts/access-network.ts';
import type { Place } from '../profiles/facts/place.ts';

/** As `explain` shows them. Where two rows fit with as many members each, the one with the later member wins. */
const ADDRESS_MEMBERS = ['country', 'state', 'county', 'city', 'postcode', 'district', 'street', 'houseNumber'];
const CELL_MEMBERS = ['mcc', 'mnc', 'lac', 'tac', 'ci', 'eci', 'nci', 'cell'];
export const PLACE_MEMBERS: readonly string[] = [...ADDRESS_MEMBERS, ...CELL_MEMBERS];

const SPELT_OUT: Readonly<Record<string, string>> = { ä: 'ae', ö: 'oe', ü: 'ue', ß: 'ss' };

/** One form for the spellings of a member: User-to-User has no umlauts, and a spreadsheet drops leading zeros. */
export function plainMember(member: string, value: string): string {
  const text = value.normalize('NFKC').trim().toLowerCase();
  if (CELL_MEMBERS.includes(member)) return text.replace(/^'?(0x)?0*(?=.)/, '');
  return (member === 'postcode' ? text.replace(/^(\d{5})-\d{4}$/, '$1') : text)
    .replace(/[äöüß]/g, (letter) => SPELT_OUT[letter] ?? letter)
    .normalize('NFD')
    .replace(/str\.?$/, 'strasse')
    .replace(/[^\p{L}\d]/gu, '')
    .replace(/^0+(?=.)/, '');
}

/** `cell` is the whole name of a cell within its network. Empty if the place has no such member. */
export function memberOf(place: Place, member: string): string {
  const value = member === 'cell' ? withinNetwork(place) : place[member];
  return typeof value === 'string' ? plainMember(member, value) : '';
}

/** 53 bits, so that a table of a million cells is one array of numbers. `values` are plain. */
export function placeDigest(members: readonly string[], values: readonly string[]): number {
  const text = `${members.join()}=${values.join()}`;
  let [high, low] = [0x811c9dc5, 0x1234567];
  for (let at = 0; at < text.length; at++) {
    high = Math.imul(high ^ text.charCodeAt(at), 0x9e3779b1);
    high ^= high >>> 15;
    low = Math.imul(low ^ text.charCodeAt(at), 0x85ebca6b);
    low ^= low >>> 13;
  }
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

/** Orders the sets of members that rows fill in, the most telling first. */
export function byPrecision(a: readonly string[], b: readonly string[]): number {
  const weight = (members: readonly string[]): number =>
    members.reduce((sum, member) => sum + 2 ** PLACE_MEMBERS.indexOf(member), 0);
  return b.length - a.length || weight(b) - weight(a);
}
