import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { interfaceNames } from './names.ts';

test('every released command, flag, key, route, JSON member, metric, alarm and kind of event is still there', async () => {
  const released = readFileSync(new URL('interface.txt', import.meta.url), 'utf8').match(/^[^#\n].*/gm)!;
  const today = new Set(await interfaceNames());
  expect(released.filter((name) => !today.has(name))).toEqual([]);
});
