import type { Command } from 'commander';

export const tokenCommand: (program: Command) => void = () => undefined;
