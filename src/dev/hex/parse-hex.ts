import { show } from '../../base/show.js';
import { UsageError } from '../usage-error.js';
import { type Chunk, type HexReader, refuse } from './chunk.js';
import { dumpReader, type Line, linesOf } from './dump-reader.js';
import type { DumpRow } from './dump-row.js';
import { plainReader } from './plain-hex.js';

const TSHARK_FRAME = /^(={20,}|(Follow|Filter|Node \d): .*) *$/gm;

/** Whether the first number on a line is an offset. In `0000 0015 0100` it is not. */
function opensDump({ offset, gap, groups, bytes, text }: DumpRow, next: DumpRow | undefined): boolean {
  if (groups.length === 0) return false;
  if (gap.startsWith(':') || text === 'agrees' || text === 'swapped' || offset === '0000000') return true;
  if (groups.some(({ length }) => length !== 2)) return false;
  const start = Number.parseInt(offset, 16);
  const continued = next?.offset.length === offset.length && Number.parseInt(next.offset, 16) === start + bytes.length;
  return continued || (start === 0 && gap !== ' ');
}

/** The mode of `tshark -z follow,tcp,MODE`, if the text comes from that. */
export function followMode(text: string): string | undefined {
  return /^Follow: \w+,([\w-]+) *$/m.exec(text)?.[1];
}

/** In tshark's raw mode each line is one segment, and the server's are indented. */
function readSegments(text: string, first: number): Chunk[] {
  return text.split('\n').flatMap((line, at): Chunk[] => {
    const digits = line.trim();
    if (digits.length % 2 === 1 || /[^\da-f]/i.test(digits)) refuse(first + at, `${show(digits)} is not hex`);
    const from = /^\s/.test(line) ? 'server' : 'client';
    return digits ? [{ bytes: Buffer.from(digits, 'hex'), from, dumped: true }] : [];
  });
}

/** The reader for hex that starts like this, be it plain or a dump with offsets and text. Both throw UsageError. */
export function hexReader(start: string): HexReader {
  const mode = followMode(start);
  if (mode && mode !== 'hex' && mode !== 'raw') {
    throw new UsageError(`tshark's ${mode} mode cannot be read; follow the stream in hex or raw`);
  }
  const bare = (text: string): string => (mode ? text.replace(TSHARK_FRAME, '') : text);
  const lines = mode === 'raw' ? [] : linesOf(bare(start), 1);
  // A title, a prompt or a ruler may stand above a dump.
  const first = lines.findIndex(({ row }) => row?.groups.length);
  const head = lines[first]?.row;
  const isDump = head && opensDump(head, lines[first + 1]?.row);
  const read = mode === 'raw' ? readSegments : isDump ? dumpReader(lines.slice(first) as [Line]) : plainReader();
  return (text, line, last) => read(bare(text), line, last);
}

/** The bytes in hex as people paste it. Throws UsageError. */
export function parseHex(text: string): Chunk[] {
  return hexReader(text)(text, 1, true);
}
