export const MB = 2 ** 20;

/** What a tape may hold. All of it fits a heap of 256 MB, and a recording never writes more. */
export const MOST = { bytes: 8192 * MB, lines: 5_000_000, lineBytes: 48 * MB, lineValues: 1_000_000 } as const;

/** Why a line would take too much memory to read, if it would. */
export function tooMuch(line: string, bytes: number): string | undefined {
  if (bytes > MOST.lineBytes) return `is longer than ${MOST.lineBytes / MB} MB`;
  if (bytes < 2 * MOST.lineValues) return undefined;
  let values = 0;
  for (let at = 0; at < line.length && values <= MOST.lineValues; at++) {
    const character = line[at];
    if (character === ',' || character === '[' || character === ':') values++;
    else if (character === '"') at = endOfString(line, at);
  }
  return values > MOST.lineValues ? `has more than ${MOST.lineValues} keys and values` : undefined;
}

function endOfString(line: string, start: number): number {
  for (let at = line.indexOf('"', start + 1); at >= 0; at = line.indexOf('"', at + 1)) {
    let before = at - 1;
    while (line[before] === '\\') before--;
    if ((at - before) % 2 === 1) return at;
  }
  return line.length;
}
