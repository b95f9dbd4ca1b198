import { expect, test } from 'vitest';
import { View } from '../../../daemon/http/view.ts';

const view = new View({} as never, { name: 'koeln', role: 'answering-point', connections: ['koeln'] });
const shown = (kind: string, connection: string | null, detail = {}) =>
  view.event({ at: 0, kind, connection, cause: 'why', author: null, detail }) !== undefined;

test.for([
  ...['path-unknown', 'path-switched', 'redundancy-intact', 'redundancy-lost', 'redundancy-unwatched'],
  ...['check-up', 'check-down', 'check-overruled', 'check-removed', 'options-changed'],
])('an answering point sees %s of its own connection, and of no other', (kind) => {
  expect([shown(kind, 'koeln'), shown(kind, 'bonn')]).toEqual([true, false]);
});

test("it sees the alarms of its own checks, and none of the carrier's tools", () => {
  const raised = (alarm: string, connection: string | null) => shown('alarm-raised', connection, { alarm });
  expect([raised('path-never-up', 'koeln'), raised('check-unknown', 'koeln')]).toEqual([true, true]);
  expect([raised('check-unknown', null), raised('path-command-failing', 'koeln')]).toEqual([false, false]);
});
