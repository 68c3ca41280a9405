import { getHeapStatistics } from 'node:v8';

export const MB = 2 ** 20;

const heap = getHeapStatistics().heap_size_limit;

/** What a tape may hold. A line is copied a few times as it is played, so its limits follow the heap. */
export const MOST = {
  bytes: 8192 * MB,
  lines: 5_000_000,
  lineBytes: Math.min(Math.floor(heap / 9 / MB), 400) * MB,
  lineValues: Math.floor(heap / MB) * 1000,
} as const;

/** Why a line would take too much memory to read, if it would. */
export function tooMuch(line: string, bytes: number): string | undefined {
  const advice = 'which is the limit for this heap (--max-old-space-size)';
  if (bytes > MOST.lineBytes) return `is longer than ${MOST.lineBytes / MB} MB, ${advice}`;
  if (bytes < 2 * MOST.lineValues) return undefined;
  let values = 0;
  for (let at = 0; at < line.length && values <= MOST.lineValues; at++) {
    const character = line[at];
    if (character === ',' || character === '[' || character === ':') values++;
    else if (character === '"') at = endOfString(line, at);
  }
  return values > MOST.lineValues ? `has more than ${MOST.lineValues} keys and values, ${advice}` : undefined;
}

function endOfString(line: string, start: number): number {
  for (let at = line.indexOf('"', start + 1); at >= 0; at = line.indexOf('"', at + 1)) {
    let before = at - 1;
    while (line[before] === '\\') before--;
    if ((at - before) % 2 === 1) return at;
  }
  return line.length;
}
