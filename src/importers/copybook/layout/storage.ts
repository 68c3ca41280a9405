import { type Entry, nameOf, type Sign } from '../read/entry.js';
import { refusal, type Warn } from '../read/token.js';
import type { Dialect } from './dialect.js';
import { type Picture, readPicture } from './picture.js';

/** How one elementary item is stored, as the field that declares it: `field[name]`, called with `args` if any. */
export interface Storage {
  readonly size: number;
  /** The boundary that SYNC would put it on. */
  readonly boundary: number;
  readonly name: string;
  readonly args?: readonly unknown[];
}

/** The clauses of an item, with those that it has from its groups. */
export interface Described {
  readonly entry: Entry;
  readonly usage: string;
  readonly sign: Sign | undefined;
}

const MOST_DIGITS = 38;

/** Options without those that are undefined, as a person would leave out the defaults. */
function options(all: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

function call(size: number, name: string, ...args: unknown[]): Storage {
  return { size, boundary: 1, name, args };
}

function decimal({ length, scale, signed }: Picture): Record<string, unknown> {
  return { digits: length, scale: scale || undefined, signed: signed ? undefined : false };
}

function binary(size: number, signed: boolean, order: string, scale: number, { native }: Dialect): Storage {
  const boundary = ![2, 4, 8].includes(size) ? 1 : native ? size : Math.min(size, 4);
  if (scale === 0 && (size <= 4 || size === 8)) {
    return { size, boundary, name: `${signed ? 'i' : 'u'}${size * 8}${size === 1 ? '' : order}` };
  }
  const given = {
    size,
    scale: scale || undefined,
    signed: signed && undefined,
    order: order === 'be' ? undefined : order,
  };
  return { ...call(size, 'binary', options(given)), boundary };
}

function fewestBytes({ length, signed }: Picture): number {
  return Math.ceil(((10n ** BigInt(length) - 1n).toString(2).length + Number(signed)) / 8);
}

function binarySize(picture: Picture, { binarySize }: Dialect): number {
  if (binarySize === '1--8') return fewestBytes(picture);
  const { length } = picture;
  return length <= 2 && binarySize === '1-2-4-8' ? 1 : length <= 4 ? 2 : length <= 9 ? 4 : 8;
}

/** The usages that have a size of their own. */
function withoutPicture(usage: string, dialect: Dialect): Storage | undefined {
  const { native } = dialect;
  const order = native ? 'le' : 'be';
  const float =
    usage === 'COMP-1' || usage === 'FLOAT-SHORT' ? 4 : usage === 'COMP-2' || usage === 'FLOAT-LONG' ? 8 : 0;
  if (float) {
    const name = native || usage.startsWith('FLOAT') ? `f${float * 8}${order}` : `hexFloat${float * 8}`;
    return { size: float, boundary: float, name };
  }
  if (usage === 'INDEX') return binary(4, true, order, 0, dialect);
  if (/POINTER|OBJECT/.test(usage)) {
    const wide = usage === 'PROCEDURE-POINTER' || (native && usage !== 'POINTER-32');
    return binary(wide ? 8 : 4, false, order, 0, dialect);
  }
  const width = ['CHAR', 'SHORT', 'LONG', 'DOUBLE'].findIndex((word) => usage.startsWith(`BINARY-${word}`));
  return width < 0 ? undefined : binary(2 ** width, !usage.endsWith('UNSIGNED'), order, 0, dialect);
}

function displayNumber({ entry, sign }: Described, picture: Picture, { encoding, native }: Dialect): Storage {
  const { length, scale, signed } = picture;
  const { blankWhenZero } = entry;
  if (!signed && scale === 0 && !blankWhenZero) return call(length, 'digits', length, { encoding });
  const { leading = false, separate = false } = (signed && sign) || {};
  const place = leading || separate ? `${leading ? 'leading' : 'trailing'}${separate ? '-separate' : ''}` : undefined;
  const overpunch = native && signed && !separate ? 'native' : undefined;
  const given = { ...decimal(picture), sign: place, overpunch, blankWhenZero, encoding };
  return call(length + Number(separate), 'zoned', options(given));
}

function computational({ entry, usage }: Described, picture: Picture, dialect: Dialect): Storage {
  const { category, length, scale, signed } = picture;
  const order = usage === 'COMP-5' ? (dialect.native ? 'le' : 'be') : usage === 'COMP-X' ? 'be' : dialect.compOrder;
  // Micro Focus gives the size of a binary field in bytes with X.
  const inBytes = /^COMP-[X5]$/.test(usage) && /^(X+|X\(0*[1-8]\))$/.test(entry.picture ?? '') && length <= 8;
  if (inBytes) return binary(length, false, order, 0, dialect);
  if (category !== 'number')
    throw refusal(entry, `${nameOf(entry)} is ${usage}, so its picture can have only S, 9, V and P`);
  if (usage === 'COMP-6' && !signed) {
    if (scale !== 0) throw refusal(entry, 'COMP-6 with V or P is not supported');
    return call(Math.ceil(length / 2), 'bcd', length);
  }
  if (usage === 'COMP-3' || usage === 'COMP-6')
    return call(Math.floor(length / 2) + 1, 'packed', options(decimal(picture)));
  if (length > 18) throw refusal(entry, `${nameOf(entry)} has ${length} digits, and a binary field holds at most 18`);
  if (usage === 'COMP-X') return { ...binary(fewestBytes(picture), signed, order, scale, dialect), boundary: 1 };
  return binary(binarySize(picture, dialect), signed, order, scale, dialect);
}

function checkClauses({ entry, usage }: Described, { category, signed, length, scale }: Picture): void {
  const fail = (cause: string): never => {
    throw refusal(entry, `${nameOf(entry)} ${cause}`);
  };
  const isNumber = category === 'number';
  const written = usage === 'DISPLAY' || usage === 'NATIONAL';
  if (isNumber && Math.max(length, Math.abs(scale)) > MOST_DIGITS) fail(`has more than ${MOST_DIGITS} digits`);
  if (entry.sign && !(signed && written)) fail('has a SIGN clause, which needs an S in its picture and usage DISPLAY');
  if (entry.justified && (isNumber || category === 'edited')) fail('is a number, which cannot be JUSTIFIED');
  if (entry.blankWhenZero && !(written && (isNumber || category === 'edited'))) fail('cannot be BLANK WHEN ZERO');
  const suits = { NATIONAL: ['national', 'number', 'edited'], 'DISPLAY-1': ['dbcs', 'national'], 'UTF-8': ['utf8'] };
  if (suits[usage as keyof typeof suits]?.includes(category) === false)
    fail(`has a picture that does not suit ${usage}`);
}

export function storageOf(described: Described, dialect: Dialect, warn: Warn): Storage {
  const { entry, usage, sign } = described;
  const name = nameOf(entry);
  const own = withoutPicture(usage, dialect);
  if (own && entry.picture !== undefined) throw refusal(entry, `${name} is ${usage}, which takes no picture`);
  if (own) return own;
  if (entry.picture === undefined) throw refusal(entry, `${name} has neither a picture nor fields of its own`);
  const picture = readPicture(entry.picture, entry);
  const { category, length } = picture;
  checkClauses(described, picture);
  if (usage.startsWith('COMP')) return computational(described, picture, dialect);
  const text = (size: number, encoding: string): Storage =>
    call(size, 'text', size, options({ encoding, align: entry.justified && 'right' }));
  if (usage === 'DISPLAY-1' || category === 'dbcs') {
    warn(entry, `${name} is double-byte text, which is left as bytes`);
    return call(length * 2, 'bytes', length * 2);
  }
  if (usage === 'NATIONAL' || category === 'national') {
    if (category === 'number') warn(entry, `${name} is a national number, which is read as the text of its digits`);
    return text((length + Number(picture.signed && sign?.separate === true)) * 2, 'utf16be');
  }
  if (category === 'utf8') return text(length * 4, 'utf8');
  return category === 'number' ? displayNumber(described, picture, dialect) : text(length, dialect.encoding);
}
