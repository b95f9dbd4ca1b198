import { readdirSync, readFileSync } from 'node:fs';

/** From /proc. Undefined for a process that is gone; the state of one that nobody has reaped is Z. */
function facts(pid: number | string) {
  try {
    const [, name, state, parent] = /\((.*)\) (\S) (\d+)/s.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'));
    return { pid: Number(pid), name, state, parent: Number(parent) };
  } catch {
    return undefined;
  }
}

export function runs(pid: number | string) {
  return (facts(pid)?.state ?? 'Z') !== 'Z';
}

export function childrenOf(parent: number, name?: string) {
  return readdirSync('/proc')
    .flatMap((pid) => (/^\d+$/.test(pid) && facts(pid)) || [])
    .filter((each) => each.parent === parent && (name === undefined || each.name === name))
    .map(({ pid }) => pid);
}
