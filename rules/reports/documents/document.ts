// A report as its readers see it. Every format but JSON is drawn from this, and knows no kind of report.
import type { ReportHead } from '../availability.ts';
import type { Format, Language } from '../request.ts';
import { cellText, type Cell, type CellKind } from './cell-text.ts';
import { provenanceOf } from './provenance.ts';
import { speaker, type Phrases } from './words.ts';

export interface Column {
  readonly title: string;
  readonly kind: CellKind;
  /** On a page, `heading` stands above each run of rows that share it, and `aside` beneath its row. */
  readonly place?: 'heading' | 'aside';
}

/** How a result stands: missed, not known, or in order. */
export type Tone = 'bad' | 'doubt' | 'good';
export type RowMark = Tone | 'sum' | undefined;

export interface Finding {
  readonly tone: Tone;
  readonly text: string;
}

export interface Table {
  /** What --table calls it. */
  readonly name: string;
  readonly columns: readonly Column[];
  readonly rows: readonly (readonly Cell[])[];
  /** For each row, how a page sets it off. */
  readonly marks?: readonly RowMark[] | undefined;
}

export interface Chart {
  /** Upright bars follow time; level ones compare things with a limit of 100 %. */
  readonly kind: 'upright' | 'level';
  /** A bar without a value is a time without records. */
  readonly bars: readonly { readonly label: string; readonly value: number | null; readonly alarming?: boolean }[];
  readonly caption: string;
}

export interface Section {
  /** Programs find a table in a CSV file by it, so it must not change. */
  readonly heading: string;
  /** The name of its sheet, where the heading can have more than the 31 characters that a name may. */
  readonly sheet?: string;
  readonly paragraphs?: readonly string[];
  readonly table?: Table;
  readonly chart?: Chart;
  readonly footnote?: string | undefined;
  /** Left out while its table has no rows, unless --table asks for it. */
  readonly optional?: true;
}

export interface Document {
  readonly lang: Language;
  readonly timeZone: string;
  readonly title: string;
  readonly subtitle: string;
  readonly operator: string | null;
  readonly generatedAt: string;
  /** The result in words, which a reader sees first. */
  readonly findings: readonly Finding[];
  readonly facts: readonly (readonly [label: string, value: string])[];
  /** What a reader must know before trusting the figures. */
  readonly warnings: readonly string[];
  readonly sections: readonly Section[];
  /** What these formats show in place of `sections`, which hold all the detail. */
  readonly brief?: { readonly formats: readonly Format[]; readonly sections: readonly Section[] };
  /** The lines that a person fills in to sign the printed report. */
  readonly signature: readonly string[];
}

export type Field<Item> = readonly [title: string, kind: CellKind, cell: (item: Item) => Cell, place?: Column['place']];

export function tableOf<Item>(
  name: string,
  items: readonly Item[],
  fields: readonly Field<Item>[],
  markOf?: (item: Item) => RowMark,
): Table {
  return {
    name,
    columns: fields.map(([title, kind, , place]) => ({ title, kind, place })),
    rows: items.map((item) => fields.map(([, , cell]) => cell(item))),
    marks: markOf && items.map(markOf),
  };
}

/** The first few, and how many more there are. */
export function listed(names: readonly string[], most: number, lang: Language): string {
  const shown = names.slice(0, most).join(', ');
  return names.length > most ? speaker(COMMON_WORDS, lang)('andMore', shown, names.length - most) : shown;
}

/** All the running text of a section. */
export function proseOf({ paragraphs = [], footnote }: Section): readonly string[] {
  return footnote === undefined ? paragraphs : [...paragraphs, footnote];
}

/** The findings and warnings, for a format that sets neither off. */
export function headlinesOf({ findings, warnings }: Document): string[] {
  return [...findings.map(({ text }) => text), ...warnings];
}

export const COMMON_WORDS = {
  operator: ['Operator', 'Netzbetreiber', 'Operador'],
  contact: ['Contact', 'Ansprechpartner', 'Contacto'],
  placeAndDate: ['Place and date', 'Ort, Datum', 'Local e data'],
  signatory: ['Name and position', 'Name, Funktion', 'Nome e cargo'],
  signature: ['Signature', 'Unterschrift', 'Assinatura'],
  signedFor: ['For {0}', 'Für {0}', 'Por {0}'],
  andMore: ['{0} and {1} more', '{0} und {1} weitere', '{0} e mais {1}'],
  sum: ['Total', 'Summe', 'Total'],
  month: ['Month', 'Monat', 'Mês'],
  period: ['Period', 'Zeitraum', 'Período'],
  fromTo: ['{0} to {1}', '{0} bis {1}', '{0} a {1}'],
  timeZone: ['Time zone', 'Zeitzone', 'Fuso horário'],
  generated: ['Generated', 'Erstellt', 'Gerado em'],
  revision: ['Revision', 'Fassung', 'Revisão'],
  nodes: ['Nodes merged', 'Zusammengeführte Knoten', 'Nós consolidados'],
  nodeUntil: ['{0} (records up to {1})', '{0} (Aufzeichnungen bis {1})', '{0} (registos até {1})'],
  nodeWithout: ['{0} (no records)', '{0} (keine Aufzeichnungen)', '{0} (sem registos)'],
  method: ['Method', 'Verfahren', 'Método'],
  none: ['None.', 'Keine.', 'Nada a registar.'],
  page: ['Page {0} of {1}', 'Seite {0} von {1}', 'Página {0} de {1}'],
  overview: ['Report', 'Bericht', 'Relatório'],
  running: [
    'Provisional: the period has not ended.',
    'Vorläufig: Der Zeitraum ist noch nicht abgelaufen.',
    'Provisório: o período ainda não terminou.',
  ],
  skipped: [
    'Lines of imported files that could not be read and were left out: {0}.',
    'Nicht lesbare und daher ausgelassene Zeilen importierter Dateien: {0}.',
    'Linhas de ficheiros importados que não puderam ser lidas e foram excluídas: {0}.',
  ],
} as const satisfies Phrases;

/** Gives a kind of report's own parts the head that all reports share. */
export function documentOf(
  head: ReportHead,
  lang: Language,
  own: Pick<Document, 'title' | 'subtitle' | 'facts' | 'warnings' | 'sections' | 'brief'> & {
    readonly period: string;
    readonly findings?: readonly Finding[];
  },
): Document {
  const say = speaker(COMMON_WORDS, lang);
  const { operator, timeZone, generatedAt, revision, nodes = [] } = head;
  const time = (iso: string): string => cellText(lang, timeZone)('time', iso);
  const merged = nodes.map(({ node, until }) =>
    until === null ? say('nodeWithout', node) : say('nodeUntil', node, time(until)),
  );
  const provenance = provenanceOf(head, lang);
  const facts: Document['facts'] = [
    [say('operator'), operator ?? ''],
    [say('period'), own.period],
    [say('timeZone'), timeZone],
    ...own.facts,
    [say('nodes'), merged.join(', ')],
    [say('generated'), time(generatedAt)],
    [say('revision'), String(revision ?? '')],
    [say('contact'), head.contact ?? ''],
    ...provenance.facts,
  ];
  const warnings = [head.running && say('running'), head.skippedLines > 0 && say('skipped', head.skippedLines)];
  return {
    findings: [],
    ...own,
    signature: [
      ...(head.contact === undefined ? [say('contact')] : []),
      say('placeAndDate'),
      say('signatory'),
      say('signature'),
    ],
    lang,
    timeZone,
    operator,
    generatedAt,
    facts: facts.filter(([, value]) => value !== ''),
    warnings: [...provenance.warnings, ...warnings.filter((each) => each !== false), ...own.warnings],
  };
}

export interface PageRow {
  /** Set where a new run of rows begins. */
  readonly heading: string | undefined;
  readonly cells: readonly string[];
  readonly aside: string;
  readonly mark: RowMark;
}

/** A table as text and PDF lay it out. */
export function pageTable(
  { columns, rows, marks }: Table,
  { lang, timeZone }: Document,
): { columns: Column[]; rows: PageRow[] } {
  const text = cellText(lang, timeZone);
  let last = '';
  return {
    columns: columns.filter(({ place }) => place === undefined),
    rows: rows.map((row, number) => {
      const parts = { heading: [] as string[], aside: [] as string[], cells: [] as string[] };
      columns.forEach(({ title, kind, place }, index) => {
        const cell = row[index] ?? null;
        if (place === undefined) parts.cells.push(text(kind, cell));
        else if (cell === null || cell === '') return;
        else
          parts[place].push(
            place === 'heading' && kind === 'text'
              ? String(cell)
              : `${title}${place === 'aside' ? ':' : ''} ${text(kind, cell)}`,
          );
      });
      const heading = parts.heading.join(', ');
      const fresh = heading !== last;
      last = heading;
      return {
        heading: fresh ? heading : undefined,
        cells: parts.cells,
        aside: parts.aside.join(' · '),
        mark: marks?.[number],
      };
    }),
  };
}

export function isFigure({ kind }: Column): boolean {
  return kind === 'count' || kind === 'seconds' || kind === 'percent';
}

/** A spreadsheet holds bare numbers, so the unit goes into the title. */
export function sheetTitle({ title, kind }: Column): string {
  return kind === 'seconds' ? `${title} (s)` : kind === 'percent' ? `${title} (%)` : title;
}
