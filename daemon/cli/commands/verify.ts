import { existsSync } from 'node:fs';
import type { Command } from 'commander';
import { readCheckpoints } from '../../../rules/chain/checkpoint.ts';
import type { Verification } from '../../../state/chain/verify.ts';
import { printable } from '../../runtime/text.ts';
import { collect, configOption, readLocation, repeated, type ConfigOption } from '../options.ts';
import { syncDaemon } from '../state.ts';

interface Options extends ConfigOption {
  readonly against?: readonly string[];
  readonly backup?: string;
  readonly json?: true;
}

/** The yearly JSON report of 1,000 connections with 100 outages each has a fifth of this. */
const MOST_BYTES = 256 * 1024 * 1024;

export function verifyCommand(program: Command): void {
  program
    .command('verify')
    .description('check that the records have not been altered')
    .option('--against <file>', 'an earlier JSON report or checkpoint; may be repeated', repeated)
    .option('--backup <file>', 'check this backup instead')
    .option('--json', 'print JSON, which serves as a checkpoint')
    .addOption(configOption())
    .action(async (options: Options) => {
      const result = await verify(options);
      console.log(options.json ? JSON.stringify(result) : linesOf(result).map(printable).join('\n'));
      if (!result.verified) process.exitCode = 1;
    });
}

async function verify(options: Options): Promise<Verification> {
  const { readTextFile } = await import('../../runtime/text-file.ts');
  // A comma lists several, unless it is in a file's name.
  const files = (options.against ?? []).flatMap((each) => (existsSync(each) ? each : collect(each)));
  const against = files.flatMap((file) => readCheckpoints(readTextFile(file, MOST_BYTES), file));
  const { verifyBackup, verifyState } = await import('../../../state/chain/verify.ts');
  if (options.backup !== undefined) return verifyBackup(options.backup, against);
  const { stateDir } = await readLocation(options);
  await syncDaemon(stateDir);
  return verifyState(stateDir, against);
}

function linesOf(result: Verification): string[] {
  const { problems, problemCount, checked, copies, checkpoints, historySealedAt, callsPrunedBefore } = result;
  const [first, ...others] = problems;
  if (first) {
    return [
      `NOT VERIFIED. The first place: ${first.text}.`,
      ...others.map(({ text }) => `  Also: ${text}.`),
      ...(problemCount > problems.length ? [`  ... and ${problemCount - problems.length} more.`] : []),
      'Keep a backup of this state as evidence. `notrufd verify --backup FILE` finds an earlier one that is intact.',
    ];
  }
  return [
    'Verified: the records are as they were sealed.',
    `Events: ${checked.events}. Calls: ${checked.calls}. Spans of watched time: ${checked.watchedSpans}. Imports: ${checked.imports}.`,
    copies.length > 0 && `Copies of other nodes' records: ${copies.map(({ copy }) => copy).join(', ')}.`,
    `Head: ${result.head ?? ''}`,
    historySealedAt !== null && `Records from before ${historySealedAt} were sealed then, as they stood.`,
    callsPrunedBefore !== null && `Calls from before ${callsPrunedBefore} have been pruned.`,
    checkpoints > 0
      ? `The chain agrees with ${checkpoints === 1 ? 'the checkpoint' : `all ${checkpoints} checkpoints`}.`
      : 'Only --against, with a checkpoint that was kept elsewhere, finds a chain that was rewritten whole.',
  ].filter((line) => line !== false);
}
