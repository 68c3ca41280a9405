import { isUint8Array } from 'node:util/types';
import { definitionChecks } from '../../base/check-options.js';
import { type Field, makeField, mismatch } from '../field.js';
import { type NullOf, runCodec, type Size, type SourceOf, sizerOf } from './size.js';

export function asBytes(value: unknown): Uint8Array {
  if (isUint8Array(value)) return value;
  throw mismatch('a Buffer', value);
}

/** Raw bytes, as a Buffer of their own. */
export function bytes<const Given extends Size>(
  size: Given,
): Field<Buffer | NullOf<Given>, Buffer | NullOf<Given>, 'required', SourceOf<Given>> {
  const sizer = sizerOf(size, 'byte', definitionChecks('field.bytes'));
  const shape = { kind: 'bytes', length: sizer.fixed, wire: `bytes(${sizer.wire})` } as const;
  // A slice would alias the socket's chunk, and keep all of it alive.
  return makeField(runCodec(shape, sizer, (slice) => Buffer.from(slice), asBytes));
}
