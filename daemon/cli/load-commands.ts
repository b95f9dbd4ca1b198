// The table of commands. Only the one that is named is loaded, and it imports what is heavy only when it runs.
import type { Command } from 'commander';

type Register = (program: Command) => void;

/** In the order of `--help`. Each key has the names that its function registers. */
const COMMANDS: Readonly<Record<string, () => Promise<Register>>> = {
  demo: async () => (await import('./commands/demo.ts')).demoCommand,
  init: async () => (await import('./commands/init.ts')).initCommand,
  check: async () => (await import('./commands/check.ts')).checkCommand,
  run: async () => (await import('./commands/run.ts')).runCommand,
  reload: async () => (await import('./commands/run.ts')).reloadCommand,
  probe: async () => (await import('./commands/probe.ts')).probeCommand,
  'test-call': async () => (await import('./commands/test-call.ts')).testCallCommand,
  status: async () => (await import('./commands/status.ts')).statusCommand,
  events: async () => (await import('./commands/events.ts')).eventsCommand,
  'calls clear-failing': async () => (await import('./commands/calls.ts')).callsCommand,
  redirect: async () => (await import('./commands/redirect.ts')).redirectCommand,
  maintenance: async () => (await import('./commands/maintenance.ts')).maintenanceCommand,
  explain: async () => (await import('./commands/explain.ts')).explainCommand,
  'alarms incidents ack test-alarm': async () => (await import('./commands/alarms.ts')).alarmCommands,
  import: async () => (await import('./commands/import.ts')).importCommands,
  backtest: async () => (await import('./commands/backtest.ts')).backtestCommand,
  'report note': async () => (await import('./commands/report.ts')).reportCommands,
  token: async () => (await import('./commands/token.ts')).tokenCommand,
  verify: async () => (await import('./commands/verify.ts')).verifyCommand,
  backup: async () => (await import('./commands/backup.ts')).backupCommand,
  restore: async () => (await import('./commands/restore.ts')).restoreCommand,
};

/** Any word that is no command gets all of them, for the help and for the suggestion of what was meant. */
export async function loadCommands(program: Command, word = ''): Promise<void> {
  const named = Object.entries(COMMANDS).find(([names]) => names.split(' ').includes(word));
  const loaders = named ? [named[1]] : Object.values(COMMANDS);
  for (const register of await Promise.all(loaders.map((load) => load()))) register(program);
}
