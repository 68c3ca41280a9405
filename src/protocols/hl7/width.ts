import { FieldError } from 'wirefake';
import { iconv } from './character-sets.js';
import { plainName } from './declared-set.js';

/** How wide the characters of a frame are, which its first bytes tell before MSH-18 can be read. */
export interface Width {
  readonly unit: 1 | 2 | 4;
  readonly bigEndian: boolean;
  /** The byte order mark that stands first, or no bytes. */
  readonly bom: Buffer;
}

const NONE = Buffer.alloc(0);

export const NARROW: Width = { unit: 1, bigEndian: false, bom: NONE };

const marked: readonly Width[] = (
  [
    [4, false, 'fffe0000'],
    [4, true, '0000feff'],
    [2, false, 'fffe'],
    [2, true, 'feff'],
    [1, false, 'efbbbf'],
  ] as const
).map(([unit, bigEndian, bom]) => ({ unit, bigEndian, bom: Buffer.from(bom, 'hex') }));

export function widthOf(bytes: Buffer): Width {
  const [a, b, c, d] = [bytes[0] ?? 1, bytes[1] ?? 1, bytes[2] ?? 1, bytes[3] ?? 1];
  if (a > 0 && a < 0x80 && b > 0) return NARROW;
  const found = marked.find(({ bom }) => bom.equals(bytes.subarray(0, bom.length)));
  if (found) return found;
  // The first character is ASCII, so all its bytes but one are 0.
  if (b === 0 && c === 0 && (a === 0) !== (d === 0)) return { unit: 4, bigEndian: a === 0, bom: NONE };
  return (a === 0) !== (b === 0) && (a === 0) === (c === 0) ? { unit: 2, bigEndian: a === 0, bom: NONE } : NARROW;
}

/** The width in which to write a message that declares this set. Unless the name gives the order, a mark does. */
export function declaredWidth(name: string): Width {
  const [, bits, order] = /(UTF16|UCS2|UTF32)([BL]E)?$/.exec(plainName(name)) ?? [];
  if (!bits) return NARROW;
  const unit = bits === 'UTF32' ? 4 : 2;
  if (order) return { unit, bigEndian: order === 'BE', bom: NONE };
  return marked.find((width) => width.unit === unit && width.bigEndian) as Width;
}

const idOf = ({ unit, bigEndian }: Width): string => `utf${unit * 8}${bigEndian ? 'be' : 'le'}`;

/** The text after the mark. If it is narrow, each byte is one character, whatever it means. Throws FieldError. */
export function textOf(bytes: Buffer, width: Width): string {
  const { unit, bom } = width;
  if (unit === 1) return bytes.toString('latin1', bom.length);
  const text = iconv().decode(bytes.subarray(bom.length), idOf(width), { stripBOM: false });
  const lone = text.search(/\p{Surrogate}/u);
  if (lone < 0 && bytes.length % unit === 0 && (unit === 2 || bytesOf(text, width).equals(bytes))) return text;
  const offset = lone < 0 ? undefined : bom.length + lone * unit;
  throw new FieldError(`the message starts as UTF-${unit * 8}, and holds bytes that are no character of it`, {
    offset,
  });
}

export function bytesOf(text: string, width: Width): Buffer {
  const bytes = width.unit === 1 ? Buffer.from(text, 'latin1') : iconv().encode(text, idOf(width));
  return width.bom.length > 0 ? Buffer.concat([width.bom, bytes]) : bytes;
}
