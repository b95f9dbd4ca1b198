// What etcd holds, apart from the library that talks to it.
import { gunzipSync } from 'node:zlib';

/** For signing in, which etcd makes slow on purpose, and for large values. */
export const LONG_TIMEOUT_MS = 10_000;

/** Keys are without the configured prefix. */
export interface Entry {
  readonly key: string;
  readonly value: Buffer;
  /** The revision of its last change. */
  readonly revision: number;
  readonly lease: string;
}

export interface Listing {
  readonly revision: number;
  readonly entries: Entry[];
}

export type Change =
  | { readonly put: string; readonly value: string | Buffer; readonly lease?: string }
  | { readonly remove: string }
  | { readonly removeAll: string };

/** Holds if the key was last changed in this revision; with 0, if there is no such key. */
export type Guard = readonly [key: string, revision: number];

/** Undefined for what we did not write: one stray key must not stop the exchange. */
export function parseEntry(entry: Entry | undefined): unknown {
  try {
    return entry && JSON.parse(entry.value.toString());
  } catch {
    return undefined;
  }
}

/** The same for a value that is compressed. */
export function unpackEntry(entry: Entry): unknown {
  try {
    return parseEntry({ ...entry, value: gunzipSync(entry.value) });
  } catch {
    return undefined;
  }
}
