// `import outages`: another monitor's history.
import { existsSync } from 'node:fs';
import { Failure } from '../../../rules/failure.ts';
import { addTo } from '../../../rules/grouping.ts';
import type { ConnectionType } from '../../../rules/monitoring/changes.ts';
import { periodNamed } from '../../../rules/reports/calendar.ts';
import { connectionFinder } from '../../../rules/reports/connection-names.ts';
import { subtract, union, type Span } from '../../../rules/reports/intervals.ts';
import { columnMap } from '../../../rules/reports/outage-columns.ts';
import { connectionRecords, type ConnectionRecord } from '../../../rules/reports/records.ts';
import { compileTimeFormat, localTime, parseDay, parseTime } from '../../../rules/time.ts';
import { databasePath, openDatabase, type Database } from '../../../state/storage/database.ts';
import { gatherRecords, servicePeriods } from '../gather.ts';
import type { Settings } from '../settings.ts';
import { outageRows } from './outage-reader.ts';
import { runImport, withImportLock } from './run.ts';
import type { Importer, ImportHooks, ImportOptions, ImportResult, ImportRows } from './run.ts';

export interface OutageOptions extends ImportOptions {
  /** `DAY..DAY` */
  readonly covers: string;
  readonly connections: readonly string[] | undefined;
  /** Each as `FIELD=HEADING`. */
  readonly columns?: readonly string[] | undefined;
  readonly timeZone: string | undefined;
  readonly timeFormat: string | undefined;
}

export interface OutageResult extends ImportResult {
  readonly connections: number;
}

export async function importOutages(
  settings: Settings,
  options: OutageOptions,
  hooks: ImportHooks = {},
): Promise<OutageResult> {
  const { now, timeFormat } = options;
  const days = coveredDays(options.covers, settings.timeZone, now);
  const cover = { began: days.began, ended: Math.min(days.ended, now) };
  if (timeFormat !== undefined && !compileTimeFormat(timeFormat)) {
    throw new Failure('--time-format needs a year, a month and a day, as in "MM/dd/yyyy HH:mm:ss"');
  }

  const map = columnMap(options.columns ?? []);

  if (options.dryRun) return read(recordsAsTheyAre(settings, now));
  return withImportLock(settings.stateDir, hooks.onWait, (db) => read(gatherRecords({ db, settings, now }, now), db));

  /** Without `db` it stores nothing. */
  async function read(records: readonly ConnectionRecord[], db?: Database): Promise<OutageResult> {
    const configured = new Map(settings.connections.map(({ id, number }) => [id, number]));
    const { find, meant } = connectionFinder(records, configured);
    const chosen = options.connections?.map((id) => {
      const record = find(id);
      if (typeof record === 'string') throw new Failure(`--connection: ${record}`);
      return record;
    });
    const all = records.filter(({ id, service }) => configured.has(id) || service.some((each) => overlap(each, cover)));
    const covered = new Set(chosen ?? all);
    if (records.length === 0) throw new Failure('there is no connection yet; put them into the configuration first');
    const named = new Set(chosen);
    let outside = 0;
    /** The time in which the outages of the lines left out may lie. Those that name no known connection go by null. */
    const doubts = new Map<ConnectionRecord | null, Span[]>();

    const importer = (pending: ImportRows): Importer => ({
      ...outageRows({
        ...{ map, timeFormat, now, chosen, find, meant },
        timeZone: settings.timeZone,
        fileZone: options.timeZone,
        until: cover.ended,
        doubt: (connection, span) => addTo(doubts, connection, span),
        take({ connection, began, ended, cause, note, maintenance }) {
          if (began < cover.began || ended > cover.ended) outside++;
          covered.add(connection);
          if (began < cover.ended) named.add(connection);
          const planned = maintenance === undefined ? null : Number(maintenance);
          pending.add('imported_outages', connection.id, began, ended, cause, note, planned);
        },
      }),
      finish() {
        pending.touch(cover.began);
        pending.touch(cover.ended - 1);
        const anyone = union(doubts.get(null) ?? []);
        for (const each of covered) {
          const sure = subtract([cover], union(anyone, doubts.get(each) ?? []));
          // The first part also says from when the connection is on record, so it is kept even if it is empty.
          const parts = sure[0]?.began === cover.began ? sure : [{ began: cover.began, ended: cover.began }, ...sure];
          for (const { began, ended } of parts) {
            pending.add('imported_covers', each.id, lastType(each), Number(named.has(each)), began, ended);
          }
        }
      },
    });

    const result = await runImport(db && { db, kind: 'outages', source: null }, options, hooks, importer);
    const late = [...covered].filter((each) => !named.has(each) && !each.service.some((span) => overlap(span, cover)));
    const doubted = doubts.has(null)
      ? ['every connection']
      : [...covered].flatMap((each) => (doubts.has(each) ? each.id : []));
    const notices = [
      ...result.notices,
      doubted.length > 0 &&
        `The time in which the lines left out may lie stays unmonitored, for ${doubted.join(', ')}. ` +
          `To close it, correct them${result.id === null ? '' : `, run \`notrufd import undo ${result.id}\` and import the file again`}.`,
      days.ended > now && `--covers reaches into the future; it counts up to ${localTime(now, settings.timeZone)}.`,
      outside > 0 &&
        `Outages that reach outside --covers: ${outside}. They count in full; the time around them stays unmonitored.`,
      late.length > 0 &&
        `Not in service on those days, so not covered: ${late.map(({ id }) => id).join(', ')}. ` +
          'If they were, say so in reports.inService.',
    ];
    return { ...result, connections: covered.size - late.length, notices: notices.filter((each) => each !== false) };
  }
}

/** Creates no database, and waits for no other import. */
function recordsAsTheyAre(settings: Settings, now: number): ConnectionRecord[] {
  if (!existsSync(databasePath(settings.stateDir))) {
    const none = { journal: new Map(), imported: new Map(), remarks: new Map() };
    return connectionRecords({ configured: settings.connections, inService: servicePeriods(settings), ...none });
  }
  const db = openDatabase(settings.stateDir);
  try {
    return gatherRecords({ db, settings, now }, now);
  } finally {
    db.close();
  }
}

/** `seconds` as in a record, `ms` as in an import. */
function overlap(seconds: Span, ms: Span): boolean {
  return seconds.began * 1000 < ms.ended && seconds.ended * 1000 > ms.began;
}

function lastType({ id, service }: ConnectionRecord): ConnectionType {
  const type = service.at(-1)?.type;
  if (type === undefined) throw new Failure(`${id} has no type; give it one in reports.inService`);
  return type;
}

function coveredDays(text: string, zone: string, now: number): Span {
  const parts = text.split('..');
  const doubtful = parts.find((part) => 'monthFirst' in parseTime(part, zone));
  if (doubtful !== undefined) {
    throw new Failure(`--covers: ${doubtful} may have the month before the day; write it as 2026-03-31`);
  }
  const [first, last] = parts.map(parseDay);
  if (first === undefined || last === undefined || parts.length > 2) {
    throw new Failure(`--covers: "${text}" is not two days; write them as 2026-01-01..2026-06-30`);
  }
  if (last < first) throw new Failure(`--covers: ${last} is before ${first}; swap them`);
  const { began } = periodNamed(first, 'day', zone);
  if (began > now) throw new Failure(`--covers: ${first} has not begun; name days that were watched`);
  return { began, ended: periodNamed(last, 'day', zone).ended };
}
