// The parts of a SIP body (RFC 2046, RFC 5621). Line ends may be of either kind, and the last boundary may be missing.
import type { BodyPart } from '../../rules/profiles/facts/signalling.ts';
import { headerValue, trim, type Message } from '../sip/message.ts';

const MAX_PARTS = 64;
const MAX_NESTING = 3;

const BOUNDARY = /;\s*boundary\s*=\s*(?:"([^"]{1,200})"|([^\s;"]{1,200}))/i;
const ISUP = /\/isup|base64/i;
const HEAD_END = /\n\r?\n/;
const FIELDS = {
  type: /^content-type[ \t]*:(.*(?:\r?\n[ \t].*)*)/im,
  id: /^content-id[ \t]*:(.*(?:\r?\n[ \t].*)*)/im,
  base64: /^content-transfer-encoding[ \t]*:[ \t]*base64/im,
};

export function bodyParts(message: Message): BodyPart[] {
  const parts: BodyPart[] = [];
  if (message.body.length === 0) return parts;
  const [type = '', id] = [headerValue(message, 'content-type'), headerValue(message, 'content-id')];
  collect(parts, type, id, message.body.toString('latin1'), 0);
  return parts;
}

/** False only if no part has that type. Base64 could hide the head of a nested one. */
export function mayHoldIsup(message: Message): boolean {
  return ISUP.test(headerValue(message, 'content-type') ?? '') || ISUP.test(message.body.toString('latin1'));
}

function collect(parts: BodyPart[], fullType: string, id: string | undefined, content: string, depth: number): void {
  const params = fullType.indexOf(';');
  const type = trim(fullType, 0, params === -1 ? fullType.length : params).toLowerCase();
  const named = type.startsWith('multipart/') && depth < MAX_NESTING ? BOUNDARY.exec(fullType) : null;
  if (!named) return void parts.push({ type, id: id && trim(id).replace(/^<|>$/g, ''), content });
  const delimiter = `\n--${named[1] ?? named[2] ?? ''}`;
  for (const section of sections(content, delimiter)) {
    if (parts.length >= MAX_PARTS) return;
    const blank = HEAD_END.exec(section);
    const head = blank ? section.slice(0, blank.index) : section;
    const body = blank ? section.slice(blank.index + blank[0].length) : '';
    const decoded = FIELDS.base64.test(head) ? Buffer.from(body, 'base64').toString('latin1') : body;
    collect(parts, FIELDS.type.exec(head)?.[1] ?? 'text/plain', FIELDS.id.exec(head)?.[1], decoded, depth + 1);
  }
}

/** Each begins with the line end of its boundary. */
function sections(text: string, delimiter: string): string[] {
  const found: string[] = [];
  let from = -1;
  // The first boundary needs no line end before it.
  const first = text.startsWith(delimiter.slice(1));
  for (
    let after = first ? delimiter.length - 1 : past(text, delimiter, 0);
    after !== -1;
    after = past(text, delimiter, after)
  ) {
    const at = after - delimiter.length;
    const last = text.startsWith('--', after);
    // A longer boundary that begins with ours is a nested part's.
    if (!last && !' \t\r\n'.includes(text.charAt(after))) continue;
    if (from !== -1) found.push(text.slice(from, text[at - 1] === '\r' ? at - 1 : at));
    if (last || found.length === MAX_PARTS) return found;
    from = after;
  }
  return from === -1 ? found : [...found, text.slice(from)];
}

function past(text: string, delimiter: string, from: number): number {
  const at = text.indexOf(delimiter, from);
  return at === -1 ? -1 : at + delimiter.length;
}
