// What a restore must not take back, as others already rely on it: who has a token, where the calls go, and what the
// receivers and the contacts were told.
import type { JournalEvent } from '../rules/monitoring/changes.ts';
import { insertEvent, readEvents, selectLatestEvents } from './events.ts';
import { selectOpenIncidentEvents } from './incidents.ts';
import { RESTORED_KINDS } from './restored.ts';
import type { Database } from './storage/database.ts';
import { execute, select } from './storage/statement.ts';
import { insertToken, revokeToken, selectTokens, type Act } from './tokens.ts';

export interface CarriedOver {
  /** The names of tokens. */
  readonly revoked: readonly string[];
  readonly created: readonly string[];
  /** Alarms raised since the backup and still open; and those of the backup that have cleared since. */
  readonly raised: number;
  readonly cleared: number;
}

/** What was told to the receivers, and what they are still owed. */
const DELIVERY_TABLES = ['receivers', 'outbox'];

/** Returns undefined, and changes nothing, if the two are not states of one database. */
export function carryOver(replaced: Database, restored: Database, act: Act): CarriedOver | undefined {
  // The key is drawn when a database is created.
  const [theirs, ours] = [replaced, restored].map((db) => db.prepare('SELECT key FROM dialog_key').pluck().get());
  if (theirs !== ours) return undefined;
  return restored.transaction(() => {
    for (const table of DELIVERY_TABLES) replaceRows(replaced, restored, table);
    carryConnections(replaced, restored);
    carryIncidents(replaced, restored);
    return { ...carryTokens(replaced, restored, act), ...carryAlarms(replaced, restored) };
  })();
}

function replaceRows(from: Database, to: Database, table: string): void {
  const columns = from.prepare('SELECT name FROM pragma_table_info(?)').pluck().all(table) as string[];
  if (columns.length === 0) return;
  to.exec(`DELETE FROM ${table}`);
  const insert = to.prepare(`INSERT INTO ${table} (${columns.join()}) VALUES (${columns.map(() => '?').join()})`);
  for (const row of from.prepare(`SELECT ${columns.join()} FROM ${table}`).raw().iterate()) insert.run(row);
}

function carryTokens(replaced: Database, restored: Database, act: Act): Pick<CarriedOver, 'revoked' | 'created'> {
  const [valid, before] = [select(replaced, selectTokens()), select(restored, selectTokens())];
  // The replaced database may itself be older than the backup, and lack a token that nobody revoked.
  const wasRevoked = (db: Database, name: string, created: number): boolean =>
    db
      .prepare(`SELECT 1 FROM events WHERE kind = 'token-revoked' AND detail ->> 'name' = ? COLLATE NOCASE AND at >= ?`)
      .get(name, created) !== undefined;
  const revoked = before.filter(
    ({ name, hash, created }) => !valid.some((each) => each.hash === hash) && wasRevoked(replaced, name, created),
  );
  const created = valid.filter(
    ({ name, hash, created }) => !before.some((each) => each.hash === hash) && !wasRevoked(restored, name, created),
  );
  for (const { name } of revoked) revokeToken(restored, name, act);
  for (const token of created) {
    execute(restored, insertToken(token));
    copyEvents(
      replaced,
      restored,
      `seq = (SELECT max(seq) FROM events WHERE kind = 'token-created' AND detail ->> 'name' = ?)`,
      token.name,
    );
  }
  return { revoked: revoked.map(({ name }) => name), created: created.map(({ name }) => name) };
}

/**
 * Each connection's state and request, and what its contacts know of it. From the backup's, the daemon would send calls
 * to a connection that has failed since, and report a recovery or a fault that is none.
 */
function carryConnections(replaced: Database, restored: Database): void {
  const latest = selectLatestEvents<JournalEvent>([...RESTORED_KINDS, 'notice-prepared']);
  const keyOf = ({ kind, connection, detail }: JournalEvent): string =>
    JSON.stringify([kind, connection, (detail as { path?: string }).path]);
  const known = new Map(select(restored, latest).map((event) => [keyOf(event), event.at]));
  for (const event of select(replaced, latest))
    if (event.at > (known.get(keyOf(event)) ?? -Infinity)) execute(restored, insertEvent(event));
}

/** The journal's triggers open and close each alarm. The daemon then clears those whose cause has gone. */
function carryAlarms(replaced: Database, restored: Database): Pick<CarriedOver, 'raised' | 'cleared'> {
  const [open, before] = [replaced, restored].map(
    (db) => db.prepare('SELECT id FROM open_alarms').pluck().all() as string[],
  ) as [string[], string[]];
  const ofAlarms = `detail ->> 'id' IN (SELECT value FROM json_each(?))`;
  const cleared = copyEvents(replaced, restored, `kind = 'alarm-cleared' AND ${ofAlarms}`, JSON.stringify(before));
  const known = new Set(before);
  const ended = restored.prepare(`SELECT detail ->> 'id' FROM events WHERE kind = 'alarm-cleared' AND ${ofAlarms}`);
  for (const id of ended.pluck().all(JSON.stringify(open)) as string[]) known.add(id);
  const raised = open.filter((id) => !known.has(id));
  copyEvents(replaced, restored, `kind GLOB 'alarm-*' AND ${ofAlarms}`, JSON.stringify(raised));
  const unacknowledged = restored.prepare('SELECT id FROM open_alarms WHERE acknowledged IS NULL').pluck().all();
  copyEvents(
    replaced,
    restored,
    `seq IN (SELECT acknowledged FROM open_alarms WHERE id IN (SELECT value FROM json_each(?)))`,
    JSON.stringify(unacknowledged),
  );
  return { raised: raised.length, cleared };
}

/** The receivers then hear the close of each incident that they know as open, and of none twice. */
function carryIncidents(replaced: Database, restored: Database): void {
  const before = select(restored, selectOpenIncidentEvents());
  const identity = ({ at, kind, detail }: JournalEvent): string => JSON.stringify([at, kind, detail]);
  const known = new Set(before.map(identity));
  for (const event of select(replaced, selectOpenIncidentEvents()))
    if (!known.has(identity(event))) execute(restored, insertEvent(event));
  const closing = `kind = 'incident-closed' AND detail ->> 'incident' IN (SELECT value FROM json_each(?))`;
  copyEvents(replaced, restored, closing, JSON.stringify(before.map(({ detail }) => detail.incident)));
}

function copyEvents(from: Database, to: Database, where: string, param: string): number {
  const events = readEvents<JournalEvent>(from.prepare(`SELECT * FROM events WHERE ${where} ORDER BY seq`).all(param));
  for (const event of events) execute(to, insertEvent(event));
  return events.length;
}
