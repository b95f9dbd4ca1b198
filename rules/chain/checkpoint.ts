// A checkpoint names the head of the hash chain at some moment. Kept elsewhere, it shows a chain that was rewritten.
import { Failure } from '../failure.ts';

export interface Checkpoint {
  /** Null outside a cluster. */
  readonly node: string | null;
  /** The last link's number and hash, as `12:9f86…`. Null before the chain has begun. */
  readonly head: string | null;
  /** Each copy of another node's records has a chain of its own. */
  readonly copies: readonly { readonly copy: string; readonly head: string | null }[];
}

/** What a report says of the records that it rests on. */
export interface Integrity extends Checkpoint {
  readonly verified: boolean;
  /** The first place that was altered. */
  readonly problem: string | null;
  /** When records older than the chain were sealed as they stood. Null if there were none. */
  readonly historySealedAt: string | null;
}

/** Leaves out all other members. */
export function integrityOf({ verified, node, head, copies, problem, historySealedAt }: Integrity): Integrity {
  return { verified, node, head, copies, problem, historySealedAt };
}

const HEAD = /\b\d{1,15}:[0-9a-f]{64}\b/g;

export function headText(link: number, hash: string): string {
  return `${link}:${hash}`;
}

export function linkOf(head: string): { link: number; hash: string } {
  const [link, hash = ''] = head.split(':');
  return { link: Number(link), hash };
}

function isHead(value: unknown): value is string {
  return typeof value === 'string' && value.match(HEAD)?.[0] === value;
}

function membersOf(value: unknown): Partial<Record<string, unknown>> {
  return typeof value === 'object' && value !== null ? value : {};
}

/** The checkpoint in a JSON report, a webhook's body, a journal's event, or the result of `verify`. */
export function checkpointIn(json: unknown): Checkpoint | undefined {
  const whole = membersOf(json);
  const { node, head, copies } = membersOf(
    whole.integrity ?? whole.checkpoint ?? membersOf(whole.detail).checkpoint ?? whole,
  );
  if (!isHead(head)) return undefined;
  return {
    node: typeof node === 'string' ? node : null,
    head,
    copies: (Array.isArray(copies) ? copies : [])
      .map(membersOf)
      .flatMap(({ copy, head }) => (typeof copy === 'string' && isHead(head) ? [{ copy, head }] : [])),
  };
}

/** What a log or a person is told. It names the node, as one log may have the lines of all. */
export function checkpointText({ verified, node, head }: Integrity): string {
  const whose = node === null ? '' : ` (node ${node})`;
  return `the records ${verified ? 'verified' : 'did NOT verify'}; the head of the hash chain is ${head ?? 'missing'}${whose}`;
}

/** As `checkpointText` and a syslog message's parameter have it. */
const NODE = /\bnode(?: |=\\*")([^\s\\")]+)[\\")]/;
/** In JSON that was cut short, and in JSON that has a line for each member. */
const HEAD_OF_COPY = /"copy\\*":\\*"[^"]+",\\*"head\\*":\\*"\d+:/g;
const LINES_OF_COPY = /"copy": "[^"]+",\r?\n.*/g;

function parsed(text: string): unknown[] {
  try {
    return [JSON.parse(text) as unknown].flat();
  } catch {
    return [];
  }
}

/** A log may put its own words around the JSON, or hold all that as the message in JSON of its own. */
function inLine(line: string): Checkpoint[] {
  if (line.search(HEAD) < 0) return [];
  const [json] = parsed(line.slice(line.indexOf('{'), line.lastIndexOf('}') + 1));
  const own = checkpointIn(json);
  if (own) return [own];
  const inner = Object.values(membersOf(json)).flatMap((each) => (typeof each === 'string' ? inLine(each) : []));
  if (inner.length > 0) return inner;
  const node = NODE.exec(line)?.[1] ?? null;
  return (line.replace(HEAD_OF_COPY, '').match(HEAD) ?? []).map((head) => ({ node, head, copies: [] }));
}

/** From JSON, JSON lines, or any text that has heads in it, such as a log or a mail. */
export function readCheckpoints(text: string, name: string): Checkpoint[] {
  let found = parsed(text).flatMap((each) => checkpointIn(each) ?? []);
  // A mail breaks long lines with a `=` (RFC 2045 6.7).
  if (found.length === 0)
    found = text
      .replace(/=\r?\n/g, '')
      .replace(LINES_OF_COPY, '')
      .split('\n')
      .flatMap(inLine);
  // A head may stand twice, once with all that is known of it.
  const placed = new Set(found.flatMap(({ node, head }) => (node === null ? [] : head)));
  found = found.filter(({ node, head }) => node !== null || !placed.has(head));
  if (found.length > 0) return [...new Map(found.map((each) => [JSON.stringify(each), each])).values()];
  throw new Failure(
    `${name} names no head of the hash chain; give a JSON report, a checkpoint, or a text file with the head from a ` +
      'printed report (a number, a colon and 64 hex digits). Reports from before the chain have none',
  );
}
