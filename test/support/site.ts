// The built command, with a configuration and a state of its own.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFailed } from 'vitest';
import { stringify } from 'yaml';
import { ask } from '../../daemon/control/client.ts';
import type { Status } from '../../daemon/app/commands.ts';
import { loopback } from './loopback.ts';
import { launch, scratchDir } from './processes.ts';
import { until } from './until.ts';

export const NOTRUFD = fileURLToPath(new URL('../../bin/notrufd.js', import.meta.url));

/** Quick to fail, yet a busy machine would have to miss five probes in a row to see a fault that is not there. */
export const FAST = {
  probeInterval: '150ms',
  probeTimeout: '600ms',
  missesToFail: 5,
  recheckInterval: '100ms',
  answersToRecover: 3,
  stableFor: '300ms',
};

/** Optimized code would cost a tenth of a short-lived process's time, and never repay it. */
const SHORT_LIVED = ['--no-opt'];

export function notrufd(...args: string[]) {
  return launch(process.execPath, [...SHORT_LIVED, NOTRUFD, ...args]).ended;
}

export class Site {
  dir = scratchDir();
  file = join(this.dir, 'notrufd.yaml');
  stateDir = join(this.dir, 'state');
  /** Where the daemon listens: by default for redirects, on UDP and TCP port 5062. */
  host = loopback();
  /** The command that it runs; builds.ts has others. */
  program = NOTRUFD;
  /** A test that puts the daemon under load empties this. */
  nodeOptions = SHORT_LIVED;
  daemon!: ReturnType<typeof launch>;

  constructor(config: object = {}) {
    this.configure(config);
  }

  /** Writes the file: `config` over the defaults, and its `sip` over theirs. */
  configure({ sip, ...config }: { sip?: object; [key: string]: unknown }) {
    const listen = ['', ';transport=tcp'].map((param) => ({ uri: `sip:${this.host}:5062${param}`, role: 'redirect' }));
    const defaults = { profile: 'de', stateDir: this.stateDir, timings: FAST };
    writeFileSync(this.file, stringify({ ...defaults, sip: { listen, trusted: ['127.0.0.0/8'], ...sip }, ...config }));
    return this;
  }

  /** Runs a command with this configuration. */
  cli(...args: string[]) {
    return launch(process.execPath, [...this.nodeOptions, this.program, ...args, '-c', this.file]).ended;
  }

  /** `wrapper` goes before the command, as `ip netns exec a` does. */
  async start(wrapper: string[] = []) {
    const [program, ...args] = [
      ...wrapper,
      process.execPath,
      ...this.nodeOptions,
      this.program,
      'run',
      '-c',
      this.file,
    ];
    const daemon = (this.daemon = launch(program!, args));
    onTestFailed(() => console.error(daemon.output.stderr.slice(-6000)));
    await until(() => {
      if (!daemon.running()) throw new Error(`notrufd ended: ${daemon.output.stderr}`);
      return daemon.output.stderr.includes('"msg":"ready"');
    });
    return this;
  }

  stop(signal: NodeJS.Signals = 'SIGTERM') {
    this.daemon.child.kill(signal);
    return this.daemon.ended;
  }

  /** Sends SIGHUP, and tells whether the file was taken. */
  async reload() {
    const outcomes = () => this.daemon.output.stderr.match(/"event":"reload(ed|-refused)"/g) ?? [];
    const before = outcomes().length;
    this.daemon.child.kill('SIGHUP');
    return (await until(() => outcomes()[before])).includes('reloaded');
  }

  /** By the control socket, which is quicker to poll than the command. */
  status() {
    return ask<Status>(this.stateDir, 'status');
  }

  async connection(id: string) {
    return (await this.status()).connections.find((each) => each.id === id)!;
  }

  /** Waits for a state; for `available`, also for the redirect of a fault to be lifted. */
  becomes(id: string, state: string) {
    return until(async () => {
      const connection = await this.connection(id);
      return connection.state === state && (state !== 'available' || !connection.recovery) ? connection : undefined;
    });
  }

  async events(...args: string[]) {
    return JSON.parse((await this.cli('events', '--json', '--limit', '100000', ...args)).stdout);
  }
}
