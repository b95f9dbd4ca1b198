import type { Command } from 'commander';

export const explainCommand: (program: Command) => void = () => undefined;
