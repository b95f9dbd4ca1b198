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
}

const SYNTAX_FIXES: Partial<Record<YAMLError['code'], string>> = {
  DUPLICATE_KEY: 'this key is given twice; remove one',
  TAB_AS_INDENT: 'a tab is used to indent; use spaces',
  MULTIPLE_DOCS: 'a second YAML document begins here; remove the ---',
};

/** Word processors and web pages turn the spaces that indent into no-break spaces. */
function withPlainIndents(text: string): string {
  return text.replace(/^[ \u00a0-]+|:\u00a0|\u00a0+$/gm, (spaces) => spaces.replaceAll('\u00a0', ' '));
}

export function readDocument(text: string): ConfigDocument {
  const lineCounter = new LineCounter();
  const document = parseDocument(withPlainIndents(text), { lineCounter, merge: true, prettyErrors: false });
  const lineAt = (offset: number): number => Math.max(1, lineCounter.linePos(offset).line);
  // Later syntax errors mostly follow from the first.
  const problems = document.errors.slice(0, 1).map(({ pos, code, message }) => ({
    line: lineAt(pos[0]),
    text:
      SYNTAX_FIXES[code] ?? `not valid YAML: ${message}; check the indentation, and quote values that hold : # or [`,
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

  function lineOf(path: KeyPath): number {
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
    return lineAt(offset);
  }

  return { value, problems, lineOf };
}
