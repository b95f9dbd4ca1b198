// The `cdr` and `reports` sections.
import { z } from 'zod';
import { addTo } from '../../rules/grouping.ts';
import type { ConnectionType } from '../../rules/monitoring/changes.ts';
import { CDR_LAYOUTS, type CdrFormat } from '../../rules/reports/cdr-layouts.ts';
import { FORMATS, LANGUAGES } from '../../rules/reports/request.ts';
import { suggest } from '../../rules/suggest.ts';
import { DAY_MS } from '../../rules/time-units.ts';
import { compileTimeFormat, parseDay } from '../../rules/time.ts';
import type { ConnectionConfig } from './connections.ts';
import type { KeyPath } from './document.ts';
import { column, field, flag, identifier, integer, list, oneOf, path, section, text, timeZone } from './fields.ts';
import type { Findings } from './findings.ts';
import type { SipConfig } from './sip.ts';

/** From a month's first day until well after its report is due. */
const REPORTING_DAYS = 60;

const day = field('a day such as 2026-03-31', parseDay);

const timeColumns = list(column)
  .unwrap()
  .refine(
    (columns) => columns.length === 1 || columns.length === 2,
    'must be one column, or two: the day and the time of day',
  );

const timeFormat = field(
  'a time format with year, month and day (mm is minutes, ss seconds), such as "MM/dd/yyyy HH:mm:ss"',
  (value) => (compileTimeFormat(value) ? value : undefined),
);

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the schema is its own type
export function reportsFields(dir: string) {
  const optional = column.optional();
  const source = section({
    format: oneOf(Object.keys(CDR_LAYOUTS) as CdrFormat[]),
    timeZone: timeZone.optional(),
    timeFormat: timeFormat.optional(),
    repeatedHour: oneOf(['first', 'second']).optional(),
    columns: section({
      id: optional,
      time: timeColumns.optional(),
      calling: optional,
      called: optional,
      trunk: optional,
    }).prefault({}),
    only: list(section({ column, is: list(text) })),
    trunk: text.optional(),
    sheet: text.optional(),
    watch: path(dir).optional(),
    skipBad: flag.default(false),
  });
  return {
    cdr: section({
      sources: z.record(z.string(), source, { error: 'must be a group of sources, each under its name' }).default({}),
      trunks: list(section({ match: text, operator: text, interface: oneOf(['tdm', 'ip']) })),
    }).prefault({}),
    reports: section({
      operator: text.optional(),
      contact: text.optional(),
      lang: oneOf(LANGUAGES).optional(),
      archive: path(dir).optional(),
      formats: list(oneOf(FORMATS)),
      migratedOn: day.optional(),
      inService: list(
        section({
          connection: identifier,
          from: day.optional(),
          until: day.optional(),
          type: integer(1, 3)
            .transform((type) => type as ConnectionType)
            .optional(),
        }),
      ),
    }).prefault({}),
  };
}

type CdrConfig = z.output<ReturnType<typeof reportsFields>['cdr']>;
type ReportsConfig = z.output<ReturnType<typeof reportsFields>['reports']>;
export type CdrSource = CdrConfig['sources'][string];

interface ReportsKeys {
  readonly cdr: CdrConfig;
  readonly reports: ReportsConfig;
  readonly connections: readonly ConnectionConfig[];
  readonly sip: SipConfig;
  readonly callRecords: { readonly retention: number };
}

export function checkReports({ cdr, reports, connections, sip, callRecords }: ReportsKeys, findings: Findings): void {
  const folders = new Map<string, string>();
  for (const [name, source] of Object.entries(cdr.sources)) {
    const at = ['cdr', 'sources', name];
    checkSource(source, (key, problem) => findings.error([...at, key], `cdr source "${name}" ${problem}`));
    if (source.watch === undefined) continue;
    const other = folders.get(source.watch);
    if (other) findings.error([...at, 'watch'], `source "${other}" watches this folder too; give each its own`);
    folders.set(source.watch, name);
  }

  checkInService(reports, connections, findings);
  checkDays(reports, findings);

  const tdm = cdr.trunks.some((rule) => rule.interface === 'tdm');
  if (tdm && sip.listen.length > 0 && callRecords.retention < REPORTING_DAYS * DAY_MS) {
    findings.warning(
      ['callRecords', 'retention'],
      `calls may be deleted before the TDM report on their month is sent; keep them at least ${REPORTING_DAYS}d`,
    );
  }
}

function checkInService(reports: ReportsConfig, connections: readonly ConnectionConfig[], findings: Findings): void {
  const ids = new Set(connections.map(({ id }) => id));
  const earlier = new Map<string, { from: string; until: string }[]>();
  // Days compare as text, and every day lies between '0' and '9'.
  reports.inService.forEach(({ connection, from = '0', until = '9', type }, index) => {
    const error = (problem: string): void => findings.error(['reports', 'inService', index], problem);
    if (!ids.has(connection) && type === undefined) {
      const other = suggest(connection, [...ids]);
      error(`there is no connection "${connection}"; give the type of one that is gone, or ${other}`);
    }
    if (until < from) error(`the service of "${connection}" ends before it begins; swap from and until`);
    else if (earlier.get(connection)?.some((other) => other.from <= until && from <= other.until)) {
      error(`this period of "${connection}" overlaps an earlier one; both from and until are included`);
    }
    addTo(earlier, connection, { from, until });
  });
}

function checkDays(reports: ReportsConfig, findings: Findings): void {
  const check = (read: string | undefined, ...at: KeyPath): void => {
    const written = String(findings.written(['reports', ...at]));
    const [, first, second] = (/^\s*(\d\d?)\/(\d\d?)\//.exec(written) ?? []).map(Number);
    if (read === undefined || first === undefined || first > 12 || first === second) return;
    findings.warning(['reports', ...at], `${written} is read as ${read}, with the day first; write it year first`);
  };
  check(reports.migratedOn, 'migratedOn');
  reports.inService.forEach(({ from, until }, index) => {
    check(from, 'inService', index, 'from');
    check(until, 'inService', index, 'until');
  });
}

function checkSource(source: CdrSource, error: (key: string, problem: string) => void): void {
  const columns = { ...CDR_LAYOUTS[source.format].variants[0].columns, ...source.columns };
  // In a table with a header, the usual headings are found.
  const numbered = Object.values(columns)
    .flat()
    .some((each) => typeof each === 'number');
  for (const key of ['time', 'called'] as const) {
    if (numbered && columns[key] === undefined) error('columns', `does not say where "${key}" is; add it to columns`);
  }
  if (numbered && columns.trunk === undefined && source.trunk === undefined) {
    error(
      'columns',
      'does not say where "trunk" is; add it to columns, or name the one trunk of all its calls in trunk',
    );
  }
  if (source.only.some(({ is }) => is.length === 0)) error('only', 'has a filter without values; give them in "is"');
}
