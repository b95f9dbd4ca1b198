import type { Command } from 'commander';

export const reportCommands: (program: Command) => void = () => undefined;
