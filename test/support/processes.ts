import { spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';

/** A folder that goes with the test. */
export function scratchDir() {
  const dir = mkdtempSync(join(tmpdir(), 'notrufd-test-'));
  onTestFinished(() => rmSync(dir, { recursive: true, force: true, maxRetries: 5 }));
  return dir;
}

/** Starts a program in a process group of its own, which ends with the test. */
export function launch(program: string, args: string[], options: SpawnOptions = {}) {
  const child = spawn(program, args, { stdio: ['ignore', 'pipe', 'pipe'], detached: true, ...options });
  const output = { stdout: '', stderr: '' };
  child.stdout?.setEncoding('utf8').on('data', (text) => (output.stdout += text));
  child.stderr?.setEncoding('utf8').on('data', (text) => (output.stderr += text));
  const ended = once(child, 'close').then(([code]) => ({ code: code as number | null, ...output }));
  let running = true;
  const over = () => (running = false);
  ended.then(over, over);
  const kill = async () => {
    try {
      if (running) process.kill(-child.pid!, 'SIGKILL');
    } catch {
      // It has just ended by itself.
    }
    await ended.catch(() => undefined);
  };
  onTestFinished(kill);
  return { child, output, ended, kill, running: () => running };
}
