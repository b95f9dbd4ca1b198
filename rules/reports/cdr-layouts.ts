// Where the switches put what in their call record files.

export const CDR_FIELDS = ['id', 'time', 'calling', 'called', 'trunk'] as const;
export type CdrField = (typeof CDR_FIELDS)[number];

/** A name in the header, or a number from 1. */
export type Column = string | number;

export interface RowFilter {
  readonly column: Column;
  readonly is: readonly string[];
}

export interface CdrLayout {
  readonly columns: Readonly<Partial<Record<CdrField, Column>>>;
  readonly only: readonly RowFilter[];
  /** A row with fewer cells was cut short. */
  readonly fewestCells: number;
  /** A row with more is one that was cut short and the next. */
  readonly mostCells?: number;
  /** Whether a quote at the start of a cell encloses it. */
  readonly quotes: boolean;
  /** What an identifier looks like, where its column can be missing or hold something else. */
  readonly idForm?: RegExp;
  /** Why a row is damaged, where `only` would pass over it without a word. */
  readonly flawOf?: (cells: readonly string[]) => string | undefined;
  readonly trunkOf?: (cell: string) => string;
}

/** IANA's, and Kamailio's own KDMQ. */
const SIP_METHOD =
  /^(?:INVITE|ACK|BYE|CANCEL|INFO|MESSAGE|NOTIFY|OPTIONS|PRACK|PUBLISH|REFER|REGISTER|SUBSCRIBE|UPDATE|KDMQ)$/i;

export const CDR_LAYOUTS = {
  csv: { columns: {}, only: [], fewestCells: 0, quotes: true },
  // Master.csv of cdr_csv. Without loguniqueid, column 17 is the user field.
  asterisk: {
    columns: { calling: 2, called: 3, trunk: 6, time: 10, id: 17 },
    only: [],
    fewestCells: 16,
    mostCells: 21,
    quotes: true,
    idForm: /\d{9}\.\d+$/,
    // SIP/alfa-0000002a is a call on SIP/alfa, and DAHDI/i1/912345678-2a one from that number on span 1.
    trunkOf: (channel) => channel.replace(/^([^/]+\/.+)-[\da-f]+(;\d)?$/i, '$1').replace(/^(DAHDI\/i\d+)\/.*/i, '$1'),
  },
  // mod_cdr_csv has no trunk column, so the context stands for it.
  freeswitch: {
    columns: { calling: 2, called: 3, trunk: 4, time: 5, id: 11 },
    only: [],
    fewestCells: 13,
    quotes: true,
  },
  // acc on db_flatstore, with the stock db_extra: src_user, src_domain, src_ip, dst_ouser, dst_user, dst_domain.
  kamailio: {
    columns: { id: 4, time: 7, calling: 8, trunk: 10, called: 11 },
    only: [{ column: 1, is: ['INVITE'] }],
    fewestCells: 7,
    quotes: false,
    flawOf: ([method = '']) => (SIP_METHOD.test(method) ? undefined : 'the first cell is no SIP method; correct it'),
  },
} as const satisfies Record<string, CdrLayout>;

export type CdrFormat = keyof typeof CDR_LAYOUTS;
