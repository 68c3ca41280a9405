import { isDate } from 'node:util/types';
import { isRecord } from '../../base/message-value.js';
import { sampleOf } from '../../codec/sample.js';
import { type Shape, unfolded, visibleFields } from '../../codec/shape.js';

export function shapeAt(shape: Shape | undefined, step: string | number): Shape | undefined {
  if (shape?.kind === 'array') return unfolded(shape.item);
  return shape && unfolded(visibleFields(shape).find(({ name }) => name === step)?.shape);
}

/** Whether a key is a value, such as a card number, and not the name of a field. */
export function isData(key: string): boolean {
  return key.length >= 8 && /\d{4}/.test(key);
}

/** A value that fits where the secret did. Text keeps its length and separators, and `serial` tells tokens apart. */
export function standIn(value: unknown, shape: Shape | undefined, serial: string): unknown {
  // They say which fields the value has, and with others it could not be written.
  if (shape && /^(kind$|tag\b)/.test(shape.wire)) return value;
  if (shape?.kind === 'enum' || shape?.kind === 'decimal') return sampleOf(shape);
  if (typeof value === 'string') {
    const zeros = value.replace(/[^ =;,./:@-]/g, '0');
    return zeros.endsWith('0'.repeat(serial.length + 1)) ? zeros.slice(0, -serial.length) + serial : zeros;
  }
  if (typeof value === 'number') return 0;
  if (typeof value === 'bigint') return 0n;
  if (typeof value === 'boolean') return false;
  if (Buffer.isBuffer(value)) return Buffer.alloc(value.length);
  if (isDate(value)) return new Date(0);
  if (Array.isArray(value)) return value.map((item, at) => standIn(item, shapeAt(shape, at), serial));
  if (!isRecord(value)) return value;
  let keys = 0;
  const rename = (key: string): string =>
    shape?.kind !== 'struct' && isData(key) ? String(++keys).padStart(key.length, '0') : key;
  return Object.fromEntries(
    Object.entries(value).map(([key, member]) => [rename(key), standIn(member, shapeAt(shape, key), serial)]),
  );
}
