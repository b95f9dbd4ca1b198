import { Command } from 'commander';
import { codeOf, Failure, messageOf } from '../../rules/failure.ts';
import { holdHeap } from '../runtime/heap.ts';
import { VERSION } from '../runtime/version.ts';
import { printable } from '../runtime/text.ts';
import { loadCommands } from './load-commands.ts';

if (process.argv[2] === 'run') holdHeap();

process.stdout.on('error', (error) => {
  // As in `notrufd events | head`.
  if (codeOf(error) === 'EPIPE') process.exit();
  console.error(`cannot write to standard output: ${messageOf(error)}`);
  process.exit(1);
});

/** What the database says of the world around it. Its other errors are our own mistakes. */
const DATABASE_FIXES: Readonly<Record<string, string>> = {
  BUSY: 'another program holds it; try again',
  CORRUPT: 'check the disk, and restore a backup',
  FULL: 'make room on its disk, and in the temporary folder',
  IOERR: 'check the disk',
  READONLY: "check the disk, and run this as the daemon's user",
};

function explain(error: unknown): string {
  if (error instanceof Failure) return error.message;
  const fix = DATABASE_FIXES[/^SQLITE_([A-Z]+)/.exec(codeOf(error) ?? '')?.[1] ?? ''];
  if (fix === undefined) throw error;
  return `the database in stateDir failed (${messageOf(error)}); ${fix}`;
}

const program = new Command('notrufd')
  .description('Watches emergency call connections by TR Notruf annex N6, and redirects their calls when they fail.')
  .version(VERSION)
  .showHelpAfterError('(add --help for usage)');
await loadCommands(program, process.argv[2]);

try {
  await program.parseAsync();
} catch (error) {
  console.error(explain(error).split('\n').map(printable).join('\n'));
  process.exitCode = 1;
}
