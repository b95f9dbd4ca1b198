// The small process that starts programs for the daemon. When the daemon is gone, by kill -9 too, it ends them.
import { spawn } from 'node:child_process';
import { codeOf, messageOf } from '../../rules/failure.ts';
import { formatDuration } from '../../rules/time.ts';
import { killGroup, type Command, type Facts } from './command.ts';

export interface Order extends Pick<Command, 'command' | 'timeout'> {
  readonly id: number;
  readonly facts: Facts;
}

export type News = { readonly id: number } & ({ readonly pid: number } | { readonly problem: string | null });

const KEPT_CHARACTERS = 300;
/** How long the last output is waited for: a child left in the background may hold the pipe open for ever. */
const OUTPUT_WAIT_MS = 100;

const START_ERRORS: Readonly<Record<string, string>> = {
  ENOENT: 'it, or the interpreter on its first line, does not exist',
  EACCES: 'it is not executable',
};

const running = new Set<number>();

function tell(news: News): void {
  process.send?.(news, undefined, undefined, () => undefined);
}

function notStarted(error: unknown): string {
  return `could not be started: ${START_ERRORS[codeOf(error) ?? ''] ?? messageOf(error)}`;
}

/** Resolves to what went wrong, or null. */
function run({ id, command: { program, args, dir }, timeout, facts }: Order): Promise<string | null> {
  return new Promise((resolve) => {
    const env = { ...process.env, NOTIFY_SOCKET: undefined, ...facts };
    const child = spawn(program, args, { cwd: dir, env, detached: true, stdio: ['ignore', 'ignore', 'pipe'] });
    child.on('error', (error) => resolve(notStarted(error)));
    const { pid } = child;
    if (pid === undefined) return;
    running.add(pid);
    tell({ id, pid });

    let said = '';
    let late = false;
    child.stderr.setEncoding('utf8').on('data', (text: string) => (said = (said + text).slice(-KEPT_CHARACTERS)));
    const limit = setTimeout(() => {
      late = true;
      killGroup(pid);
    }, timeout);
    child.on('exit', (code, signal) => {
      clearTimeout(limit);
      running.delete(pid);
      const end = code === null ? `was ended by ${signal ?? 'a signal'}` : `exited with ${code}`;
      const what = late ? `did not finish within ${formatDuration(timeout)}` : end;
      const finish = (): void => {
        const lastLine = said.trim().split('\n').at(-1);
        resolve(lastLine ? `${what}: ${lastLine}` : what);
      };
      if (code === 0) return resolve(null);
      child.on('close', finish);
      setTimeout(finish, OUTPUT_WAIT_MS);
    });
  });
}

process.on('message', (order: Order) => {
  void run(order)
    .catch(notStarted)
    .then((problem) => tell({ id: order.id, problem }));
});
process.on('disconnect', () => {
  running.forEach(killGroup);
  process.exit();
});
// A service manager signals the whole unit; when to end is for the daemon to say.
for (const signal of ['SIGTERM', 'SIGINT', 'SIGHUP']) process.on(signal, () => undefined);
