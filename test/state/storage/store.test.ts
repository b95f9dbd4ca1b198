import { Worker } from 'node:worker_threads';
import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
// The built one, as it starts a thread.
import { Store } from '../../../dist/state/storage/store.js';
import { insertEvent, selectEvents } from '../../../state/events.ts';
import { scratchDir } from '../../support/processes.ts';
import { until } from '../../support/until.ts';

const event = (at: number) => insertEvent({ at, kind: 'test', connection: null, cause: '', author: null, detail: {} });

test('a long backlog is not copied whole at each try, and is written in order, each change once', async () => {
  const dir = scratchDir();
  const [stateDir, aside] = [join(dir, 'state'), join(dir, 'aside')];
  const store = new Store(stateDir);
  const posted = vi.spyOn(Worker.prototype, 'postMessage');
  onTestFinished(() => posted.mockRestore());
  const health: (string | null)[] = [];
  store.onHealth = (problem) => health.push(problem);
  await store.synced();

  renameSync(stateDir, aside);
  let written = 0;
  for (let turn = 0; turn < 3; turn++) {
    for (let each = 0; each < 600; each++) store.write(event(written++));
    await expect(store.synced()).rejects.toThrow('is gone');
  }
  renameSync(aside, stateDir);
  await until(() => health.length === 3);

  expect(health).toEqual([null, expect.stringContaining('is gone'), null]);
  expect((await store.read(selectEvents({}))).map(({ at }) => at)).toEqual([...Array(written).keys()]);
  expect(Math.max(...posted.mock.calls.map(([job]) => job.statements?.length ?? 0))).toBe(600);
  await store.close();
});
