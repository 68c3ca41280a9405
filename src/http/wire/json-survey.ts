import { FieldError } from '../../codec/field-error.js';

/** `[{},{},…]` takes twenty times its bytes on the heap, and holds up every connection while it is read. */
const MOST_VALUES = 1_000_000;

/** What counts for a bigint, a name that is new to V8, and a name in an object that V8 keeps as a table. */
const COSTLY = 10;
const WIDE = 100;

/** The time to make or print a bigint grows faster than its digits. */
const MOST_DIGITS = 10_000;

const SAFE_DIGITS = 15;
/** Digits before a colon are left as they are, for JSON.parse to refuse. */
const number = /(-?\d[\d.eE+-]*)(\s*:)?/y;

type Place = readonly [start: number, end: number];

function closingQuote(text: string, opening: number): number {
  let at = opening + 1;
  while (at < text.length && text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
  return at;
}

function isLong(digits: string): boolean {
  if (digits.length <= SAFE_DIGITS || !/^-?[1-9]\d*$/.test(digits)) return false;
  if (digits.length <= MOST_DIGITS) return !Number.isSafeInteger(Number(digits));
  throw new FieldError(`has a whole number of more than ${MOST_DIGITS} digits`, { code: 'LIMIT_EXCEEDED' });
}

/**
 * Looks over text before it is parsed as JSON. Gives the place of each whole number that a float would round, and
 * throws FieldError if the text is too costly to parse.
 */
export function surveyJson(text: string): Place[] {
  const long: Place[] = [];
  if (text.length * COSTLY <= MOST_VALUES && !/\d{16}/.test(text)) return long;
  const names = new Set<string>();
  const outerWidths: number[] = [];
  let [values, width, opening, closing] = [0, 0, 0, 0];
  for (let at = 0; at < text.length && values <= MOST_VALUES; at++) {
    const character = text[at] as string;
    if (character === '"') {
      opening = at;
      at = closing = closingQuote(text, at);
    } else if (character === ',' || character === '[') values++;
    else if (character === '{') {
      values++;
      outerWidths.push(width);
      width = 0;
    } else if (character === '}') width = outerWidths.pop() ?? 0;
    else if (character === ':') {
      const known = names.size;
      values += ++width > WIDE || names.add(text.slice(opening, closing)).size > known ? COSTLY : 1;
      opening = closing;
    } else if (character === '-' || (character >= '0' && character <= '9')) {
      number.lastIndex = at;
      const [, digits = character, colon] = number.exec(text) ?? [];
      if (!colon && isLong(digits)) {
        long.push([at, at + digits.length]);
        values += COSTLY - 1;
      }
      at += digits.length - 1;
    }
  }
  if (values <= MOST_VALUES) return long;
  throw new FieldError(
    `has more than ${MOST_VALUES} values and names, where a bigint, a new name or one in a wide object counts as ${COSTLY}`,
    { code: 'LIMIT_EXCEEDED' },
  );
}
