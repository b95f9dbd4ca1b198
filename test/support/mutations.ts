import fc from 'fast-check';

const AWKWARD = [
  '\r\n',
  '\n',
  '\r',
  '\0',
  ':',
  ';',
  ',',
  '"',
  '<',
  '>',
  '\\',
  '%',
  '@',
  '[',
  ']',
  '=',
  ' ',
  '\r\n ',
  '\xff',
  '99999999999',
  '-1',
  '\r\n\r\n',
];

/** `seeds` with a few bytes cut, put in, repeated or replaced. */
export function mutated(...seeds: Buffer[]) {
  const edit = fc.record({
    kind: fc.constantFrom('cut', 'insert', 'repeat', 'replace', 'truncate'),
    at: fc.noBias(fc.nat(100_000)),
    length: fc.integer({ min: 1, max: 40 }),
    text: fc.oneof(
      fc.constantFrom(...AWKWARD),
      fc.nat(255).map((code) => String.fromCharCode(code)),
    ),
  });
  return fc.tuple(fc.constantFrom(...seeds), fc.array(edit, { minLength: 1, maxLength: 6 })).map(([seed, edits]) => {
    let text = seed.toString('latin1');
    for (const { kind, at, length, text: piece } of edits) {
      const [before, after] = [text.slice(0, at % (text.length + 1)), text.slice(at % (text.length + 1))];
      const rest = {
        cut: after.slice(length),
        insert: piece + after,
        repeat: after.slice(0, length).repeat(3) + after,
        replace: piece + after.slice(1),
        truncate: '',
      };
      text = before + rest[kind];
    }
    return Buffer.from(text, 'latin1');
  });
}
