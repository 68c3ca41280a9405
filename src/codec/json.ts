import { isDate, isUint8Array } from 'node:util/types';
import { type Fields, isRecord, setField } from '../base/message-value.js';
import { show } from '../base/show.js';
import { FieldError, within } from './field-error.js';
import { type Shape, unfolded, visibleFields } from './shape.js';

export type Json = null | boolean | number | string | Json[] | { [name: string]: Json };

/** Well within the call stack. */
const DEEPEST = 500;

/** What JSON lacks is written as an object with one of these keys. `$object` holds a real one that looks like that. */
const tags: Record<string, (text: string) => unknown> = {
  $bytes(text) {
    const digits = text.replace(/\s/g, '');
    if (digits.length % 2 || /[^0-9a-f]/i.test(digits))
      throw new FieldError(`expected bytes in hex, got ${show(text)}`);
    return Buffer.from(digits, 'hex');
  },
  $bigint(text) {
    if (!/^-?\d+$/.test(text)) throw new FieldError(`expected a whole number, got ${show(text)}`);
    return BigInt(text);
  },
  $float(text) {
    if (!['NaN', 'Infinity', '-Infinity', '-0'].includes(text))
      throw new FieldError(`${show(text)} is no special float`);
    return Number(text);
  },
  $date(text) {
    if (Number.isNaN(Date.parse(text))) throw new FieldError(`expected an ISO date, got ${show(text)}`);
    return new Date(text);
  },
};

const tagNames = [...Object.keys(tags), '$object'];

/** The tag that an object is, if it is one. */
export function tagOf(value: Fields): string | undefined {
  const tag = tagNames.find((name) => Object.hasOwn(value, name));
  return tag && Object.keys(value).length === 1 ? tag : undefined;
}

function mapFields(fields: Fields, change: (value: unknown, name: string) => unknown): Fields {
  const changed: Fields = {};
  for (const name of Object.keys(fields)) {
    const value = fields[name];
    try {
      if (value !== undefined) setField(changed, name, change(value, name));
    } catch (error) {
      throw within(error, name);
    }
  }
  return changed;
}

function mapItems(items: readonly unknown[], change: (item: unknown) => unknown): unknown[] {
  const changed: unknown[] = [];
  try {
    while (changed.length < items.length) changed.push(change(items[changed.length]));
  } catch (error) {
    throw within(error, changed.length);
  }
  return changed;
}

function deeper(depth: number): number {
  if (depth < DEEPEST) return depth + 1;
  throw new FieldError(`nests more than ${DEEPEST} deep, or holds itself`);
}

function written(value: unknown, depth: number): unknown {
  if (typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'bigint') return { $bigint: String(value) };
  if (Object.is(value, -0)) return { $float: '-0' };
  if (typeof value === 'number') return Number.isFinite(value) ? value : { $float: String(value) };
  if (value === null || value === undefined) return null;
  if (isUint8Array(value)) return { $bytes: Buffer.from(value).toString('hex') };
  if (isDate(value) && !Number.isNaN(value.getTime())) return { $date: value.toISOString() };
  if (Array.isArray(value)) return mapItems(value, (item) => written(item, deeper(depth)));
  if (!isRecord(value)) throw new FieldError(`${show(value)} cannot be written as JSON`);
  const fields = mapFields(value, (inner) => written(inner, deeper(depth)));
  return tagOf(fields) ? { $object: fields } : fields;
}

function untagged(tag: string, text: unknown): unknown {
  if (typeof text === 'string' || (tag === '$bigint' && Number.isSafeInteger(text))) return tags[tag]?.(`${text}`);
  throw new FieldError(`${tag} must be a string, got ${show(text)}`);
}

function read(json: unknown, given: Shape | undefined, depth: number): unknown {
  const shape = unfolded(given);
  if (shape?.kind === 'bytes' && typeof json === 'string') return untagged('$bytes', json);
  if (shape?.kind === 'bigint' && (typeof json === 'string' || Number.isSafeInteger(json))) {
    return untagged('$bigint', json);
  }
  const itemShape = shape?.kind === 'array' ? shape.item : undefined;
  if (Array.isArray(json)) return mapItems(json, (item) => read(item, itemShape, deeper(depth)));
  if (!isRecord(json)) return json;
  const tag = tagOf(json);
  if (tag && tag !== '$object') return untagged(tag, json[tag]);
  const known = shape ? visibleFields(shape) : [];
  return mapFields(tag && isRecord(json.$object) ? json.$object : json, (value, name) =>
    read(value, known.find((field) => field.name === name)?.shape, deeper(depth)),
  );
}

/** A message or field value as JSON that `fromJson` turns back into the same value. Throws FieldError. */
export function toJson(value: unknown): Json {
  return written(value, 0) as Json;
}

/**
 * The value that JSON stands for. Where the shape is known, people may also write bytes as a hex string and a bigint
 * as a number or a string. Whether the value fits is left to the encoder. Throws FieldError.
 */
export function fromJson(json: unknown, shape?: Shape): unknown {
  return read(json, shape, 0);
}

/** The same JSON text, with an escape for each character that `pattern` finds: by default, all beyond ASCII. */
export function escapedJson(text: string, pattern: RegExp = /[\u007f-\uffff]/g): string {
  return text.replace(pattern, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}
