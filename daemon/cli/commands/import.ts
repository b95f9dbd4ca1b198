import type { Command } from 'commander';

export const importCommands: (program: Command) => void = () => undefined;
