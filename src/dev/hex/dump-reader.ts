import { show } from '../../base/show.js';
import { type Chunk, type HexReader, refuse } from './chunk.js';
import { type DumpRow, dumpRow } from './dump-row.js';

const MOST_REPEATED = 64 * 1024 * 1024;
/** More than any packet, so that a packet is always one chunk. */
const MOST_HELD = 256 * 1024;
/** The line that tcpdump or tshark prints above each packet. */
const PACKET_TITLE = /\S (>|→|->) \S/;

export interface Line {
  readonly number: number;
  readonly text: string;
  readonly row: DumpRow | undefined;
}

/** The lines that are neither blank nor comments. */
export function linesOf(text: string, first: number): Line[] {
  return text
    .split('\n')
    .map((line, at): Line => ({ number: first + at, text: line, row: dumpRow(line) }))
    .filter((line) => !/^\s*(#|\/\/|```|$)/.test(line.text));
}

function checkRow(line: Line): DumpRow {
  const { number, row, text } = line;
  if (!row) return refuse(number, `${show(text.trim())} is no row of a hex dump`);
  if (row.text === 'stray') refuse(number, `${show(text.trim())} has something other than hex among its bytes`);
  const words = row.offset.length === 7 && !row.gap.startsWith(':') && row.groups.some(({ length }) => length > 2);
  if (row.text === 'swapped' || words) {
    refuse(number, 'this dump is of words, whose bytes may be swapped; make it with plain xxd or hexdump -C');
  }
  return row;
}

/**
 * Reads a dump, of which `start` are the first lines. Each row must start where the last of its side ended, so that a
 * lost or misread line is never passed over.
 */
export function dumpReader(start: readonly [Line, ...Line[]]): HexReader {
  const [{ number: firstLine, row: head }, second] = start as [Line & { row: DumpRow }, Line?];
  // od counts in octal and hexdump in hex, both with seven digits.
  const inHex = second?.row && Number.parseInt(second.row.offset, 16) === head.bytes.length;
  const radix = head.offset.length === 7 && !inHex ? 8 : 16;
  // Wireshark's "Follow TCP Stream" indents the server's rows, and counts each side from 0.
  const indents = new Set(start.flatMap(({ row }) => (row && /^0+$/.test(row.offset) ? [row.indent] : [])));
  let margin = indents.size > 1 ? Math.min(...indents) : undefined;
  const ends = new Map<number | undefined, number>();
  let held: { parts: Buffer[]; from: Chunk['from']; continues: boolean } | undefined;
  let previous: Buffer | undefined;
  /** A `*`, or a title, which is right only if the proper row follows. */
  let pending: Line | undefined;

  return (text, number, last) => {
    const chunks: Chunk[] = [];
    const release = (): void => {
      if (held?.parts.length)
        chunks.push({ bytes: Buffer.concat(held.parts), from: held.from, dumped: true, continues: held.continues });
    };
    for (const line of linesOf(text, number)) {
      if (line.number < firstLine) continue;
      const repeats = pending?.text.trim() === '*';
      if (pending && !repeats && !/^0+$/.test(line.row?.offset ?? '')) checkRow(pending);
      pending = line.text.trim() === '*' || (!line.row && PACKET_TITLE.test(line.text)) ? line : undefined;
      if (pending) continue;
      const { offset, indent, bytes } = checkRow(line);
      const at = Number.parseInt(offset, radix);
      // The other side may first speak far into a long dump.
      if (margin === undefined && at === 0 && indents.size === 1 && !indents.has(indent)) {
        margin = Math.min(indent, ...indents);
        ends.set(Number(indent === margin), ends.get(undefined) ?? 0);
      }
      const side = margin === undefined ? undefined : Number(indent > margin);
      const from = side === undefined ? undefined : side ? 'server' : 'client';
      const missing = at - (ends.get(side) ?? at);
      if (repeats && previous?.length && missing > 0 && missing < MOST_REPEATED)
        held?.parts.push(Buffer.alloc(missing, previous));
      else if (missing !== 0 && at !== 0) {
        const expected = (at - missing).toString(radix).padStart(offset.length, '0');
        refuse(line.number, `the offset is ${offset}, but the rows before it end at ${expected}`);
      }
      // An offset of 0 again opens the next packet.
      if (!held || held.from !== from || at === 0) {
        release();
        held = { parts: [], from, continues: false };
      }
      held.parts.push(bytes);
      previous = bytes;
      ends.set(side, at + bytes.length);
    }
    if (last && pending?.text.trim() === '*')
      refuse(pending.number, 'no offset follows the *, so the number of repeated rows is unknown');
    if (last && pending) checkRow(pending);
    if (held && (last || held.parts.reduce((sum, { length }) => sum + length, 0) > MOST_HELD)) {
      release();
      held = { ...held, parts: [], continues: true };
    }
    return chunks;
  };
}
