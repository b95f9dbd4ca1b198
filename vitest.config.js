import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import process from 'node:process';
import { defineConfig } from 'vitest/config';

// Each process would spend a tenth of a second on reading the host's authorities, and no test talks to another host.
delete process.env.NODE_EXTRA_CA_CERTS;

/** Files share a worker and its modules. A file that replaces a module needs a worker of its own. */
const mocking = readdirSync(join(import.meta.dirname, 'test'), { recursive: true })
  .map((name) => `test/${name}`)
  .filter((file) => file.endsWith('.test.ts') && /\bvi\.mock\(/.test(readFileSync(join(import.meta.dirname, file))));

const WITH_PEERS = 'test/{peers,released}/**/*.test.ts';
const SCENARIOS = 'test/{scenarios,faults}/**/*.test.ts';

function project(name, include, exclude) {
  return {
    test: {
      name,
      include,
      exclude,
      isolate: include === mocking,
      restoreMocks: true,
      setupFiles: ['test/support/seed.ts'],
      // Scenarios start the built daemon and real peers. Their limits only end a test that hangs.
      testTimeout: 240_000,
      hookTimeout: 240_000,
    },
  };
}

export default defineConfig({
  test: {
    // A scenario spends about half of its time waiting, so it takes this many to keep two cores busy.
    maxWorkers: 4,
    // They begin in the order of their names, so the long files come first and the short ones fill the end.
    projects: [
      project('mocking', mocking, []),
      project('peers', [WITH_PEERS], mocking),
      project('scenarios', [SCENARIOS], mocking),
      project('units', ['test/**/*.test.ts'], [WITH_PEERS, SCENARIOS, ...mocking]),
    ],
  },
});
