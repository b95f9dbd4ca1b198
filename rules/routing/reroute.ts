// Which answers move a call on to its next target.

export const DEFAULT_REROUTE_ON: readonly string[] = ['408', '480', '5xx'];

/** A loop, or too many hops, says nothing about the call: it only shows that this way leads nowhere. */
const DEAD_ENDS: ReadonlySet<number> = new Set([482, 483]);

/** `codes` are status codes such as `480`, or classes such as `5xx`. */
export function reroutes(status: number, codes: readonly string[]): boolean {
  return DEAD_ENDS.has(status) || codes.includes(String(status)) || codes.includes(`${Math.floor(status / 100)}xx`);
}
