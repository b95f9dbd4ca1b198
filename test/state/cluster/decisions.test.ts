import { expect, onTestFinished, test } from 'vitest';
import { noteKey } from '../../../rules/cluster/decisions.ts';
import { openDatabase } from '../../../state/storage/database.ts';
import { saveDecision, selectOwnEvents } from '../../../state/cluster/decisions.ts';
import { insertEvent } from '../../../state/events.ts';
import { readOperatorWords } from '../../../state/reports/remarks.ts';
import { execute, select } from '../../../state/storage/statement.ts';
import { scratchDir } from '../../support/processes.ts';

function journal(...drafts: object[]) {
  const db = openDatabase(scratchDir());
  onTestFinished(() => void db.close());
  const events = drafts.map((draft, at) => ({ at, connection: null, cause: '', author: 'x', detail: {}, ...draft }));
  for (const event of events) execute(db, insertEvent(event));
  return { db, events };
}

test("a node's own decisions are neither those it took over, nor a request that ended with its connection", () => {
  const { db } = journal(
    { kind: 'request-on', connection: 'gone' },
    { kind: 'request-on', connection: 'kept' },
    { kind: 'request-on', connection: 'theirs', detail: { decidedOn: 'b' } },
    { kind: 'removed', connection: 'gone' },
  );
  expect(select(db, selectOwnEvents(['request-on'], 0, 4))).toMatchObject([{ connection: 'kept' }]);
});

test('measures that arrive late do not replace those that were entered after them', () => {
  const note = (measures) => ({ kind: 'tdm-note', detail: { month: '2026-03', operator: 'Alfa', measures } });
  const { db, events } = journal(note('later'), note('earlier, from the other node'));
  const measures = () => readOperatorWords(db, '2026-03').get('Alfa')!.measures;
  expect(measures()).toBe('earlier, from the other node');
  events.forEach((event, n) =>
    execute(db, saveDecision({ key: noteKey(event), stamp: 9 - n, at: 0, node: 'a', event })),
  );
  expect(measures()).toBe('later');
});
