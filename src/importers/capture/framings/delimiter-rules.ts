import { hex } from '../../../codec/hex-dump.js';
import { framing } from '../../../index.js';
import { call, latin1 } from '../code.js';
import type { Rule } from './rule.js';
import type { SampleTurn } from './streams.js';

/** The ends that protocols are known to use, with their names and costs. Any other costs much more. */
const KNOWN = new Map<string, [cost: number, name?: string]>([
  ['\r\n\r\n', [0, 'an empty line (CR LF CR LF)']],
  ['\n\n', [0.5, 'an empty line (LF LF)']],
  ['\r\n', [1, 'CR LF']],
  ['\n', [1.5, 'LF']],
  ['\r', [2, 'CR']],
  ['\x1c\r', [1]],
  ['\x03', [2]],
  ['\x04', [3]],
  ['\x15', [4]],
  ['\0', [4]],
  [';', [4]],
  ['~', [4]],
  ['#', [4]],
]);
const KNOWN_STARTS = [0x01, 0x02, 0x0b];
const LONGEST = 4;

function delimiterRule(start: Buffer, end: Buffer, isText: boolean): Rule {
  const [cost = 10 - end.length / 2, name] = KNOWN.get(end.toString('latin1')) ?? [];
  const options = { ...(start.length > 0 && { start: latin1(start) }), end: latin1(end) };
  const ending = name ? `${name}, ${hex(end)}` : hex(end);
  return {
    words:
      start.length > 0
        ? `delimiters: ${hex(start)} before each message and ${ending} after it`
        : `a delimiter after each message: ${ending}`,
    cost: 1 + cost - start.length,
    overhead: start.length + end.length,
    // Binary messages often end in a byte that merely happens to be the same.
    weight: isText || start.length > 0 || end.length > 1 ? 0.8 : 0.5,
    lines: isText && KNOWN.has(end.toString('latin1')),
    sizeAt(bytes, at) {
      if (start.length > 0 && bytes[at] !== start[0]) return Number.NaN;
      const found = bytes.indexOf(end, at + start.length);
      return found < 0 ? Infinity : found + end.length - at;
    },
    code: () => call('framing.delimited', framing.delimited, options),
  };
}

/** The delimiters that turns end with, each alone and with a start. */
export function delimiterRules(turns: readonly SampleTurn[]): Rule[] {
  const ends = turns.flatMap(({ bytes, sizes }) =>
    sizes.flatMap((size) =>
      Array.from({ length: Math.min(LONGEST, size) }, (_, at) => bytes.toString('latin1', size - at - 1, size)),
    ),
  );
  const first = turns[0]?.bytes.subarray(0, 1) ?? Buffer.alloc(0);
  const starts = KNOWN_STARTS.includes(first[0] ?? -1) ? [first.subarray(1), first] : [first.subarray(1)];
  return [...new Set(ends)].flatMap((text) => {
    const end = Buffer.from(text, 'latin1');
    return starts.map((start) => {
      const isPlain = (byte: number): boolean => byte >= 0x20 || [9, 10, 13, ...start, ...end].includes(byte);
      const isText = turns.every(({ bytes }) => bytes.subarray(0, 256).every(isPlain));
      return delimiterRule(start, end, isText);
    });
  });
}
