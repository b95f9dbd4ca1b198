import type { Language } from '../request.ts';

/** English, German and Portuguese side by side, so that none can be missing. `{0}` takes the first value. */
export type Phrases = Readonly<Record<string, readonly [en: string, de: string, pt: string]>>;

const POSITION = { en: 0, de: 1, pt: 2 } as const;
export const LOCALES: Readonly<Record<Language, string>> = { en: 'en-GB', de: 'de-DE', pt: 'pt-PT' };

export type Speaker<Table extends Phrases> = (key: keyof Table, ...values: (string | number)[]) => string;

export function speaker<Table extends Phrases>(table: Table, lang: Language): Speaker<Table> {
  return (key, ...values) =>
    (table[key] as Table[string])[POSITION[lang]].replace(/\{(\d)\}/g, (_, index: string) =>
      String(values[Number(index)]),
    );
}

/** `2026-03` as `March 2026`, or as `Mar`. */
export function monthName(month: string, lang: Language, style: 'long' | 'short'): string {
  const year = style === 'long' ? 'numeric' : undefined;
  return new Date(month).toLocaleDateString(LOCALES[lang], { month: style, year, timeZone: 'UTC' });
}
