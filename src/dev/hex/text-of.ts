import { isUtf8 } from 'node:buffer';
import { StringDecoder } from 'node:string_decoder';

/** tshark writes a whole segment on one line, and only its start says whose it is. */
const LONGEST_LINE = 160 * 1024;

function isUtf16(bytes: Buffer, high: 0 | 1): boolean {
  if (bytes.length < 2 || bytes.length % 2 === 1) return false;
  if (bytes[high] === 0xfe && bytes[1 - high] === 0xff) return true;
  const start = bytes.subarray(0, 32);
  return start.length >= 4 && start.every((byte, at) => (byte === 0) === (at % 2 === high));
}

function tidied(text: string): string {
  return text
    .replace(/[\u200b-\u200d\u2060\ufeff]|\cZ\s*$/g, '')
    .replace(/\r+\n?/g, '\n')
    .replace(/[^\P{Zs} ]/gu, ' ');
}

/** Where the text can be parted: after its last line, or else between two words or bytes of a very long one. */
function lastBreak(text: string): number {
  // A CR at the very end may be half of a line end.
  const line = Math.max(text.lastIndexOf('\n'), text.replace(/\r+$/, '').lastIndexOf('\r')) + 1;
  if (text.length - line <= LONGEST_LINE) return line;
  const word = Math.max(...[' ', ',', ':', '-', '\\', '0x'].map((sign) => text.lastIndexOf(sign)));
  return word > line ? word : text.length - ((text.length - line) % 2);
}

/**
 * Turns the chunks of a file that starts like this into text, in whatever an editor or a shell saved it in, with plain
 * spaces and line ends. Until the `last`, it gives whole lines.
 */
export function textReader(start: Buffer): (bytes: Buffer, last: boolean) => string {
  const even = start.subarray(0, start.length > 32 ? 32 : undefined);
  const swapped = isUtf16(even, 0);
  // The start may end inside a character.
  const narrow = [0, 1, 2, 3].some(
    (cut) => isUtf8(start.subarray(0, start.length - cut)) && (cut === 0 || start.length > 4096),
  );
  const decoder = new StringDecoder(swapped || isUtf16(even, 1) ? 'utf16le' : narrow ? 'utf8' : 'latin1');
  let [odd, held]: [Buffer, string] = [Buffer.alloc(0), ''];
  return (given, last) => {
    let bytes = given;
    if (swapped) {
      const all = Buffer.concat([odd, given]);
      [bytes, odd] = [all.subarray(0, all.length & ~1).swap16(), all.subarray(all.length & ~1)];
    }
    const text = held + (last ? decoder.end(bytes) : decoder.write(bytes));
    const end = last ? text.length : lastBreak(text);
    held = text.slice(end);
    return tidied(text.slice(0, end));
  };
}

export function textOf(bytes: Buffer): string {
  return textReader(bytes)(bytes, true);
}
