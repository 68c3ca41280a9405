import { validateHeaderName, validateHeaderValue } from 'node:http';
import { isDate, isRegExp, isUint8Array } from 'node:util/types';
import { type Fields, isRecord, setField } from '../base/message-value.js';
import { show } from '../base/show.js';
import { mismatch } from '../codec/field.js';
import { FieldError } from '../codec/field-error.js';
import { readEach } from '../codec/read-where.js';

// How a `where` is read for each part of an HTTP request. All of these throw FieldError.

function asObject(pattern: unknown): Fields {
  if (isRecord(pattern)) return pattern;
  throw mismatch('a plain object', pattern);
}

function readText(pattern: unknown): string | RegExp {
  if (isRegExp(pattern)) return pattern;
  if (['string', 'bigint', 'boolean'].includes(typeof pattern) || Number.isFinite(pattern)) return String(pattern);
  throw mismatch('text', pattern);
}

/** Only a parameter that takes the rest of the path can be empty. */
export function readParam(pattern: unknown, rest: boolean): unknown {
  if (pattern === '' && !rest) throw new FieldError('a parameter is never empty');
  return readText(pattern);
}

/** A key has a list only when it comes several times. */
export function readQuery(pattern: unknown): Fields {
  return readEach(asObject(pattern), (value) => {
    if (!Array.isArray(value)) return value === undefined ? value : readText(value);
    const list = readEach<unknown[]>(value, readText);
    return list.length > 1 ? list : list[0];
  });
}

function readHeader(value: unknown, name: string): unknown {
  if (value === undefined || isRegExp(value)) return value;
  const texts = [value].flat().map((one) => {
    if (isRegExp(one) || typeof one === 'function')
      throw new FieldError('repeats are joined into one text; match that');
    validateHeaderValue(name, readText(one) as string);
    return String(one).replace(/^[ \t]+|[ \t]+$/g, '');
  });
  return texts.length === 0 ? undefined : texts.join(name.toLowerCase() === 'cookie' ? '; ' : ', ');
}

export function readHeaderPatterns(pattern: unknown): Fields {
  const headers: Fields = {};
  for (const name of Object.keys(asObject(pattern))) {
    try {
      validateHeaderName(name);
    } catch {
      throw new FieldError(`${show(name)} is no header name`);
    }
  }
  for (const [given, value] of Object.entries(readEach(pattern as Fields, readHeader))) {
    const name = given.toLowerCase();
    if (Object.hasOwn(headers, name)) throw new FieldError(`${name} is given twice`);
    setField(headers, name, value);
  }
  return headers;
}

/** A value as it comes out of JSON, where only a whole number that a float would round is a bigint. */
export function readJson(pattern: unknown): unknown {
  if (isRecord(pattern) || Array.isArray(pattern)) return readEach(pattern, readJson);
  if (typeof pattern === 'bigint') return Number.isSafeInteger(Number(pattern)) ? Number(pattern) : pattern;
  if (isDate(pattern)) return pattern.toISOString();
  // From 1e21 on, JavaScript writes an exponent, and that is read as a float.
  if (Number.isInteger(pattern) && !Number.isSafeInteger(pattern) && Math.abs(pattern as number) < 1e21) {
    throw new FieldError(`${pattern} is too large to be exact; write it as a bigint`);
  }
  const plain = ['undefined', 'string', 'boolean'].includes(typeof pattern) || Number.isFinite(pattern);
  if (plain || pattern === null || isRegExp(pattern)) return pattern;
  throw new FieldError(`JSON cannot hold ${show(pattern)}`);
}

export function readBodyPattern(pattern: unknown): unknown {
  if (!isUint8Array(pattern)) return readJson(pattern);
  return pattern.length > 0 ? pattern : undefined;
}

/** Text stands for its UTF-8 bytes. */
export function readRawBody(pattern: unknown): Uint8Array {
  if (typeof pattern === 'string') return Buffer.from(pattern);
  if (isUint8Array(pattern)) return pattern;
  throw mismatch('bytes, text or a function', pattern);
}

export function readPartPatterns(pattern: unknown): unknown {
  if (pattern === undefined) return pattern;
  if (!Array.isArray(pattern)) throw mismatch('a list of all parts, or a function', pattern);
  const readField = (value: unknown, name: string): unknown => {
    if (name === 'headers') return readHeaderPatterns(value);
    if (name === 'body') return readRawBody(value);
    if (['name', 'filename', 'text'].includes(name)) return value === undefined ? value : readText(value);
    throw new FieldError('a part has name, filename, headers, body and text');
  };
  return readEach(pattern, (part) => readEach(asObject(part), readField));
}
