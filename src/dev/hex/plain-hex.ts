import { show } from '../../base/show.js';
import { UsageError } from '../usage-error.js';
import type { HexReader } from './chunk.js';

const MOST_HELD = 8 * 1024 * 1024;

/** What surrounds hex in source code and logs. Line ends are kept, so that errors can name a line. */
function unwrapped(text: string): string {
  const blank = (found: string): string => found.replace(/[^\n]+/g, ' ');
  return text
    .replace(/\/\*[\s\S]*?\*\/|(\/\/|#).*|^ *```.*/gm, blank)
    .replace(/^ *unsigned int \w+ = \d+;|^[\w ]*\[\d*\] *=|<Buffer\b/gm, blank);
}

function digitsOf(word: string, line: number): string {
  const refuse = (reason: string): never => {
    throw new UsageError(`line ${line}: ${show(word)} ${reason}`);
  };
  if (word.startsWith('\\'))
    return /^(\\x[\da-f]{2})+\\?$|^\\$/i.test(word) ? word.replace(/\\x?/gi, '') : refuse('is not hex');
  const parts = word.split(/(?=0x)/i).map((part) => part.replace(/^0x([\da-f])$/i, '0$1').replace(/^0x(?=.)/i, ''));
  if (parts.some((part) => /[^\da-f]/i.test(part))) refuse('is not hex');
  if (parts.some((part) => part.length % 2 === 1)) refuse('has an odd number of hex digits');
  return parts.join('');
}

/** Hex with no offsets: in either case, with `0x` or `\x` or neither, and with any of the usual separators. */
function plainHex(text: string, first: number): Buffer {
  const bare = unwrapped(text);
  if (/^\s*\[[\d\s]+,[\d\s,]*\]\s*$/.test(bare)) {
    throw new UsageError('a list of numbers such as [10, 20] may be decimal; write hex as [0x10, 0x20] or 10 20');
  }
  const lines = bare.split('\n').map((line) => line.split(/[\s,;:\-[\]{}()<>'"`‘’“”]+/).filter(Boolean));
  const filled = lines.filter(({ length }) => length > 0);
  // A long run of digits may have been wrapped in the middle of a byte.
  const wrapped = filled.every((words) => words.length === 1) && (filled[0]?.[0]?.length ?? 0) > 32;
  const run = wrapped ? filled.join('') : '';
  if (run && run.length % 2 === 0 && !/[^\da-f]/i.test(run)) return Buffer.from(run, 'hex');
  return Buffer.from(
    lines.map((words, at) => words.map((word) => digitsOf(word, first + at)).join('')).join(''),
    'hex',
  );
}

/** Where a comment starts that the text leaves open, or half a byte that it ends with. */
function wholeUpTo(text: string): number {
  const comment = text.lastIndexOf('/*');
  if (comment > text.lastIndexOf('*/')) return comment;
  const inByte = !/[^\da-f\n]/i.test(text) && text.replaceAll('\n', '').length % 2 === 1;
  return inByte ? text.trimEnd().length - 1 : text.length;
}

/** Reads plain hex in parts. What a part leaves unfinished waits for the next. */
export function plainReader(): HexReader {
  let held: { text: string; line: number } | undefined;
  let continues = false;
  return (next, nextLine, last) => {
    const [text, line] = held ? [held.text + next, held.line] : [next, nextLine];
    const end = last || text.length > MOST_HELD ? text.length : wholeUpTo(text);
    const whole = text.slice(0, end);
    held =
      end < text.length
        ? { text: text.slice(end).replace(/^([\da-f])\n$/i, '$1'), line: line + whole.split('\n').length - 1 }
        : undefined;
    const chunk = { bytes: plainHex(whole, line), ...(continues && { continues }) };
    continues = true;
    return [chunk];
  };
}
