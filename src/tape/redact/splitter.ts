/**
 * Gives a function that cuts text into pieces that are by turns open and one of `texts`, the longest where several
 * fit. Each has `shortest` characters or more. A regular expression could not hold a text of over 32767.
 */
export function splitter(texts: readonly string[], shortest: number): (text: string) => string[] {
  const wanted = new Set(texts);
  const lengthsByStart = new Map<string, Set<number>>();
  for (const text of texts.toSorted((one, other) => other.length - one.length)) {
    const start = text.slice(0, shortest);
    lengthsByStart.set(start, (lengthsByStart.get(start) ?? new Set<number>()).add(text.length));
  }
  const foundAt = (text: string, at: number): string | undefined => {
    for (const length of lengthsByStart.get(text.slice(at, at + shortest)) ?? []) {
      if (at + length <= text.length && wanted.has(text.slice(at, at + length))) return text.slice(at, at + length);
    }
    return undefined;
  };
  return (text) => {
    const pieces: string[] = [];
    let open = 0;
    for (let at = 0; wanted.size > 0 && at < text.length; at = Math.max(at + 1, open)) {
      const found = foundAt(text, at);
      if (found === undefined) continue;
      pieces.push(text.slice(open, at), found);
      open = at + found.length;
    }
    return [...pieces, text.slice(open)];
  };
}
