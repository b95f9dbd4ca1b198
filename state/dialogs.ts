// What the proxy needs to know a dialog again after a restart.
import type { Query, Statement } from './storage/statement.ts';

export function selectDialogKey(): Query<string> {
  return { sql: 'SELECT key FROM dialog_key', params: [], read: (rows) => (rows[0] as { key: string }).key };
}

export interface DialogHop {
  readonly dialog: string;
  readonly hop: string;
  readonly at: number;
}

export function selectDialogHops(): Query<DialogHop[]> {
  const sql = 'SELECT dialog, hop, at FROM dialog_hops ORDER BY at';
  return { sql, params: [], read: (rows) => rows as DialogHop[] };
}

export function insertDialogHop({ dialog, hop, at }: DialogHop): Statement {
  return { sql: 'REPLACE INTO dialog_hops (dialog, hop, at) VALUES (?, ?, ?)', params: [dialog, hop, at] };
}

export function deleteDialogHops(dialog: string): Statement {
  return { sql: 'DELETE FROM dialog_hops WHERE dialog = ?', params: [dialog] };
}

/** A call that is up on a connection whose channels are counted. */
export interface HeldChannel {
  readonly dialog: string;
  readonly connection: string;
  readonly until: number;
}

export function selectHeldChannels(): Query<HeldChannel[]> {
  const sql = 'SELECT dialog, connection, until FROM held_channels';
  return { sql, params: [], read: (rows) => rows as HeldChannel[] };
}

export function replaceHeldChannel({ dialog, connection, until }: HeldChannel): Statement {
  const sql = 'REPLACE INTO held_channels (dialog, connection, until) VALUES (?, ?, ?)';
  return { sql, params: [dialog, connection, until] };
}

export function deleteHeldChannel(dialog: string): Statement {
  return { sql: 'DELETE FROM held_channels WHERE dialog = ?', params: [dialog] };
}
