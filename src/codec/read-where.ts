import { isDeepStrictEqual } from 'node:util';
import { isRegExp } from 'node:util/types';
import { type Fields, getField, isRecord, setField } from '../base/message-value.js';
import { show } from '../base/show.js';
import { type FieldCodec, mismatch } from './field.js';
import { FieldError, within } from './field-error.js';
import { UNUSED } from './fields/record/unused.js';
import type { ReadAs, RequestType } from './message-type.js';
import { hasDummyEncoder, type Reading, readBack, specimensOf } from './read-back.js';
import { type Shape, unfolded, visibleFields } from './shape.js';
import { codecsOf } from './shape-codecs.js';

/** A name that no message of the type has, as opposed to a value that its field cannot hold. Its text follows the name. */
class NoSuchField extends FieldError {
  readonly noSuchField = true;
}

const readingKey = Symbol.for('wirefake.reading');

/** Gives a shape that has no codec its own way to read what a `where` asks of it. `read` throws FieldError. */
export function withReading(shape: Shape, read: (pattern: unknown) => unknown): Shape {
  return Object.defineProperty(shape, readingKey, { value: read });
}

/** Reads each field or item of a pattern, and names the one at which `read` throws. Functions stay as they are. */
export function readEach<Pattern extends Fields | readonly unknown[]>(
  pattern: Pattern,
  read: (inner: unknown, name: string) => unknown,
): Pattern {
  const list = Array.isArray(pattern);
  const result = (list ? new Array(pattern.length) : {}) as Fields;
  for (const [name, inner] of Object.entries(pattern)) {
    try {
      setField(result, name, typeof inner === 'function' ? inner : read(inner, name));
    } catch (error) {
      throw within(error, list ? Number(name) : name);
    }
  }
  return result as Pattern;
}

/** Whether only one value fits the pattern. An object never is: it may leave fields out. */
function isExact(pattern: unknown): boolean {
  if (Array.isArray(pattern)) return Object.keys(pattern).length === pattern.length && pattern.every(isExact);
  return typeof pattern !== 'function' && !isRegExp(pattern) && !isRecord(pattern);
}

function holdsValuesOnly(pattern: unknown): boolean {
  return isRecord(pattern) || Array.isArray(pattern) ? Object.values(pattern).every(holdsValuesOnly) : isExact(pattern);
}

/** Whether `pattern` leaves out no field of `value`. */
function covers(pattern: unknown, value: unknown): boolean {
  if (!isRecord(value) && !Array.isArray(value)) return true;
  if (!isRecord(pattern) && !Array.isArray(pattern)) return true;
  return Object.entries(value).every(([name, inner]) => name in pattern && covers((pattern as Fields)[name], inner));
}

/** The reading of the outermost field that can tell without further siblings. */
function firstReading(shape: Shape, value: unknown, known: Fields): (Reading & { codec: FieldCodec }) | undefined {
  for (const codec of codecsOf<FieldCodec>(shape)) {
    const reading = readBack(codec, value, known);
    if (reading) return { ...reading, codec };
  }
  return undefined;
}

/** For a part of a field, which has no codec of its own. */
function checkKind(value: unknown, shape: Shape): unknown {
  const { kind, wire } = shape;
  if (kind === 'enum' && !shape.names.includes(value as string)) {
    throw mismatch(`one of ${shape.names.map(show).join(', ')}`, value);
  }
  if (kind === 'array' && !Array.isArray(value)) throw mismatch('an array', value);
  if (kind === 'bool' && typeof value !== 'boolean') throw mismatch('true or false', value);
  if (kind === 'struct') throw mismatch('an object', value);
  if (kind !== 'integer') return value;
  const width = /^bits\((\d+)\)$/.exec(wire)?.[1];
  const [min, max] = width ? [0, 2 ** Number(width) - 1] : [-Infinity, Infinity];
  if (Number.isInteger(value) && Number(value) >= min && Number(value) <= max) return Number(value) + 0;
  throw mismatch(`a whole number${width ? ` from 0 to ${max}` : ''}`, value);
}

function readExact(value: unknown, shape: Shape, known: Fields): unknown {
  const reading = firstReading(shape, value, known);
  if (!reading) return checkKind(value, shape);
  if ('value' in reading && isDeepStrictEqual(reading.value, value)) return value;
  if (shape.kind === 'unknown' && hasDummyEncoder(reading.codec)) return value;
  if ('error' in reading) throw reading.error;
  return reading.value;
}

/** A pattern for a field with a user's decoder, which may be an object that leaves fields out. */
function readOpen(pattern: unknown, shape: Shape, known: Fields): unknown {
  const reading = holdsValuesOnly(pattern) ? firstReading(shape, pattern, known) : undefined;
  if (reading && 'value' in reading && covers(pattern, reading.value) && !hasDummyEncoder(reading.codec)) {
    const { value } = reading;
    if (isRecord(pattern) && isRecord(value)) {
      const stray = Object.keys(pattern).find((name) => pattern[name] !== undefined && !(name in value));
      if (stray !== undefined) throw noSuchField(Object.keys(value), stray);
    }
    if (isRecord(pattern) === isRecord(value)) return value;
  }
  const specimens = codecsOf<FieldCodec>(shape).slice(-1).flatMap(specimensOf);
  const some = specimens.filter((value) => value !== undefined && value !== null);
  const alike = isRegExp(pattern) ? isText : Array.isArray(pattern) ? Array.isArray : isRecord;
  if (some.length === 0 || some.some((value) => alike(value))) return pattern;
  throw new FieldError(`${show(pattern)} cannot match values such as ${show(some[0])}`);
}

function isText(value: unknown): value is string {
  return typeof value === 'string';
}

function noSuchField(names: readonly string[], field?: string): FieldError {
  return new NoSuchField(`, which is no field; the fields are ${names.join(', ')}`, { field });
}

function readRegExp(pattern: RegExp, shape: Shape): RegExp {
  if (shape.kind === 'text' || shape.kind === 'decimal') return pattern;
  if (shape.kind !== 'enum') throw new FieldError(`${show(pattern)} matches only text, and this is ${shape.wire}`);
  if (shape.names.some((name) => name.search(pattern) >= 0)) return pattern;
  throw new FieldError(`${show(pattern)} matches none of ${shape.names.map(show).join(', ')}`);
}

/** A value of a choice has one case, so a pattern that asks for two can match none. */
function checkOneCase(pattern: Fields, [, ...cases]: readonly { name: string }[]): void {
  const asked = cases
    .map(({ name }) => name)
    .filter((name) => !['undefined', 'function'].includes(typeof getField(pattern, name)));
  const kind = typeof pattern.kind === 'string' ? pattern.kind : asked[0];
  const stray = asked.find((name) => name !== kind);
  if (stray !== undefined) throw new FieldError(`the case ${kind} has no such field`, { field: stray });
}

function readStruct(pattern: Fields, shape: Shape): Fields {
  const fields = visibleFields(shape);
  const names = fields.map(({ name }) => name);
  const kept = shape.wire.includes('record') ? UNUSED : undefined;
  const stray = Object.keys(pattern).find((name) => name !== kept && !names.includes(name));
  if (stray !== undefined) throw noSuchField(names, stray);
  if (shape.kind === 'struct' && shape.choice) checkOneCase(pattern, fields);
  // In wire order, so that a field can be checked against those that decide its size or presence.
  const known: Fields = {};
  const read: Fields = { ...pattern };
  for (const { name, presence, shape } of fields) {
    if (!Object.hasOwn(pattern, name)) continue;
    const given = pattern[name];
    try {
      const absent = given === undefined && presence === 'optional' && !(readingKey in shape);
      if (given === undefined && !absent && shape.kind !== 'unknown') {
        throw new FieldError('it is undefined, but every request has this field');
      }
      const value = absent ? undefined : readPattern(given, shape, known);
      setField(read, name, value);
      if (isExact(value)) setField(known, name, value);
    } catch (error) {
      throw within(error, name);
    }
  }
  return read;
}

function readPattern(pattern: unknown, given: Shape, known: Fields): unknown {
  const shape = unfolded(given);
  if (typeof pattern === 'function' || (pattern === null && shape.nullable)) return pattern;
  const own = (shape as { [readingKey]?: (pattern: unknown) => unknown })[readingKey];
  if (own) return own(pattern);
  if (shape.kind === 'struct' && isRecord(pattern)) return readStruct(pattern, shape);
  if (shape.kind === 'array' && Array.isArray(pattern)) {
    const items = readEach(pattern, (item) => readPattern(item, shape.item, {}));
    if (shape.length !== undefined && items.length !== shape.length) {
      throw new FieldError(`expected exactly ${shape.length} items, got ${items.length}`);
    }
    return isExact(items) ? readExact(items, shape, known) : items;
  }
  if (shape.kind === 'unknown' && !isExact(pattern)) return readOpen(pattern, shape, known);
  return isRegExp(pattern) ? readRegExp(pattern, shape) : readExact(pattern, shape, known);
}

const readAs: ReadAs = ({ codec }, pattern) => readPattern(pattern, codec.shape, {});

function checkType(pattern: unknown, { $type }: RequestType): void {
  if (typeof pattern === 'function' && '$type' in pattern) {
    throw new FieldError(`${pattern.$type} is a type; give its name as text`, { field: '$type' });
  }
  if (typeof pattern === 'function' || (isRegExp(pattern) ? $type.search(pattern) >= 0 : pattern === $type)) return;
  throw new FieldError(`it is always ${show($type)}, got ${show(pattern)}`, { field: '$type' });
}

/**
 * A `where` with each plain value as a request of this type would hold it: `'100'` as `'100.00'`. Throws FieldError
 * for a name, value or pattern that no such request can match, since it would make a `times: 0` pass for nothing.
 */
export function readWhere(where: Fields, type: RequestType): Fields {
  const { whereShape: shape = type.shape, checkName, readValue } = type;
  const { $type, ...fields } = where;
  const typed = Object.hasOwn(where, '$type');
  if (typed) checkType($type, type);
  for (const field of checkName ? Object.keys(fields) : []) {
    const reason = checkName?.(field);
    if (reason) throw new NoSuchField(`: ${reason}`, { field });
  }
  let read = shape.kind === 'struct' ? readStruct(fields, shape) : fields;
  if (readValue) read = readEach(read, (value, name) => (value === undefined ? value : readValue(name, value, readAs)));
  return typed ? { $type, ...read } : read;
}
