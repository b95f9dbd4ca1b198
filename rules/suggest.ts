import { closest, distance } from 'fastest-levenshtein';

/** The fix for a name that is not among `known`. */
export function suggest(name: string, known: readonly string[]): string {
  if (known.length === 0) return 'there is none to choose from';
  name = name.slice(0, 200);
  const lower = known.map((each) => each.toLowerCase());
  const nearest = closest(name.toLowerCase(), lower);
  if (distance(name.toLowerCase(), nearest) <= Math.max(2, name.length / 3)) {
    return `did you mean "${known[lower.indexOf(nearest)] ?? ''}"?`;
  }
  return `use one of: ${known.slice(0, 24).join(', ')}${known.length > 24 ? ', ...' : ''}`;
}
