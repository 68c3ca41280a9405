import { randomUUID } from 'node:crypto';
import { isRecord, nestsDeeperThan, setField } from '../../base/message-value.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { FieldError } from '../../codec/field-error.js';
import { surveyJson } from './json-survey.js';

/** The bound where `limits.nesting` is not at hand: more than any real JSON nests, and well within the stack. */
export const DEEPEST = 1000;

function parsed(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch (cause) {
    const position = /at position (\d+)/.exec(messageOf(cause))?.[1];
    const offset = position === undefined ? undefined : Buffer.byteLength(text.slice(0, Number(position)));
    throw new FieldError(`is not JSON: ${messageOf(cause)}`, { code: 'BAD_BODY', offset, cause });
  }
}

function shallow(value: unknown, nesting: number): unknown {
  if (!nestsDeeperThan(value, nesting)) return value;
  throw new FieldError(`nests more than ${nesting} deep (limits.nesting)`, { code: 'LIMIT_EXCEEDED' });
}

/** JSON, with a bigint for each whole number that a float would round. Throws FieldError. */
export function parseJson(text: string, nesting: number): unknown {
  const long = surveyJson(text);
  if (long.length === 0) return shallow(parsed(text), nesting);
  // JSON.parse on Node 20 does not show a reviver the digits, so they travel in a string with a mark.
  const mark = randomUUID();
  const pieces = long.map(
    ([start, end], index) => `${text.slice(long[index - 1]?.[1] ?? 0, start)}"${mark}${text.slice(start, end)}"`,
  );
  let marked: unknown;
  try {
    marked = JSON.parse(pieces.join('') + text.slice(long.at(-1)?.[1]));
  } catch {
    // The text as it came has the same fault, and gives its true place.
    return parsed(text);
  }
  const restored = (value: unknown): unknown => {
    if (typeof value === 'string' && value.startsWith(mark)) return BigInt(value.slice(mark.length));
    if (Array.isArray(value)) return value.map(restored);
    if (isRecord(value)) for (const name in value) setField(value, name, restored(value[name]));
    return value;
  };
  return restored(shallow(marked, nesting));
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
