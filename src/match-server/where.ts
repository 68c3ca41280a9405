import { INSPECT_MAX_BYTES } from 'node:buffer';
import { isDate, isRegExp, isUint8Array } from 'node:util/types';
import { isThenable } from '../base/is-thenable.js';
import { type Fields, getField, isAllText, isRecord } from '../base/message-value.js';
import { SHOWN_CHARACTERS, show, showPath } from '../base/show.js';
import { WirefakeError } from '../base/wirefake-error.js';

type Pattern<Value> =
  | ((value: Value) => unknown)
  | (Value extends string
      ? Value | RegExp
      : Value extends Uint8Array | Date
        ? Value
        : Value extends readonly (infer Item)[]
          ? readonly Pattern<Item>[]
          : Value extends object
            ? Where<Value>
            : Value);

/**
 * A partial message. Objects match on the fields given, arrays item by item, a regular expression on text, a
 * function by its result, and all else by equality.
 */
export type Where<Value> = { readonly [Key in keyof Value]?: Pattern<Value[Key]> };

export interface Difference {
  path: (string | number)[];
  pattern: unknown;
  actual: unknown;
}

/** What a predicate said. A promise is refused, because it is truthy whatever it comes to. */
export function holds(result: unknown): boolean {
  if (!isThenable(result)) return Boolean(result);
  result.then(undefined, () => {});
  throw new WirefakeError('BAD_ARGUMENT', 'A function in a where, or the claim of a scope, cannot be async');
}

function sameValue(pattern: unknown, actual: unknown): boolean {
  if (pattern === actual || Object.is(pattern, actual)) return true;
  if (typeof pattern === 'function') return holds(pattern(actual));
  // Unlike test(), search() ignores lastIndex, which a /g pattern would carry from one request to the next.
  if (isRegExp(pattern)) return typeof actual === 'string' && actual.search(pattern) >= 0;
  if (isUint8Array(pattern)) return isUint8Array(actual) && Buffer.compare(pattern, actual) === 0;
  return isDate(pattern) && isDate(actual) && pattern.getTime() === actual.getTime();
}

function isPairOfLists(pattern: unknown, actual: unknown): pattern is unknown[] {
  return Array.isArray(pattern) && Array.isArray(actual) && pattern.length === actual.length;
}

/** Whether a body is a form shows only when it comes, so only then can a number in a `where` be read as its text. */
function patternFor(pattern: unknown, fields: Fields): unknown {
  if (Array.isArray(pattern)) return isAllText(fields) ? pattern.map((item) => patternFor(item, fields)) : pattern;
  const spelt = typeof pattern === 'number' || typeof pattern === 'bigint' || typeof pattern === 'boolean';
  return spelt && isAllText(fields) ? String(pattern) : pattern;
}

export function fits(pattern: unknown, actual: unknown): boolean {
  if (pattern === actual) return true;
  if (isPairOfLists(pattern, actual)) return pattern.every((item, index) => fits(item, (actual as unknown[])[index]));
  if (!isRecord(pattern) || !isRecord(actual)) return sameValue(pattern, actual);
  for (const name of Object.keys(pattern))
    if (!fits(patternFor(pattern[name], actual), getField(actual, name))) return false;
  return true;
}

/** Each field in which `actual` departs from `pattern`. */
export function differences(pattern: unknown, actual: unknown, path: Difference['path'] = []): Difference[] {
  if (isPairOfLists(pattern, actual)) {
    return pattern.flatMap((item, index) => differences(item, (actual as unknown[])[index], [...path, index]));
  }
  if (isRecord(pattern) && isRecord(actual)) {
    return Object.keys(pattern).flatMap((name) =>
      differences(patternFor(pattern[name], actual), getField(actual, name), [...path, name]),
    );
  }
  try {
    if (sameValue(pattern, actual)) return [];
  } catch {
    // A function that throws does not match, and must not break the report that explains so.
  }
  return [{ path, pattern, actual }];
}

/** A function's source on one line. */
export function showFunction(fn: unknown): string {
  const source = String(fn).replace(/\s+/g, ' ');
  return source.length > 160 ? `${source.slice(0, 159)}…` : source;
}

/** Long text and bytes are shown cut, and may then look alike. This tells them apart. */
function showTails(pattern: unknown, actual: unknown): string {
  const isRun = (value: unknown): value is string | Uint8Array => typeof value === 'string' || isUint8Array(value);
  if (!isRun(pattern) || !isRun(actual)) return '';
  let at = 0;
  while (at < pattern.length && pattern[at] === actual[at]) at++;
  if (at < (typeof pattern === 'string' ? SHOWN_CHARACTERS : INSPECT_MAX_BYTES)) return '';
  return `; from index ${at}, expected ${show(pattern.slice(at))}, got ${show(actual.slice(at))}`;
}

/** `userId: expected 7, got 8` */
export function showDifference({ path, pattern, actual }: Difference): string {
  const place = showPath(path);
  if (typeof pattern === 'function') return `${place}: ${show(actual)} does not satisfy ${showFunction(pattern)}`;
  const wanted = `${isRegExp(pattern) ? 'a match of ' : ''}${show(pattern)}`;
  return `${place}: expected ${wanted}, got ${show(actual)}${showTails(pattern, actual)}`;
}
