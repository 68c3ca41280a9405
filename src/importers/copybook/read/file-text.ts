import { isUtf8 } from 'node:buffer';
import { argumentChecks } from '../../../base/check-options.js';
import { charsetOf, type Encoding } from '../../../codec/text/charset.js';

const CARD = 80;

function howMany(bytes: Buffer, test: (byte: number) => boolean): number {
  return bytes.subarray(0, 4096).reduce((sum, byte) => sum + Number(test(byte)), 0);
}

function decoded(bytes: Buffer, ebcdic: Encoding): string {
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const zeros = howMany(bytes, (byte) => byte === 0) * 3 > Math.min(bytes.length, 4096);
  if (bytes[0] === 0xfe ? bytes[1] === 0xff : zeros && bytes[0] === 0) {
    return Buffer.from(even).swap16().toString('utf16le');
  }
  if (zeros || (bytes[0] === 0xff && bytes[1] === 0xfe)) return even.toString('utf16le');
  // A space is 0x40 in EBCDIC, where ASCII has the rare @.
  if (howMany(bytes, (byte) => byte === 0x40) > howMany(bytes, (byte) => byte === 0x20 || byte === 0x09)) {
    const text = charsetOf({ encoding: ebcdic }, argumentChecks('import')).decode(bytes);
    // A transfer that did not translate may still have added the end-of-file mark of DOS.
    return (bytes.at(-1) === 0x1a ? text.slice(0, -1) : text).replaceAll('\x85', '\n');
  }
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

/** The lines of a source file in UTF-8, UTF-16, Latin-1 or EBCDIC. With no line ends, it is in 80-byte records. */
export function linesOf(bytes: Buffer, ebcdic: Encoding): string[] {
  const text = decoded(bytes, ebcdic)
    .replace(/[\ufeff\u200b]/g, '')
    .replace(/[^\S\t\r\n]/g, ' ');
  let end = text.length;
  while (end > 0 && '\x1a\0\r\n'.includes(text.charAt(end - 1))) end--;
  const lines = text.slice(0, end).split(/\r*\n|\r/);
  if (lines.length > 1 || end <= CARD) return lines;
  const isCards = end % CARD === 0 || /^.{6}[ */]/.test(text);
  return isCards
    ? Array.from({ length: Math.ceil(end / CARD) }, (_, at) => text.slice(at * CARD, Math.min((at + 1) * CARD, end)))
    : lines;
}

/** Whether the start of a file is text of some kind. */
export function isText(head: Buffer): boolean {
  const text = linesOf(head, 'cp037').join('');
  return (text.match(/[^\P{Cc}\t]/gu)?.length ?? 0) * 20 <= text.length;
}
