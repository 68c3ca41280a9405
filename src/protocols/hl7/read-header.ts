import { isUtf8 } from 'node:buffer';
import { FieldError } from 'wirefake';
import { located } from '../located.js';
import { quote } from '../quote.js';
import { type CharacterSet, maskPairs, maskShiftJis, utf8 } from './character-sets.js';
import { declaredSet } from './declared-set.js';
import { maskSwitched } from './iso-2022.js';
import { firstLineEnd, skipBlanks } from './lines.js';
import { type Separators, separatorsOf } from './separators.js';
import { textOf, type Width, widthOf } from './width.js';

export const CHARACTER_SET_FIELD = 18;

/** More sets than ISO 2022 has to switch between. */
export const MOST_SETS = 20;

/** What must be known of a message before its values can be read. */
export interface Header {
  /** The message after its byte order mark, masked, so that each separator in it is one. */
  readonly text: string;
  readonly width: Width;
  /** Where the MSH starts and ends in the text. */
  readonly start: number;
  readonly end: number;
  readonly field: string;
  readonly encoding: string;
  readonly separators: Separators;
  /** The repetitions of MSH-18. */
  readonly names: readonly string[];
  readonly characters: CharacterSet;
}

export function masked(text: string, mask: CharacterSet['mask']): string {
  if (!mask) return text;
  const bytes = Buffer.from(text, 'latin1');
  mask(bytes);
  return bytes.toString('latin1');
}

/** The first component of each repetition of MSH-18, and where the field starts. */
function namesIn(line: string, { levels: [field, repetition, ...lower] }: Separators): [string[], number] {
  let offset = 0;
  for (let number = 1; number < CHARACTER_SET_FIELD; number++) {
    offset = line.indexOf(field as string, offset) + 1;
    if (offset === 0) return [[], 0];
  }
  const [declared = ''] = line.slice(offset).split(field as string, 1);
  const first = (name: string): string =>
    lower.reduce<string>((rest, one) => rest.split(one ?? '\r', 1)[0] ?? '', name);
  const names = declared.split(repetition as string, MOST_SETS).map(first);
  while (names.at(-1) === '') names.pop();
  return [names, offset];
}

/** A name before MSH-18 may hold a byte that looks like a separator, so each way of masking is tried on the line. */
function setOf(line: string, separators: Separators, offsetOf: (at: number) => number): [string[], CharacterSet] {
  const masks = line.includes('\x1b') ? [maskSwitched] : /[\x81-\xff]/.test(line) ? [maskPairs, maskShiftJis] : [];
  for (const mask of masks) {
    const [names] = namesIn(masked(line, mask), separators);
    try {
      const set = declaredSet(names);
      if (set.mask === mask) return [names, set];
    } catch {
      // Masked in the wrong way, some other field stands in the place of MSH-18.
    }
  }
  const [names, at] = namesIn(line, separators);
  return [names, located('MSH-18.1', offsetOf(at), () => declaredSet(names))];
}

/** `forced` is for text that was never in the character set that it declares. Throws FieldError. */
export function readHeader(body: Buffer, forced?: CharacterSet): Header {
  const width = widthOf(body);
  const text = textOf(body, width);
  const offsetOf = (at: number): number => width.bom.length + at * width.unit;
  const start = skipBlanks(text, 0);
  if (!text.startsWith('MSH', start)) {
    const batch = /^[FB]HS/.test(text.slice(start)) ? '; give the messages of a batch one by one' : '';
    const reason = `a message starts with MSH, got ${quote(text.slice(start, start + 8))}${batch}`;
    throw new FieldError(reason, { code: 'UNKNOWN_MESSAGE', field: 'segments[0]', offset: offsetOf(start) });
  }
  const end = firstLineEnd(text, start);
  const line = text.slice(start, end);
  const field = line.charAt(3);
  const encodingEnd = line.indexOf(field, 4);
  const encoding = line.slice(4, encodingEnd < 0 ? undefined : encodingEnd);
  const separators = located(undefined, offsetOf(start), () => separatorsOf(field, encoding));
  // An editor that saves as Unicode leaves MSH-18 as it was, so the mark outranks it.
  const known = forced ?? (width.unit > 1 || (width.bom.length > 0 && isUtf8(body)) ? utf8 : undefined);
  const [names, characters] = known
    ? [namesIn(line, separators)[0], known]
    : setOf(line, separators, (at) => offsetOf(start + at));
  return { text: masked(text, characters.mask), width, start, end, field, encoding, separators, names, characters };
}
