import { isDeepStrictEqual } from 'node:util';
import { definitionChecks } from '../../base/check-options.js';
import { show } from '../../base/show.js';
import { messageOf } from '../../base/wirefake-error.js';
import { writesAs } from '../compile/form.js';
import { type AnyField, type Field, makeField, plainCodecOf } from '../field.js';
import { FieldError } from '../field-error.js';
import { cellCodec, isCell } from './cell.js';
import { maskedCodec } from './masked.js';

export type HiddenField = Field<undefined, undefined, 'hidden'>;

/** A value that never changes. A message is recognised by its constants, and they are left out of its value. */
export function constant<Input>(inner: Field<unknown, Input>, value: NoInfer<Input>): HiddenField;
/** Only the bits of the mask are constant. The others are the field's value, which `field.bits` can split. */
export function constant(inner: Field<number>, value: number, options: { mask: number }): Field<number>;
export function constant(inner: Field<unknown>, value: unknown, options?: { mask: number }): AnyField {
  const checks = definitionChecks('field.constant');
  const codec = plainCodecOf(inner, 'the inner field', checks);
  if (options !== undefined) return makeField(maskedCodec(codec, value, options, checks));
  let bytes: Buffer;
  let expected: unknown;
  try {
    bytes = inner.encode(value);
    expected = inner.decode(bytes).value;
  } catch (error) {
    return checks.fail(messageOf(error));
  }
  if (bytes.length === 0) checks.fail('a constant must take at least one byte');
  const found = (got: unknown): unknown => {
    if (got === expected || isDeepStrictEqual(got, expected)) return expected;
    throw new FieldError(`expected the constant ${show(expected)}, got ${show(got)}`, { code: 'UNKNOWN_MESSAGE' });
  };
  const isNumber = isCell(codec) && codec.cell.primitive !== undefined && !codec.cell.convert;
  const hidden = cellCodec({
    shape: { ...codec.shape, wire: `constant(${codec.shape.wire}, ${bytes.toString('hex')})` },
    size: bytes.length,
    presence: 'hidden',
    signature: [{ offset: 0, bytes }],
    cell: isNumber
      ? { primitive: codec.cell.primitive, convert: found }
      : { primitive: undefined, convert: (slice: Buffer) => found(slice.equals(bytes) ? expected : slice) },
    write: (writer) => writer.append(bytes),
  });
  return makeField(writesAs(hidden, { kind: 'constant', bytes }));
}
