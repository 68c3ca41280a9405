import { randomUUID } from 'node:crypto';
import { isRecord, nestsDeeperThan } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';

/** The bound where `limits.nesting` is not at hand: more than any real JSON nests, and well within the stack. */
export const DEEPEST = 1000;

/** The time to make or print a bigint grows faster than its digits. */
const MOST_DIGITS = 10_000;

/** `[{},{},…]` takes twenty times its bytes on the heap, and holds up every connection while it is read. */
const MOST_VALUES = 1_000_000;

const stringOrNumber = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Counts what begins a value or a member, outside strings, and stops once that is too many. */
function hasTooManyValues(text: string): boolean {
  let values = 0;
  let quoted = false;
  for (let at = 0; at < text.length && values <= MOST_VALUES; at++) {
    const character = text[at];
    if (character === '"') quoted = !quoted;
    else if (quoted) at += Number(character === '\\');
    else if (character === ',' || character === '[' || character === '{' || character === ':') values++;
  }
  return values > MOST_VALUES;
}

/** JSON, with a bigint for each whole number that a float would round. Throws FieldError. */
export function parseJson(text: string, nesting: number): unknown {
  if (text.length > MOST_VALUES && hasTooManyValues(text)) {
    throw new FieldError(`has more than ${MOST_VALUES} values and names`, { code: 'LIMIT_EXCEEDED' });
  }
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (cause) {
    const position = /at position (\d+)/.exec(messageOf(cause))?.[1];
    const offset = position === undefined ? undefined : Buffer.byteLength(text.slice(0, Number(position)));
    throw new FieldError(`is not JSON: ${messageOf(cause)}`, { code: 'BAD_BODY', offset, cause });
  }
  if (nestsDeeperThan(value, nesting)) {
    throw new FieldError(`nests more than ${nesting} deep (limits.nesting)`, { code: 'LIMIT_EXCEEDED' });
  }
  if (!/\d{16}/.test(text)) return value;
  // JSON.parse on Node 20 does not show a reviver the digits, so they travel in a string with a mark.
  const mark = randomUUID();
  const marked = text.replace(stringOrNumber, (token) => {
    if (!/^-?\d+$/.test(token) || Number.isSafeInteger(Number(token))) return token;
    if (token.length <= MOST_DIGITS) return `"${mark}${token}"`;
    throw new FieldError(`has a whole number of more than ${MOST_DIGITS} digits`, { code: 'LIMIT_EXCEEDED' });
  });
  return JSON.parse(marked, (_, inner) =>
    typeof inner === 'string' && inner.startsWith(mark) ? BigInt(inner.slice(mark.length)) : inner,
  );
}

/** JSON text. What JSON.stringify would turn into null or {} without a word is an error. */
export function formatJson(value: unknown): string {
  let mark: string | undefined;
  const text = JSON.stringify(value, (name, inner: unknown) => {
    if (typeof inner === 'bigint') {
      mark ??= randomUUID();
      return `${mark}${inner}`;
    }
    const plain = inner === null || ['undefined', 'string', 'boolean'].includes(typeof inner) || Number.isFinite(inner);
    if (plain || Array.isArray(inner) || isRecord(inner)) return inner;
    throw new FieldError(`${show(inner)}${name && ` under ${show(name)}`} cannot be written as JSON`);
  });
  return mark ? text.replace(new RegExp(`"${mark}(-?\\d+)"`, 'g'), '$1') : text;
}
