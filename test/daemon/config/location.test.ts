import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { loadConfig } from '../../../daemon/config/load.ts';
import { readStateLocation } from '../../../daemon/config/location.ts';
import { scratchDir } from '../../support/processes.ts';

function saved(text: string) {
  const file = join(scratchDir(), 'notrufd.yaml');
  writeFileSync(file, text);
  return file;
}

test.for(['profile: de', 'profile: PT\nstateDir: " state "', 'profile: us\nstateDir:\ntimeZone: Asia/Tokyo'])(
  'the commands find the state where the daemon has it: %j',
  (text) => {
    const file = saved(text);
    const { stateDir, timeZone } = loadConfig(file).config;
    expect(readStateLocation(file)).toEqual({ stateDir, timeZone });
  },
);

test('other mistakes are overlooked', () => {
  const file = saved('profile: [xx]\ntimeZone: Mars\nstateDir: /srv/notrufd\nsip: 1');
  expect(readStateLocation(file)).toEqual({ stateDir: '/srv/notrufd', timeZone: 'Europe/Berlin' });
});

test.for(['stateDir: ""', 'stateDir: [a, b]', '- stateDir: a', 'words'])('%j names no stateDir', (text) => {
  expect(() => readStateLocation(saved(text))).toThrow('cannot find stateDir');
});
