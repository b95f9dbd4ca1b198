/** Never cuts a character in two. */
export function clip(text: string, most: number): string {
  return text.length > most ? `${text.slice(0, most - 3).replace(/[\ud800-\udbff]$/, '')}...` : text;
}

/** As "a, b, c and 4 more". */
export function someOf<Item>(items: readonly Item[], most: number, word: (item: Item) => string = String): string {
  const shown = items.slice(0, most).map(word).join(', ');
  return items.length > most ? `${shown} and ${items.length - most} more` : shown;
}
