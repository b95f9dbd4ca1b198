import type { AnyNotice } from '../rules/alerting/notice.ts';
import type { Query, Statement } from './storage/statement.ts';

export interface Entry<Notice = AnyNotice> {
  readonly seq: number;
  readonly notice: Notice;
}

export interface StoredBacklog {
  readonly name: string;
  readonly size: number;
  /** 0 when nothing waits. */
  readonly lastSeq: number;
}

export function selectBacklogs(): Query<StoredBacklog[]> {
  return {
    sql: `SELECT name, count(seq) AS size, coalesce(max(seq), 0) AS lastSeq
          FROM receivers LEFT JOIN outbox ON receiver = name GROUP BY name`,
    params: [],
    read: (rows) => rows as StoredBacklog[],
  };
}

export function insertReceiver(name: string): Statement {
  return { sql: 'INSERT INTO receivers (name) VALUES (?)', params: [name] };
}

export function deleteReceiver(name: string): Statement[] {
  return [
    { sql: 'DELETE FROM outbox WHERE receiver = ?', params: [name] },
    { sql: 'DELETE FROM receivers WHERE name = ?', params: [name] },
  ];
}

export function insertEntry({ seq, notice }: Entry<object>, receivers: readonly string[]): Statement {
  return {
    sql: 'INSERT INTO outbox (receiver, seq, notice) SELECT value, ?, ? FROM json_each(?)',
    params: [seq, JSON.stringify(notice), JSON.stringify(receivers)],
  };
}

export function deleteEntries(receiver: string, entries: readonly Entry<object>[]): Statement {
  return {
    sql: 'DELETE FROM outbox WHERE receiver = ? AND seq IN (SELECT value FROM json_each(?))',
    params: [receiver, JSON.stringify(entries.map(({ seq }) => seq))],
  };
}

/** Notes on a mail's first entry how many it holds. */
export function setMailSize(receiver: string, entries: readonly Entry<object>[]): Statement {
  return {
    sql: "UPDATE outbox SET notice = json_set(notice, '$.mailSize', ?) WHERE receiver = ? AND seq = ?",
    params: [entries.length, receiver, entries[0]?.seq ?? 0],
  };
}

export function selectEntries<Notice = AnyNotice>(
  receiver: string,
  afterSeq: number,
  lastSeq: number,
  limit: number,
): Query<Entry<Notice>[]> {
  return {
    sql: 'SELECT seq, notice FROM outbox WHERE receiver = ? AND seq > ? AND seq <= ? ORDER BY seq LIMIT ?',
    params: [receiver, afterSeq, lastSeq, limit],
    read: (rows) =>
      (rows as { seq: number; notice: string }[]).map(({ seq, notice }) => ({
        seq,
        notice: JSON.parse(notice) as Notice,
      })),
  };
}
