import { count, show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { bytesOf, type FieldCodec } from '../field.js';
import { FieldError } from '../field-error.js';
import type { Reader } from '../reader.js';
import type { Writer } from '../writer.js';

const NO_SIBLINGS = Object.freeze({});

export function holds(codec: FieldCodec, value: unknown): boolean {
  try {
    bytesOf(codec, value);
    return true;
  } catch {
    return false;
  }
}

/** A whole number as this field takes it. `map` and `custom` do not say whether that is as a bigint. */
export function wholeFor(codec: FieldCodec, amount: number): number | bigint | string {
  const { kind } = codec.shape;
  if (kind === 'integer') return amount;
  if (kind === 'decimal') return String(amount);
  return kind === 'bigint' || (!holds(codec, amount) && holds(codec, BigInt(amount))) ? BigInt(amount) : amount;
}

export function readWhole(codec: FieldCodec, reader: Reader): number | bigint {
  const value = reader.whole(codec, NO_SIBLINGS);
  if (Number.isInteger(value) || typeof value === 'bigint') return value as number | bigint;
  throw new FieldError(`the length field gave ${show(value)}, which is no whole number`);
}

/** Writes the number `stated`, which stands for a length in `unit`s. */
export function writeLength(prefix: FieldCodec, writer: Writer, stated: number, unit: string): void {
  try {
    prefix.write(writer, wholeFor(prefix, stated), NO_SIBLINGS);
  } catch (error) {
    throw new FieldError(`the length field cannot hold ${count(stated, unit)}: ${messageOf(error)}`);
  }
}

/** Writes a length that counts its own bytes, of which a larger number may need more. */
export function writeOwnLength(
  prefix: FieldCodec,
  writer: Writer,
  statedWith: (ownSize: number) => number,
  unit: string,
): void {
  const start = writer.length;
  for (let size = prefix.minSize; ; size = writer.length - start) {
    writer.length = start;
    writeLength(prefix, writer, statedWith(size), unit);
    if (writer.length - start === size) return;
    if (writer.length - start < size) throw new FieldError('the length field has no width at which it counts itself');
  }
}
