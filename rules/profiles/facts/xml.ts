// A quick look at XML from a call: no tree is built, and no entity is ever expanded.

const MAX_XML_BYTES = 64 * 1024;
const MAX_XML_DEPTH = 32;

const SECTIONS = [
  ['<!--', '-->'],
  ['<![CDATA[', ']]>'],
  ['<?', '?>'],
] as const;

const NAME = /[^\s<>/"']+/y;
const REST_OF_TAG = /(?:\s(?:[^<>"']|"[^<"]*"|'[^<']*')*|\/)?>/y;
const UNTIDY = /[\t\r\n]|^ | {2}| $/;

/** Where a match of the sticky `pattern` at `from` ends, or -1. */
function endOf(pattern: RegExp, xml: string, from: number): number {
  pattern.lastIndex = from;
  return pattern.test(xml) ? pattern.lastIndex : -1;
}

function tidy(text: string): string {
  return text !== '' && UNTIDY.test(text) ? text.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '') : text;
}

/** The children of one element that hold text, by their names without a prefix. */
export type Texts = ReadonlyMap<string, readonly string[]>;

/** The texts of each element that has any, or why the document is not read. It takes time linear in the size. */
export function skim(xml: string): { readonly groups: readonly Texts[] } | { readonly problem: string } {
  if (xml.length > MAX_XML_BYTES) return { problem: `its XML is larger than ${MAX_XML_BYTES / 1024} kB` };
  const malformed = { problem: 'its XML is not well-formed' };
  const groups: Texts[] = [];
  const open: { name: string; texts: Map<string, string[]> | undefined }[] = [];
  let text = '';
  for (let from = 0, at = xml.indexOf('<'); at !== -1; at = xml.indexOf('<', from)) {
    text += xml.slice(from, at);
    if (xml[at + 1] === '!' || xml[at + 1] === '?') {
      const [opener, closer] = SECTIONS.find(([start]) => xml.startsWith(start, at)) ?? [];
      if (opener === undefined) return { problem: 'its XML declares a document type or an entity' };
      const end = xml.indexOf(closer, at + opener.length);
      if (end === -1) return malformed;
      if (closer === ']]>') text += xml.slice(at + opener.length, end);
      from = end + closer.length;
      continue;
    }
    const closing = xml[at + 1] === '/';
    const nameAt = at + (closing ? 2 : 1);
    const nameEnd = endOf(NAME, xml, nameAt);
    if (nameEnd === -1) return malformed;
    from = xml[nameEnd] === '>' ? nameEnd + 1 : endOf(REST_OF_TAG, xml, nameEnd);
    if (from === -1) return malformed;
    const name = xml.slice(nameAt, nameEnd);
    if (closing) {
      if (open.pop()?.name !== name) return malformed;
      const value = tidy(text);
      const parent = open.at(-1);
      if (value !== '' && parent) {
        if (!parent.texts) groups.push((parent.texts = new Map<string, string[]>()));
        const local = name.slice(name.indexOf(':') + 1);
        if (!parent.texts.get(local)?.push(value)) parent.texts.set(local, [value]);
      }
    } else if (xml[from - 2] !== '/' && open.push({ name, texts: undefined }) > MAX_XML_DEPTH) {
      return { problem: `its XML is nested deeper than ${MAX_XML_DEPTH}` };
    }
    text = '';
  }
  return open.length === 0 ? { groups } : malformed;
}

const PREDEFINED: Readonly<Record<string, string>> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** Resolves the five predefined escapes and character numbers, which is all that a document without a DTD can have. */
export function unescaped(text: string): string {
  return text.replace(/&(?:(amp|lt|gt|quot|apos)|#(\d{1,6}|x[\da-fA-F]{1,5}));/g, (_, name?: string, code?: string) =>
    name === undefined ? String.fromCodePoint(Number(`0${code ?? ''}`)) : (PREDEFINED[name] ?? ''),
  );
}
