// The journal of one connection, newest first.
import { json, messageOf } from './api.ts';
import { button, h, listOf, panel, row, show, table, verbatim } from './dom.ts';
import { oneAtATime } from './page.ts';
import { dateTime } from './time.ts';
import type { JournalEvent } from './types.ts';
import { CONNECTION } from './words/connection.ts';
import { COMMON } from './words/shell.ts';

const COLUMNS = [COMMON.time, CONNECTION.event, COMMON.why, COMMON.author];
const PAGE = 25;

export function historyPanel(id: string): { element: HTMLElement; refresh: () => void } {
  let events: JournalEvent[] = [];
  const rows = h('tbody');
  const draw = listOf<JournalEvent>(rows, ({ at, kind, cause, author }) =>
    row(COLUMNS, [dateTime(at), verbatim(kind), verbatim(cause), author]),
  );
  const problem = h('p', { class: 'problem' });
  const older = button('older', COMMON.older, () => load(events.at(-1)?.seq), { class: 'more', hidden: true });

  /** Without `before` it loads the newest, and keeps the older ones if they join up. */
  async function load(before?: number): Promise<void> {
    const query = new URLSearchParams({
      connection: id,
      limit: String(PAGE),
      ...(before && { before: String(before) }),
    });
    try {
      const page = await json<{ events: JournalEvent[]; more: boolean }>(`events?${query.toString()}`);
      const known = new Set(events.map(({ seq }) => seq));
      const fresh = page.events.filter(({ seq }) => !known.has(seq));
      const joins = before !== undefined || fresh.length < page.events.length;
      if (before !== undefined || !joins) older.hidden = !page.more;
      events = [...fresh, ...(joins ? events : [])].sort((a, b) => b.seq - a.seq);
      draw(events);
      show(problem);
    } catch (error) {
      show(problem, messageOf(error));
    }
  }

  const element = panel(CONNECTION.history, problem, table(COLUMNS, rows), older);
  element.classList.add('history');
  return { element, refresh: oneAtATime(load) };
}
