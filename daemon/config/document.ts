// YAML to plain values, and back from a value to its line.
import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit, type YAMLError } from 'yaml';
import { messageOf } from '../../rules/failure.ts';

export type KeyPath = readonly PropertyKey[];

export interface Problem {
  readonly line: number;
  readonly text: string;
}

export interface ConfigDocument {
  /** Numbers are kept as they were written, so that `number: 0112` keeps its 0. A key without a value is undefined. */
  readonly value: unknown;
  readonly problems: readonly Problem[];
  /** The line of the key at `path`, or of the nearest one above it that exists. */
  lineOf(path: KeyPath): number;
  /** Whether what YAML took for the key at `path` may be a secret, or a piece of one, that was not quoted. */
  maybeSecret(path: KeyPath): boolean;
}

const SYNTAX_FIXES: Partial<Record<YAMLError['code'], string>> = {
  DUPLICATE_KEY: 'this key is given twice; remove one',
  TAB_AS_INDENT: 'a tab is used to indent; use spaces',
  TAG_RESOLVE_FAILED: 'not valid YAML: a value begins with !; quote it if it is text',
  BAD_DQ_ESCAPE: 'not valid YAML: a backslash in double quotes begins an escape; use single quotes',
  MULTIPLE_DOCS: 'a second YAML document begins here; remove the ---',
};

/** The library's messages for these are fixed words. Its others quote the file, and so perhaps a secret. */
const PLAIN_MESSAGES: ReadonlySet<YAMLError['code']> = new Set([
  'BAD_INDENT',
  'BLOCK_AS_IMPLICIT_KEY',
  'BLOCK_IN_FLOW',
  'MISSING_CHAR',
  'MULTILINE_IMPLICIT_KEY',
]);

/** How the name of every key that takes a secret ends. */
export const SECRET_KEY = '(?:secret|password|token|community|url)';

/** Word processors and web pages turn the spaces that indent into no-break spaces. */
function withPlainIndents(text: string): string {
  return text.replace(/^[ \u00a0-]+|:\u00a0|\u00a0+$/gm, (spaces) => spaces.replaceAll('\u00a0', ' '));
}

export function readDocument(text: string): ConfigDocument {
  const lineCounter = new LineCounter();
  const source = withPlainIndents(text);
  // The library's warnings quote the file too.
  const document = parseDocument(source, { lineCounter, merge: true, prettyErrors: false, logLevel: 'error' });
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  // Later syntax errors mostly follow from the first.
  const problems = document.errors.slice(0, 1).map(({ pos, code, message }) => ({
    line: lineAt(pos[0]),
    text:
      SYNTAX_FIXES[code] ??
      `not valid YAML: ${PLAIN_MESSAGES.has(code) ? message : `unexpected text in column ${lineCounter.linePos(pos[0]).col}`}; ` +
        'check the indentation, and quote values that hold : # or [ or begin with a sign',
  }));

  visit(document, {
    Scalar(key, node) {
      if (typeof node.value === 'number') node.value = node.source;
      else if (node.value === null && key === 'value') node.value = undefined;
    },
    Alias(_, node) {
      if (node.resolve(document)) return;
      problems.push({
        line: lineAt(node.range?.[0] ?? 0),
        text: 'a value begins with * but names no anchor; quote it if it is text',
      });
    },
  });

  let value: unknown;
  try {
    value = document.toJS({ maxAliasCount: 1_000_000 });
  } catch (error) {
    if (problems.length === 0) problems.push({ line: 1, text: `not valid YAML: ${messageOf(error)}` });
  }

  /** The node at `path` and where its key begins, or those of the nearest one above it that exists. */
  function find(path: KeyPath): { node: unknown; offset: number } {
    let node: unknown = document.contents;
    let offset = 0;
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(document);
      const pair = isMap(node) ? node.items.find((item) => isScalar(item.key) && item.key.value === key) : undefined;
      const place = pair ? pair.key : isSeq(node) && typeof key === 'number' ? node.items[key] : undefined;
      if (!isNode(place)) break;
      offset = place.range?.[0] ?? offset;
      node = pair ? pair.value : place;
    }
    return { node: isAlias(node) ? node.resolve(document) : node, offset };
  }

  function maybeSecret(path: KeyPath): boolean {
    const name = String(path.at(-1));
    // A key that has run together with its value, or one that is a list or a group.
    if (new RegExp(`[:=[{]|${SECRET_KEY}\\W`, 'i').test(name)) return true;
    // Between braces a comma ends a value, and the rest of it becomes keys.
    const { node: map } = find(path.slice(0, -1));
    if (!isMap(map) || !map.flow) return false;
    let inSecret = false;
    for (const { key, value } of map.items) {
      if (!isScalar(key)) continue;
      inSecret &&= value === null || source[(key.range?.[0] ?? 0) - 1] === ',';
      if (String(key.value) === name) return inSecret;
      const quoted = isScalar(value) && value.type !== 'PLAIN';
      inSecret ||= !quoted && new RegExp(SECRET_KEY, 'i').test(String(key.value));
    }
    return false;
  }

  return { value, problems, lineOf: (path) => lineAt(find(path).offset), maybeSecret };
}
