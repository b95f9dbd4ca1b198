import type { Command } from 'commander';

export const alarmCommands: (program: Command) => void = () => undefined;
