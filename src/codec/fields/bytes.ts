import { isUint8Array } from 'node:util/types';
import { definitionChecks } from '../../base/check-options.js';
import { makeField, mismatch } from '../field.js';
import { runCodec, type Size, type SizedField, sizerOf } from './size.js';

export function asBytes(value: unknown): Uint8Array {
  if (isUint8Array(value)) return value;
  throw mismatch('a Buffer', value);
}

/** Raw bytes, as a Buffer of their own. */
export function bytes<const Given extends Size>(size: Given): SizedField<Buffer, Buffer, Given> {
  const sizer = sizerOf(size, 'byte', definitionChecks('field.bytes'));
  const shape = { kind: 'bytes', length: sizer.fixed, wire: `bytes(${sizer.wire})` } as const;
  // A slice would alias the socket's chunk, and keep all of it alive.
  return makeField(runCodec(shape, sizer, (slice) => Buffer.from(slice), asBytes));
}
