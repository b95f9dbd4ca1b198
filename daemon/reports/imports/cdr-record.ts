// A call's trunk and identity, from the cells of its record. Neither holds a caller's number.
import { crc32 } from 'node:zlib';
import type { legJoiner } from '../../../rules/reports/call-legs.ts';
import type { Places } from '../../../rules/reports/cdr-columns.ts';
import type { CdrLayout, CdrVariant } from '../../../rules/reports/cdr-layouts.ts';
import { callHash } from '../../../state/call-hash.ts';

export interface CdrRecord {
  readonly at: number;
  readonly trunk: string;
  /** As the switch wrote it. */
  readonly called: string;
  /** The same for all records of one call. Ask for it before the next record comes, if at all. */
  hash(): string;
}

const MAX_TRUNK = 200;
/** As switches and databases write that there is none. */
export const NO_IDENTIFIER = /^(?:[-0]*|null|none|n\/a|unknown|\\N)$/i;

/** What all records of a source share. */
interface RecordContext {
  readonly source: { readonly trunk?: string | undefined };
  readonly layout: CdrLayout;
  readonly idForm: RegExp | undefined;
  readonly joinLegs: ReturnType<typeof legJoiner>;
}

type PlacedVariant = Pick<CdrVariant, 'legOf'> & { readonly places: Places };

/** Works out trunk and identity only when asked, as most records are of ordinary calls. */
export class RowRecord implements CdrRecord {
  readonly at: number;
  readonly called: string;
  readonly #cells: readonly string[];
  readonly #variant: PlacedVariant;
  readonly #context: RecordContext;
  #trunk: string | undefined;

  constructor(at: number, called: string, cells: readonly string[], variant: PlacedVariant, context: RecordContext) {
    this.at = at;
    this.called = called;
    this.#cells = cells;
    this.#variant = variant;
    this.#context = context;
  }

  get trunk(): string {
    return (this.#trunk ??= withoutCaller(this.#context.layout.trunkOf?.(this.#channel) ?? this.#channel, this.#caller)
      .slice(0, MAX_TRUNK)
      .normalize());
  }

  get #caller(): string {
    return this.#cells[this.#variant.places.calling] ?? '';
  }

  get #channel(): string {
    return (this.#cells[this.#variant.places.trunk] ?? '') || (this.#context.source.trunk ?? '');
  }

  hash(): string {
    const own = callHash(this.#identifier());
    const leg = this.#variant.legOf?.(this.#cells);
    // A cell that is kept would keep its whole piece of the file in memory.
    const marks = leg?.marks.map((mark) => Buffer.from(mark).toString('latin1'));
    return leg && marks ? this.#context.joinLegs({ marks, reach: leg.reach }, this.at, own) : own;
  }

  /** Sixteen bits tell two callers apart, and cannot give a number back. */
  #identifier(): string {
    const { at } = this;
    const { id, time, calling, called } = this.#variant.places;
    const given = this.#cells[id] ?? '';
    if (NO_IDENTIFIER.test(given) || this.#context.idForm?.test(given) === false) {
      const rest =
        calling < 0
          ? this.#cells.filter((_, index) => index !== time && index !== called)
          : [this.#caller, this.#channel];
      return `${at} ${this.trunk} ${crc32(`${at} ${rest.filter(Boolean).join()}`) & 0xffff}`;
    }
    if (!/^\d+$/.test(given)) return given;
    // A counter: another switch, or this one after a restart, gives the same number to another call.
    return `${given} ${crc32(`${given} ${this.#caller.replace(/\D/g, '').slice(-6)}`) & 0xffff}`;
  }
}

/** A subscriber's own line is often named by its number. */
function withoutCaller(trunk: string, caller: string): string {
  if (!/\d{6}/.test(trunk)) return trunk;
  const ending = /\d{6}(?!.*\d)/.exec(caller)?.[0];
  return ending === undefined
    ? trunk
    : trunk.replace(/\d{6,}/g, (digits) => (digits.endsWith(ending) ? '(caller)' : digits));
}
