import { Command } from 'commander';
import { expect, test } from 'vitest';
import { loadCommands } from '../../../daemon/cli/load-commands.ts';

async function loaded(word?: string) {
  const program = new Command('notrufd');
  await loadCommands(program, word);
  return program.commands.map((command) => command.name());
}

test('each command is found by its name, without all the others', async () => {
  const all = await loaded();
  for (const name of all) {
    const some = await loaded(name);
    expect(some).toContain(name);
    expect(some.length, `${name} is missing from its key in the table`).toBeLessThan(all.length);
  }
});

test.for(['--help', 'help', 'stats', 'constructor'])('%s gets every command', async (word) => {
  expect(await loaded(word)).toEqual(await loaded());
});
