import { definitionChecks } from '../../base/check-options.js';
import { type Fields, getField, isRecord, setField } from '../../base/message-value.js';
import { type Field, makeField, mismatch, type NumericField, plainCodecOf } from '../field.js';
import { FieldError, within } from '../field-error.js';
import type { ShapeField } from '../shape.js';
import { mappedCodec } from './map.js';
import { maskOf } from './masked.js';
import type { Flat } from './struct-types.js';

type Widths = Readonly<Record<string, number | 'flag'>>;

type BitValues<Given extends Widths> = Flat<{
  -readonly [Key in keyof Given]: Given[Key] extends 'flag' ? boolean : number;
}>;

interface Part {
  name: string;
  flag: boolean;
  width: number;
  shift: bigint;
}

function partBits({ name, flag, width, shift }: Part, value: unknown): bigint {
  const max = 2 ** width - 1;
  const fits = flag
    ? typeof value === 'boolean'
    : Number.isInteger(value) && Number(value) >= 0 && Number(value) <= max;
  if (!fits) throw within(mismatch(flag ? 'true or false' : `a whole number from 0 to ${max}`, value), name);
  return BigInt(value as number) << shift;
}

/** Splits an unsigned integer into parts, most significant first. A width is a number of bits, or `'flag'` for one. */
export function bits<const Given extends Widths>(inner: NumericField, widths: Given): Field<BitValues<Given>> {
  const checks = definitionChecks('field.bits');
  const codec = plainCodecOf(inner, 'the inner field', checks);
  if (!/^(masked\()?u\d/.test(codec.shape.wire))
    checks.fail(`the inner field must be an unsigned integer, got ${codec.shape.wire}`);
  // The bits that a masked constant fixes are passed over.
  const fixed = BigInt(maskOf(codec));
  const free = Array.from({ length: codec.minSize * 8 }, (_, bit) => BigInt(bit)).filter(
    (bit) => !((fixed >> bit) & 1n),
  );
  let left = free.length;
  const parts = Object.entries(widths ?? {}).map(([name, given]): Part => {
    const width = given === 'flag' ? 1 : checks.whole(`the width of ${name}`, given, 1, 53);
    left -= width;
    const shift = free[left] ?? 0n;
    if (left >= 0 && free[left + width - 1] !== shift + BigInt(width - 1)) checks.fail(`the mask splits ${name}`);
    return { name, flag: given === 'flag', width, shift };
  });
  if (left !== 0) checks.fail(`the widths add up to ${free.length - left} bits, not ${free.length}`);

  const decode = (raw: number | bigint): Fields => {
    const values: Fields = {};
    for (const { name, flag, width, shift } of parts) {
      const value = Number(BigInt.asUintN(width, BigInt(raw) >> shift));
      setField(values, name, flag ? value === 1 : value);
    }
    return values;
  };
  const encode = (values: unknown): number | bigint => {
    if (!isRecord(values)) throw mismatch('an object', values);
    const stray = Object.keys(values).find((key) => !Object.hasOwn(widths, key));
    if (stray !== undefined) throw new FieldError('there is no such field', { field: stray });
    const raw = parts.reduce((sum, part) => sum | partBits(part, getField(values, part.name)), 0n);
    return codec.shape.kind === 'bigint' ? raw : Number(raw);
  };
  const fields = parts.map(
    ({ name, flag, width }): ShapeField => ({
      name,
      presence: 'required',
      shape: { kind: flag ? 'bool' : 'integer', wire: `bits(${width})` },
    }),
  );
  return makeField(mappedCodec(codec, { kind: 'struct', fields, wire: `bits(${codec.shape.wire})` }, decode, encode));
}
