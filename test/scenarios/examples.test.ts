import { readdirSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { notrufd } from '../support/site.ts';

const EXAMPLES = fileURLToPath(new URL('../../docs/examples/', import.meta.url));
const configurations = readdirSync(EXAMPLES).filter(
  (name) => name.endsWith('.yaml') && /^profile:/m.test(readFileSync(EXAMPLES + name, 'utf8')),
);

// They name other hosts, so they are checked and never run.
test.for(configurations)('the example %s is valid', async (name) => {
  expect(await notrufd('check', '-c', EXAMPLES + name)).toMatchObject({
    code: 0,
    stdout: expect.stringContaining('is valid'),
  });
});
