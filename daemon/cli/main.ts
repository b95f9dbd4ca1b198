import { Command } from 'commander';
import { codeOf, Failure } from '../../rules/failure.ts';
import { holdHeap } from '../runtime/heap.ts';
import { VERSION } from '../version.ts';
import { printable } from './output.ts';

if (process.argv[2] === 'run') holdHeap();
const { COMMANDS } = await import('./commands/index.ts');

// As in `notrufd events | head`.
process.stdout.on('error', (error) => {
  if (codeOf(error) === 'EPIPE') process.exit();
  throw error;
});

const program = new Command('notrufd')
  .description('Watches emergency call connections by TR Notruf annex N6, and redirects their calls when they fail.')
  .version(VERSION)
  .showHelpAfterError('(add --help for usage)');
for (const register of COMMANDS) register(program);

try {
  await program.parseAsync();
} catch (error) {
  if (!(error instanceof Failure)) throw error;
  console.error(error.message.split('\n').map(printable).join('\n'));
  process.exitCode = 1;
}
