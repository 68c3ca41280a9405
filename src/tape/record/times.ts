import type { Entry } from '../format/entry.js';
import { formatEntry } from '../format/entry-json.js';
import { MB } from '../format/limits.js';
import type { Tape } from '../format/tape.js';

const STEP_MS = 50;
/** Below this, a time says more about the machine than about the server. */
const LEAST_MS = 40;
/** Nobody reads the diff of more. */
const COMPARED_BYTES = 4 * MB;

/** Times are coarse, so that the same traffic gives the same lines. */
export function rounded(ms: number): number | undefined {
  if (!(ms >= LEAST_MS)) return undefined;
  return ms < 1000 ? Math.round(ms / STEP_MS) * STEP_MS : Math.round(ms / 100) * 100;
}

function timesOf({ answer, closeAfter }: Entry): number[] {
  return [closeAfter ?? 0, ...answer.map(({ after }) => after ?? 0)];
}

function withTimes(entry: Entry, [closeAfter, ...times]: readonly number[]): Entry {
  return { ...entry, closeAfter, answer: entry.answer.map((said, at) => ({ ...said, after: times[at] })) };
}

/** The times on the tape that is being replaced. A line that has only jittered keeps them, and so makes no diff. */
export class EarlierTimes {
  readonly #byLine = new Map<string, number[][]>();

  constructor(tape: Tape | undefined) {
    let bytes = 0;
    for (const place of tape?.header.version === 2 ? tape.starts() : []) {
      bytes += tape?.sizeOf(place) ?? 0;
      if (!tape || bytes > COMPARED_BYTES) break;
      try {
        const entry = tape.entry(place, new Map());
        const line = formatEntry(withTimes(entry, []));
        if (!this.#byLine.get(line)?.push(timesOf(entry))) this.#byLine.set(line, [timesOf(entry)]);
      } catch {
        // A line that cannot be read has no times to keep.
      }
    }
  }

  steadied(entry: Entry): Entry {
    const earlier = this.#byLine.size > 0 ? this.#byLine.get(formatEntry(withTimes(entry, [])))?.shift() : undefined;
    const isNear = (ms: number, at: number): boolean =>
      Math.abs(ms - (earlier?.[at] ?? 0)) <= Math.max(STEP_MS, ms / 4);
    return earlier && timesOf(entry).every(isNear) ? withTimes(entry, earlier) : entry;
  }
}
