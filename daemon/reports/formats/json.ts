/** `JSON.stringify` and a line feed. Lists go item by item, so that no text of the whole has to be put together. */
export function* jsonParts(figures: object): Generator<string> {
  const members = Object.entries(figures).filter(([, value]) => value !== undefined);
  for (const [place, [name, value]] of members.entries()) {
    yield `${place === 0 ? '{' : ','}${JSON.stringify(name)}:`;
    if (Array.isArray(value) && value.length > 0) {
      for (const [index, item] of value.entries()) yield `${index === 0 ? '[' : ','}${JSON.stringify(item)}`;
      yield ']';
    } else yield JSON.stringify(value);
  }
  yield '}\n';
}
