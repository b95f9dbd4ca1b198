// Hosts of a test's own: network namespaces joined by veth pairs. Nothing in them can reach any other network.
import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { onTestFinished, type TestContext } from 'vitest';
import { launch } from './processes.ts';

const ip = (...args: string[]) => execFileSync('ip', args, { encoding: 'utf8', stdio: 'pipe' });

export class Namespace {
  name = `notrufd-${randomBytes(4).toString('hex')}`;
  /** Goes before a command, as in `site.start(host.wrapper)`. */
  wrapper = ['ip', 'netns', 'exec', this.name];

  constructor() {
    ip('netns', 'add', this.name);
    onTestFinished(() => void ip('netns', 'delete', this.name));
    this.ip('link', 'set', 'lo', 'up');
  }

  ip(...args: string[]) {
    return ip('-n', this.name, ...args);
  }

  /** Runs a program to its end, and returns what it printed. */
  run(...command: string[]) {
    return ip(...this.wrapper.slice(1), ...command);
  }

  /** Starts a program that ends with the test. */
  launch(...command: string[]) {
    return launch('ip', [...this.wrapper.slice(1), ...command]);
  }
}

/** Skips the test, saying why, where namespaces cannot be made or one of `programs` is missing. */
export function needNamespaces({ skip }: Pick<TestContext, 'skip'>, ...programs: string[]) {
  const missing = ['ip', 'nft', ...programs].filter((name) => spawnSync('which', [name]).status !== 0);
  if (missing.length > 0) skip(`not installed: ${missing.join(', ')}`);
  try {
    new Namespace().ip('link', 'add', 'name', 'near', 'type', 'veth', 'peer', 'name', 'far');
  } catch (error) {
    skip(`network namespaces cannot be made here: ${error.stderr ?? error.message}`);
  }
}

/** A veth pair, with the interface `name` at both ends. Addresses have their prefix, as `198.51.100.1/24`. */
export function cable(name: string, ...ends: [[Namespace, string], [Namespace, string]]) {
  const [[near], [far]] = ends;
  near.ip('link', 'add', 'name', name, 'type', 'veth', 'peer', 'name', name, 'netns', far.name);
  for (const [host, address] of ends) {
    host.ip('address', 'add', address, 'dev', name, ...(address.includes(':') ? ['nodad'] : []));
    host.ip('link', 'set', 'dev', name, 'up');
  }
  const table = `cut_${name}`;
  const drop = (hook: string, match: string) =>
    `chain ${hook} { type filter hook ${hook} priority 0; ${match} "${name}" drop; }`;
  return {
    /** Packets vanish at the second end, both ways, while the link stays up. */
    cut: () => far.run('nft', `table inet ${table} { ${drop('input', 'iifname')}; ${drop('output', 'oifname')}; }`),
    mend: () => far.run('nft', `delete table inet ${table}`),
    /** The first end loses its carrier. */
    unplug: () => far.ip('link', 'set', 'dev', name, 'down'),
    plug: () => far.ip('link', 'set', 'dev', name, 'up'),
  };
}
