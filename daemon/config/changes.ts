// What a reload brings back from the thread that reads the file. Taking in 10,000 connections and comparing them with
// the running ones would hold up calls for a fifth of a second, so that thread leaves out what the daemon already has.
import { hash } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import { memoize } from '../../rules/memoize.ts';
import { turn } from '../runtime/slices.ts';
import type { Config } from './config.ts';
import type { ConnectionConfig } from './connections.ts';
import type { Loaded } from './load.ts';

/** Digests of a configuration's large parts. Those of the connections are one text, which is quick to copy. */
export interface Marks {
  readonly connections: string;
  readonly directory: string;
}

export interface Changes {
  readonly rest: Omit<Config, 'connections' | 'directory'>;
  /** A number is the index of the same connection in the earlier configuration. */
  readonly connections: readonly (ConnectionConfig | number)[];
  /** Undefined if the directory is as before. */
  readonly directory: Config['directory'] | undefined;
  readonly marks: Marks;
  readonly warnings: readonly string[];
}

const LONG_TEXT = 256;

const digest = (text: string): string => hash('sha256', text, 'base64url').slice(0, 16);

/** Digests are taken of JSON, as V8's own serializer would leave tens of megabytes in the allocator. */
function marker(): (part: unknown) => string {
  // Thousands of connections may share their certificates.
  const ofLongText = memoize(digest);
  const whole = (_: string, value: unknown): unknown => {
    if (value instanceof Map || value instanceof Set) return [...(value as Iterable<unknown>)];
    if (typeof value === 'string' && value.length > LONG_TEXT) return ofLongText(value);
    return value === Infinity ? String(value) : value;
  };
  return (part) => digest(JSON.stringify(part, whole));
}

export async function loadChanges(file: string, before: Marks | undefined): Promise<Changes> {
  const { config, warnings } = (await import('./load.ts')).loadConfig(file);
  const { connections, directory, ...rest } = config;
  const indexes = new Map(before?.connections.split(' ').map((mark, index) => [mark, index]));
  const markOf = marker();
  const marks = connections.map(markOf);
  const directoryMark = markOf(directory);
  return {
    rest,
    connections: connections.map((connection, index) => indexes.get(marks[index] ?? '') ?? connection),
    directory: directoryMark === before?.directory ? undefined : directory,
    marks: { connections: marks.join(' '), directory: directoryMark },
    warnings,
  };
}

/** A thread's message is taken in at one go, but these parts one by one. */
export type PackedChanges = Omit<Changes, 'connections'> & { readonly connections: readonly Uint8Array[] };

/** So many connections take a few milliseconds to unpack. */
const PACKED_TOGETHER = 100;

export async function loadPackedChanges(file: string, before: Marks | undefined): Promise<PackedChanges> {
  const changes = await loadChanges(file, before);
  const connections: Uint8Array[] = [];
  for (let from = 0; from < changes.connections.length; from += PACKED_TOGETHER) {
    connections.push(serialize(changes.connections.slice(from, from + PACKED_TOGETHER)));
  }
  return { ...changes, connections };
}

const NOTHING: readonly never[] = [];

/** Unpacking gives each connection texts and empty lists of its own, which are a third of its size. */
function sharer(): (value: unknown) => unknown {
  const sameText = memoize((text: string) => text);
  return function share(value): unknown {
    if (typeof value === 'string') return sameText(value);
    if (Array.isArray(value)) return value.length === 0 ? NOTHING : value.map(share);
    if (value instanceof Object && value.constructor === Object) {
      const members = value as Record<string, unknown>;
      for (const key in members)
        if (members[key] && typeof members[key] !== 'number') members[key] = share(members[key]);
    }
    return value;
  };
}

export async function unpack(packed: PackedChanges): Promise<Changes> {
  const connections: Changes['connections'][number][] = [];
  const share = sharer();
  for (const part of packed.connections) {
    await turn();
    connections.push(...(share(deserialize(part)) as Changes['connections']));
  }
  return { ...packed, connections };
}

/** `before` is the configuration whose marks `loadChanges` was given. What has not changed is its very object. */
export function applyChanges({ rest, connections, directory, warnings }: Changes, before: Config | undefined): Loaded {
  const kept = <Part>(part: Part | undefined): Part => {
    if (part === undefined) throw new Error('the changes are to another configuration');
    return part;
  };
  const config = {
    ...rest,
    connections: connections.map((each) => (typeof each === 'number' ? kept(before?.connections[each]) : each)),
    directory: directory ?? kept(before?.directory),
  };
  return { config, warnings };
}
